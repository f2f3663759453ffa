import type { Patient } from "../../case/patient.js";
import type { ByteSource } from "../source.js";

/** Each choice is needed only where the files hold several. It is a UID, a label, a series number or a file's name. */
export interface DicomOptions {
  series?: string;
  structureSet?: string;
  /** The RT Ion Plan to read as beams and weights, or `none`. */
  ionPlan?: string;
  signal?: AbortSignal;
}

/** Reads a CT series, its RT Structure Set and perhaps an RT Ion Plan, from files in any order among any others. */
export async function readDicom(_sources: readonly ByteSource[], _options: DicomOptions = {}): Promise<Patient> {
  throw new Error("Reading DICOM is not built yet.");
}
