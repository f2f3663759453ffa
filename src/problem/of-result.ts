// A result stands for one dose: that of its own spots, with its own engine settings.
import { type Case, contentsOf } from "../case/case.js";
import { ENGINE_NAMES, type EngineSettings } from "../case/engine-settings.js";
import type { Influence } from "../case/influence.js";
import type { LateralModel, Machine } from "../case/machine.js";
import type { Patient } from "../case/patient.js";
import type { Problem } from "../case/problem.js";
import type { Result } from "../case/result.js";
import { areSameSpots, beamsOf } from "../case/spot-record.js";
import { ANALYTIC_MACHINE } from "../dose/analytic-machine.js";
import { servesPlan } from "../dose/influence.js";
import { checkPlan } from "../plan/check.js";
import type { Plan } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";
import { type TaskOptions, withProblem } from "./prepare.js";

/** Spot weights, and as much of a result as tells what they are for. */
export type Solved = Pick<Result, "weights"> & Partial<Pick<Result, "beams" | "engine" | "input" | "plan">>;

/** Lends `use` the problem that gave the result. Whatever takes a result goes through here. */
export async function withResult<T>(
  patientCase: Case,
  result: Result,
  options: TaskOptions,
  use: (problem: Problem) => Promise<T>,
): Promise<T> {
  const { patient, influence: stored } = contentsOf(patientCase);
  if (!result?.plan || !result.input || !result.weights) {
    throw new InputError("Expected a result from optimize or evaluate, or a parsed result.json. Is an await missing?");
  }
  const cure = "Give the case that it was made from, or evaluate the result on this one.";
  if (result.input.sha256 !== patient.source.sha256) throw new InputError(`The result is of another case. ${cure}`);
  const isServed = stored !== undefined && servesPlan(stored, result.plan);
  if (isServed && givesDoseOf(stored, result)) {
    return withProblem(patientCase, result.plan, { ...options, engine: undefined }, use);
  }
  const engine = engineOf(result);
  if (!engine || (isServed && !result.beams)) {
    throw new InputError(`The result is of another case or machine than these matrices. ${cure}`);
  }
  if (options.engine !== undefined && options.engine !== engine.name) {
    throw refusal(`the engine "${engine.name}"`, `"${options.engine}"`, "Evaluate it with that engine first.");
  }
  // An older result has no spots. Its plan places them as it did then.
  const { doseGrid, stoppingPower, densityOverrides, robustness, spotHistories } = engine;
  const given = result.beams && {
    spots: beamsOf(result.beams),
    doseGrid,
    stoppingPower,
    densityOverrides,
    robustness,
    spotHistories,
  };
  const plan = given ? result.plan : withoutOverrides(patient, result.plan);
  const settled = optionsFor(engine, {
    ...options,
    histories: engine.histories,
    seed: engine.seed,
    calibration: undefined,
  });
  return withProblem(
    patientCase,
    plan,
    { ...settled, given, onlyFor: result.weights, ignoresDoseSettings: !given },
    use,
  );
}

/** A result without spots is from a version that applied no density overrides. They would move its spots. */
export function withoutOverrides({ structures }: Patient, plan: Plan): Plan {
  const overridden = structures.filter(({ override }) => override);
  if (overridden.length === 0) return plan;
  return { ...plan, densityOverrides: overridden.map(({ name }) => ({ structure: name, ct: true })) };
}

/** Nothing where the result is of an input's own matrices. An older result says its settings only in words. */
export function engineOf({ engine, input, weights }: Solved): EngineSettings | undefined {
  if (engine) return checked(engine, weights);
  const [, machine, lateral] = /^(.+), (single|double) Gaussian$/.exec(input?.machine ?? "") ?? [];
  return machine ? { name: "pencil", machine, lateral: lateral as LateralModel } : undefined;
}

/** The settings may come from a file. Those that are a plan's keys too get a plan's check. */
function checked(engine: EngineSettings, weights: readonly number[]): EngineSettings {
  const keysOf = ({ doseGrid, stoppingPower, densityOverrides, robustness }: EngineSettings | Plan): Partial<Plan> => ({
    doseGrid,
    stoppingPower,
    densityOverrides,
    robustness,
  });
  const damaged = new InputError("The result's engine is damaged. Give result.json as letopt wrote it.");
  const isWhole =
    engine.name === "montecarlo"
      ? [engine.histories, engine.seed].every(Number.isInteger)
      : ENGINE_NAMES.includes(engine.name);
  const { spotHistories = weights.map(() => 1) } = engine;
  const hasEverySpot =
    Array.isArray(spotHistories) &&
    spotHistories.length === weights.length &&
    spotHistories.every((count) => count === count >>> 0);
  if (!isWhole || !hasEverySpot) throw damaged;
  try {
    const plan = checkPlan({
      prescription: { target: "any", dose: 1, fractions: 1 },
      objectives: [],
      ...keysOf(engine),
    });
    return { ...engine, ...keysOf(plan) };
  } catch (error) {
    throw error instanceof InputError ? damaged : error;
  }
}

/** Whether these are the very matrices that the weights were found with, given that the input is the same. */
export function givesDoseOf(stored: Influence, solved: Solved): boolean {
  if (stored.machine !== solved.input?.machine) return false;
  if (!solved.engine) return true;
  const hasSameSpots = solved.beams !== undefined && areSameSpots(stored.beams, beamsOf(solved.beams));
  return hasSameSpots && JSON.stringify(stored.engine) === JSON.stringify(solved.engine);
}

function refusal(then: string, now: string, cure: string): InputError {
  return new InputError(`The result was computed with ${then}, and ${now} would give another dose. ${cure}`);
}

export function requireMachineOf(engine: EngineSettings, machine: Machine = ANALYTIC_MACHINE): void {
  const isOtherFile = engine.machineSha256 !== undefined && engine.machineSha256 !== machine.sha256;
  // What is no machine at all gets the engine's own message.
  if (!machine.name || (machine.name === engine.machine && !isOtherFile)) return;
  const cure = engine.machine === ANALYTIC_MACHINE.name ? "Leave out" : "Give the file of the solve with";
  const now = machine.name === engine.machine ? "this other file of that name" : machine.name;
  throw refusal(engine.machine, now, `${cure} --machine (machine in the API).`);
}

/** The options with what they leave open taken from a result's settings. Another machine or lateral model is an error. */
export function optionsFor(engine: EngineSettings, options: TaskOptions): TaskOptions {
  requireMachineOf(engine, options.machine);
  const { lateral = engine.lateral, seed = engine.seed } = options;
  if (engine.lateral !== undefined && lateral !== engine.lateral) {
    throw refusal(`lateral "${engine.lateral}"`, `"${lateral}"`, "Leave out --lateral (lateral in the API).");
  }
  return { ...options, engine: options.engine ?? engine.name, lateral, seed };
}
