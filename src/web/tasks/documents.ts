// Reads the files that are no part of a case.
import type { Result } from "../../case/result.js";
import { readCalibration } from "../../io/text/calibration.js";
import { type Goals, parseGoals } from "../../plan/clinical/file.js";
import { decodeText } from "../../plan/json.js";
import { MAX_PLAN_BYTES, parsePartialPlan, parsePlan } from "../../plan/parse.js";
import type { PartialPlan, Plan } from "../../plan/plan.js";
import { isRecord } from "../../plan/tidy.js";
import { InputError } from "../../platform/errors.js";
import { blobSource } from "../../platform/source.js";
import type { Document } from "../protocol.js";
import type { MachineFile, Session } from "../work.js";
import { readMachineFile } from "./desk.js";
import { checkedResult } from "./restore.js";
import { isSessionFile, sessionOf } from "./session-file.js";

/** Far above the largest result, and below what a browser holds as one text. */
const MAX_DOCUMENT_BYTES = 2 ** 28;

/** A result or saved work, which fits only the case of `source`. */
export type Finished = { readonly file: File; readonly source: Result["input"] } & (
  | { readonly result: Result }
  | { readonly session: Session }
);

export interface Contents {
  finished?: Finished;
  /** A whole plan if it has objectives or constraints, and otherwise any part of one. */
  plan?: { readonly whole: Plan } | { readonly part: PartialPlan };
  goals?: Goals;
  machine?: MachineFile;
  calibration?: Plan["stoppingPower"];
}

export async function readDocuments(documents: readonly Document[]): Promise<Contents> {
  const contents: Contents = {};
  const names = new Map<string, string>();
  for (const document of documents) {
    const read = await readDocument(document);
    const [key] = Object.keys(read);
    const { name } = document.file;
    if (names.has(key)) throw new InputError(`${names.get(key)} and ${name} are of one kind. Give one at a time.`);
    names.set(key, name);
    Object.assign(contents, read);
  }
  return contents;
}

async function readDocument({ kind, file }: Document): Promise<Contents> {
  if (file.size > MAX_DOCUMENT_BYTES) throw new InputError(`${file.name} is over 256 MB, which only a case can be.`);
  const bytes = (): Promise<Uint8Array> => blobSource(file).read(0, file.size);
  switch (kind) {
    case "machine":
      return { machine: await readMachineFile(file) };
    case "calibration":
      return { calibration: await readCalibration(file) };
    case "goals":
      return { goals: parseGoals(await bytes(), file.name) };
    case "json":
      return readJsonFile(file, await bytes());
  }
}

async function readJsonFile(file: File, bytes: Uint8Array): Promise<Contents> {
  const text = decodeText(bytes);
  const value = strictJson(text);
  if (isSessionFile(value)) {
    const session = await sessionOf(value, file.name);
    return { finished: { file, source: session.source, session } };
  }
  if (isRecord(value) && "formatVersion" in value) {
    const result = checkedResult(value, file.name);
    return { finished: { file, source: result.input, result } };
  }
  if (value === undefined && (bytes.length > MAX_PLAN_BYTES || text.includes('"formatVersion"'))) {
    throw new InputError(`${file.name} is cut off or damaged. Give the file as letopt wrote it.`);
  }
  const part = parsePartialPlan(text, file.name);
  const isPart = Object.keys(part).length > 0 && !part.objectives?.length && !part.constraints?.length;
  return { plan: isPart ? { part } : { whole: parsePlan(text, file.name) } };
}

/** Nothing for text that only a plan's more lenient reader might take. */
function strictJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
