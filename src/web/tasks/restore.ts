// A `result.json` as work to go on with.
import * as z from "zod/mini";
import type { Case } from "../../case/case.js";
import type { Result } from "../../case/result.js";
import { pathInWords } from "../../plan/place.js";
import { InputError } from "../../platform/errors.js";
import { engineOf } from "../../problem/of-result.js";
import { anatomyOf } from "../../report/gather.js";
import { STATUS_NAMES } from "../../report/words.js";
import { evaluate } from "../../tasks/evaluate.js";
import { type MachineFile, newId, newWork, OPENED_LABEL, type Session, type Setup, type Work } from "../work.js";
import { resultOptions, type TaskContext } from "./desk.js";
import type { Finished } from "./documents.js";

/** What is taken from the file as it stands. `evaluate` checks the plan, the spots and the engine. */
const RESULT = z.looseObject({
  formatVersion: z.literal(1),
  version: z.string(),
  status: z.enum(Object.keys(STATUS_NAMES)),
  weights: z.array(z.number()),
  plan: z.looseObject({}),
  input: z.looseObject({ kind: z.string(), sha256: z.string() }),
  history: z.array(z.looseObject({ iteration: z.number(), total: z.number(), dose: z.number(), let: z.number() })),
  timings: z.looseObject({ solve: z.number() }),
  settings: z.optional(z.looseObject({ method: z.enum(["cd", "icr", "qn"]), seed: z.number(), threads: z.number() })),
  normalization: z.optional(z.number()),
  notices: z.array(z.string()),
});

export function checkedResult(value: unknown, name: string): Result {
  const { error } = RESULT.safeParse(value);
  if (!error) return value as Result;
  throw new InputError(`${name} is damaged at ${pathInWords(error.issues[0].path)}. Give it as letopt wrote it.`);
}

/** What must still be opened before the file can be, in words. */
export function lackOf(patientCase: Case, finished: Finished, machine: MachineFile | undefined): string | undefined {
  const { file, source } = finished;
  if (source.sha256 !== anatomyOf(patientCase).source.sha256) {
    const kind = source.kind === "phantom" ? "phantom" : "input";
    const which = "session" in finished ? finished.session.caseName : `the ${kind} that it was made from`;
    return `${file.name} is for another case. Open ${which}, and it will follow.`;
  }
  const engine = "result" in finished ? finished.result.engine : undefined;
  if (engine?.machineSha256 === undefined || engine.machineSha256 === machine?.sha256) return undefined;
  return `${file.name} was computed with ${engine.machine}. Open that file under "Machine and engine", and it will follow.`;
}

/** Its figures are computed anew from its weights, so that they are those of the dose on show. */
export async function restoreResult(
  patientCase: Case,
  { result: saved }: { result: Result },
  machine: MachineFile | undefined,
  context: TaskContext,
): Promise<Omit<Session, "caseName" | "source">> {
  const isBuiltIn = saved.engine !== undefined && saved.engine.machineSha256 === undefined;
  const setup: Setup = { on: "input", machine: engineOf(saved) && !isBuiltIn ? machine : undefined };
  const fresh = await evaluate(patientCase, saved.plan, saved, await resultOptions(setup, context));
  const { status, history, timings, normalization, version } = saved;
  const notices = [...new Set([...saved.notices, ...fresh.notices])];
  const result: Result = {
    ...fresh,
    status,
    history,
    timings,
    normalization,
    version,
    notices,
    settings: saved.settings,
  };
  const work: Work = {
    ...newWork(result.plan, result.clinicalGoals ? "goals" : "objectives", result.engine?.name ?? "input"),
    machine: setup.machine,
    method: saved.settings?.method ?? "cd",
    lateral: result.engine?.lateral === "double" ? "double" : undefined,
  };
  const solution = { work, plans: [{ id: newId(), label: OPENED_LABEL, result, setup }], recommended: 0 };
  return { work, solutions: [solution], checks: [], solution, stop: 0, comparison: "before" };
}
