import type { Case } from "../case/case.js";
import type { Result } from "../result.js";

export interface LabelledResult {
  readonly label: string;
  readonly result: Result;
}

export interface ReportOptions {
  readonly threads?: number;
  readonly signal?: AbortSignal;
  /**
   * `plans`, the default, shows each plan in full, and for two plans the second less the first.
   * `study` is the paper's Figures 1 and 5, and `sweep` its Figure S1. Plans appear in the order given.
   */
  readonly layout?: "plans" | "study" | "sweep";
}

export interface ReportFile {
  readonly name: string;
  readonly text: string;
}

/** `report.html` and the CSV files. */
export async function reportFiles(
  _held: Case,
  _plans: readonly LabelledResult[],
  _options: ReportOptions = {},
): Promise<ReportFile[]> {
  return [];
}
