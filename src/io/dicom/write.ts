import type { Case } from "../../case/case.js";
import type { EngineOptions } from "../../dose/influence.js";
import type { Result } from "../../result.js";

/** Throws an `InputError` if `writeDicom` would refuse this case. It computes nothing, so call it before a solve. */
export function checkDicomOutput(_held: Case): void {
  throw new Error("Writing DICOM is not built yet.");
}

/** An RT Ion Plan, and RT Dose files of physical dose, biological dose and LET. */
export async function writeDicom(
  _held: Case,
  _result: Result,
  _options: EngineOptions & { threads?: number; signal?: AbortSignal } = {},
): Promise<{ name: string; bytes: Uint8Array }[]> {
  throw new Error("Writing DICOM is not built yet.");
}
