// What a caller may say about how dose is computed.
import { ENGINE_NAMES, type EngineName } from "../case/engine-settings.js";
import type { LateralModel, Machine } from "../case/machine.js";
import { checkPlan } from "../plan/check.js";
import type { Plan } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";
import { ANALYTIC_MACHINE } from "./analytic-machine.js";
import type { DoseProgress } from "./task.js";

const MOST_HISTORIES = 2e9;

export interface EngineOptions {
  /** Default: a given result's, else the input's own matrices, else the pencil beam. */
  engine?: EngineName;
  /** The protons in a Monte Carlo run, for all spots together. Default: enough for an uncertainty of 1%. */
  histories?: number;
  /** The same seed gives the same Monte Carlo dose. Default: a given result's, else 1. */
  seed?: number;
  /** Called as Monte Carlo runs. */
  onDoseProgress?: DoseProgress;
  /** From `readMachine`. Default: the built-in analytic machine. */
  machine?: Machine;
  /** From `readCalibration`. It takes the place of the plan's `stoppingPower`. */
  calibration?: Plan["stoppingPower"];
  /** One Gaussian across a pencil beam, or a second for its halo, which takes several times the memory. Default: single. */
  lateral?: LateralModel;
}

type Defaulted = "engine" | "seed" | "machine" | "lateral";

function checkEngineOptions({ engine, histories, seed, machine, lateral }: EngineOptions): void {
  if (machine !== undefined && typeof machine?.curvesAt !== "function") {
    throw new InputError("The machine option must be what readMachine gives. Is an await missing?");
  }
  if (lateral !== undefined && lateral !== "single" && lateral !== "double") {
    throw new InputError(`lateral must be "single" or "double", not ${JSON.stringify(lateral)}.`);
  }
  checkRunOptions({ engine, histories, seed });
}

/** These are checked even where the input's own matrices serve, since a misspelt engine must not fall back on them. */
export function checkRunOptions({ engine, histories, seed }: EngineOptions): void {
  if (engine !== undefined && !ENGINE_NAMES.includes(engine)) {
    throw new InputError(`engine must be "pencil" or "montecarlo", not ${JSON.stringify(engine)}.`);
  }
  if (histories !== undefined && !(Number.isInteger(histories) && histories >= 1 && histories <= MOST_HISTORIES)) {
    throw new InputError(`histories must be a whole number from 1 to ${MOST_HISTORIES}, not ${histories}.`);
  }
  if (seed !== undefined && seed !== seed >>> 0) {
    throw new InputError(`seed must be a whole number from 0 to ${2 ** 32 - 1}, not ${seed}.`);
  }
}

export function checkedOptions(
  options: EngineOptions,
): Required<Pick<EngineOptions, Defaulted>> & Pick<EngineOptions, "histories" | "calibration"> {
  checkEngineOptions(options);
  const { engine = "pencil", histories, seed = 1, machine = ANALYTIC_MACHINE } = options;
  const hasSingle = machine.library !== undefined || machine.curvesAt(machine.layers[0].energyMeV)?.single;
  const lateral = options.lateral ?? (hasSingle ? "single" : "double");
  return { engine, histories, seed, machine, lateral, calibration: checkedCalibration(options.calibration) };
}

function checkedCalibration(stoppingPower: Plan["stoppingPower"]): Plan["stoppingPower"] {
  if (stoppingPower === undefined) return undefined;
  try {
    return checkPlan({ prescription: { target: "any", dose: 1, fractions: 1 }, objectives: [], stoppingPower })
      .stoppingPower;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError("The calibration option must be what readCalibration gives. Is an await missing?");
  }
}
