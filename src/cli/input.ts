// Opens what a command line names: the input, the plan and the machine.
import { createReadStream } from "node:fs";
import type { Case } from "../case/case.js";
import { changedPlan } from "../case/resolve.js";
import { onPath } from "../node/files.js";
import { readCase } from "../node/read.js";
import { goalsFileNotices } from "../plan/clinical/place.js";
import { MAX_PLAN_BYTES, parsePartialPlan, parsePlan } from "../plan/parse.js";
import type { PartialPlan, Plan } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";
import { planFor } from "../problem/facts.js";
import { inspect } from "../problem/inspect.js";
import type { TaskOptions } from "../problem/prepare.js";
import { storedPlan } from "../problem/stored.js";
import type { Values } from "./command.js";
import { chosen, type engine as engineFlags, type reading } from "./flags.js";
import { doseProgressPrinter } from "./progress.js";
import { showStatus } from "./terminal.js";
import { noticeLines } from "./words.js";

export const PHANTOM_PREFIX = "phantom:";
const MAX_FILE_BYTES = 2 ** 28;

export const INPUT = { name: "INPUT", help: "A matRad workspace, a folder or zip of DICOM files, or phantom:NAME" };

export interface InputValues extends Partial<Values<typeof reading>>, Partial<Values<typeof engineFlags>> {
  readonly plan?: string;
  /** Whether that file may hold any part of a plan. It then makes no `givenPlan`. */
  readonly isPlanPartial?: boolean;
  readonly goals?: string;
  readonly weights?: string;
  readonly "warm-start"?: string;
  readonly normalize?: number;
  readonly resolution?: "demo" | "paper";
}

/** An input with all that was said of it. */
export interface Job {
  readonly input: string;
  /** All that the run reads. */
  readonly paths: readonly string[];
  readonly patientCase: Case;
  readonly options: TaskOptions;
  /** The plan file's, with `--goals` and the case's spelling of names. */
  readonly givenPlan?: Plan;
  /** Just what the plan file and `--goals` state. Its names are not yet checked against the case. */
  readonly stated: PartialPlan;
  /** The plan file's, or else the input's own, with `--goals` and `--normalize`. */
  plan(): Plan;
  /** `plan` with `--goals`, and the case's spelling of names. */
  withGoals(plan: Plan): Plan;
}

/** Reads the small files first, since a typo should not wait for a large input. */
export async function withInput<T>(
  input: string,
  values: InputValues,
  signal: AbortSignal,
  use: (job: Job) => Promise<T>,
): Promise<T> {
  const planBytes = values.plan ? await readStart(values.plan, MAX_PLAN_BYTES + 1) : undefined;
  const parsed = planBytes && !values.isPlanPartial ? parsePlan(planBytes, values.plan) : undefined;
  const part = planBytes ? parsePartialPlan(planBytes, values.plan) : {};
  const addGoals = await goalsAdder(values.goals);
  const stated = addGoals(part);
  const { threads, engine, histories, seed, lateral, machine: machinePath, normalize: volume } = values;
  const machine = machinePath ? await machineFrom(machinePath) : undefined;
  const calibration = values.calibration ? await calibrationFrom(values.calibration) : undefined;
  showStatus(`Reading ${input}`);
  const patientCase = await namingFiles([input], () => caseFrom(input, values, signal));
  showStatus("Setting up");
  try {
    return await namingFiles([input, values.plan, values.goals], () => {
      const withGoals = (plan: Plan): Plan => planFor(patientCase, addGoals(plan));
      const givenPlan = parsed && withGoals(parsed);
      const plan = (): Plan =>
        changedPlan(givenPlan ?? withGoals(storedPlan(patientCase)), volume ? { normalize: { volume } } : {});
      const paths = [
        input,
        values.plan,
        values.goals,
        machinePath,
        values.calibration,
        values.weights,
        values["warm-start"],
      ].flatMap((path) => path ?? []);
      const options = {
        threads,
        signal,
        engine,
        histories,
        seed,
        machine,
        calibration,
        lateral,
        onDoseProgress: doseProgressPrinter(),
      };
      return use({ input, paths, patientCase, options, givenPlan, stated, plan, withGoals });
    });
  } catch (error) {
    throw withReaderNotices(error, patientCase, stated);
  } finally {
    patientCase.dispose();
  }
}

/** What the reader left out or assumed is often why a command is refused, and a refusal prints no summary to say so. */
function withReaderNotices(error: unknown, patientCase: Case, stated: PartialPlan): unknown {
  if (!(error instanceof InputError)) return error;
  const notices = [...inspect(patientCase).notices, ...goalsFileNotices(stated)].filter(
    (notice) => !error.message.includes(notice),
  );
  return notices.length ? new InputError(`${error.message}\n${noticeLines(notices)}`, { cause: error }) : error;
}

async function caseFrom(input: string, values: InputValues, signal: AbortSignal): Promise<Case> {
  if (input.startsWith(PHANTOM_PREFIX)) {
    const { createPhantom, PHANTOMS } = await import("../phantoms/index.js");
    return createPhantom(chosen(input.slice(PHANTOM_PREFIX.length), PHANTOMS, "The phantom"), {
      resolution: values.resolution,
    });
  }
  const { threads, series, "structure-set": structureSet, "ion-plan": ionPlan, "rt-dose": rtDose } = values;
  return readCase(input, { threads, signal, series, structureSet, ionPlan, rtDose });
}

/** Only a run with goals loads the CSV parser. */
async function goalsAdder(path: string | undefined): Promise<<Given extends PartialPlan>(plan: Given) => Given> {
  if (!path) return (plan) => plan;
  const { parseGoals, withGoals } = await import("../plan/clinical/file.js");
  const read = parseGoals(await readWhole(path), path);
  return (plan) => withGoals(plan, read);
}

async function machineFrom(path: string): Promise<TaskOptions["machine"]> {
  const { readMachine } = await import("../problem/read-machine.js");
  return readMachine(await readWhole(path), { name: path });
}

async function calibrationFrom(path: string): Promise<TaskOptions["calibration"]> {
  const { readCalibration } = await import("../io/text/calibration.js");
  return readCalibration(await readWhole(path), { name: path });
}

/** A message that already names its file. */
export class FileError extends InputError {}

/** The library's messages cannot know paths, so this puts the file at fault in front. */
async function namingFiles<T>([input, plan, goals]: [string, string?, string?], work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof InputError) || error instanceof FileError || error.cause) throw error;
    const file = plan && /^(The plan|Plan:)/.test(error.message) ? plan : input;
    if ([file, plan, goals].some((path) => path && error.message.startsWith(path))) throw error;
    throw new FileError(`${file}: ${error.message}`);
  }
}

/** A stream, so that a pipe serves as well as a file, and a huge file is not read for nothing. */
function readStart(path: string, maxBytes: number): Promise<Uint8Array> {
  return onPath(path, "read", async () => Buffer.concat(await createReadStream(path, { end: maxBytes - 1 }).toArray()));
}

export async function readWhole(path: string): Promise<Uint8Array> {
  const bytes = await readStart(path, MAX_FILE_BYTES + 1);
  if (bytes.length > MAX_FILE_BYTES)
    throw new FileError(`${path} is over 256 MB. Is it the right file for this option?`);
  return bytes;
}
