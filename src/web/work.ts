// What the user edits, and the plans that come of it. All is plain data, which can be posted, copied and saved.
import type { EngineName } from "../case/engine-settings.js";
import type { LateralModel } from "../case/machine.js";
import type { Patient } from "../case/patient.js";
import type { Method, Result } from "../case/result.js";
import type { Plan } from "../plan/plan.js";

/** Of the quick plan that is shown while a phantom's goals are planned for. */
export const DRAFT_LABEL = "Draft";

export type Errors = NonNullable<Plan["robustness"]>;

export interface MachineFile {
  readonly name: string;
  readonly sha256: string;
  readonly bytes: Blob;
}

/** What the worker must know, beside a result, to compute its dose. */
export interface Setup {
  /** The case as it was read, its anatomy without any matrices, or its RT Dose. */
  readonly on: "input" | "anatomy" | "rtDose";
  readonly machine?: MachineFile;
}

export interface Work {
  /** Whether the plan's clinical goals are planned for, or its objectives are solved. */
  mode: "goals" | "objectives";
  plan: Plan;
  method: Method;
  /** Scales the objectives on LET. The plan keeps their weights as they were typed. */
  letFactor: number;
  /** `input` is for the matrices that came with the case. */
  engine: EngineName | "input";
  machine?: MachineFile;
  histories?: number;
  lateral?: LateralModel;
  /** The scenarios on offer while the plan is not robust. */
  errors: Errors;
}

export interface Solved {
  readonly label: string;
  readonly result: Result;
  readonly setup: Setup;
  /** For `plan.json`, where the result's own plan has lost something or gained scenarios. */
  readonly planToSave?: Plan;
}

/** One plan for objectives. For goals, the plans along the trade-off, by falling LET. */
export interface Solution {
  /** Of the work that it was made for. */
  readonly key: string;
  readonly plans: readonly Solved[];
  readonly recommended: number;
  /** Only for objectives. */
  readonly letFactor?: number;
  readonly isCutShort?: boolean;
}

/** What the plan on show is set beside. */
export type Comparison = "before" | "nothing" | Solved;

/** All that a saved file holds. The case is only named. */
export interface Session {
  readonly caseName: string;
  readonly source: Patient["source"];
  readonly work: Work;
  readonly solution?: Solution;
  readonly stop?: number;
  readonly examined?: Solved;
  readonly comparison: Comparison;
}

export function newWork(plan: Plan, mode: Work["mode"], engine: Work["engine"]): Work {
  return { mode, plan, engine, method: "cd", letFactor: 1, errors: { setupMm: 3, rangePercent: 3.5, scenarios: 9 } };
}

export function setupOf({ engine, machine }: Work): Setup {
  return { on: engine === "input" ? "input" : "anatomy", machine };
}

/** The same for two pieces of work that give the same plans. */
export function keyOf({ mode, plan, method, letFactor, engine, machine, histories, lateral }: Work): string {
  const usesMachine = engine !== "input" || plan.robustness !== undefined;
  const physics = [engine, usesMachine && machine?.sha256, engine === "montecarlo" ? histories : lateral];
  return JSON.stringify(mode === "goals" ? [goalsOnly(plan), physics] : [plan, method, letFactor, physics]);
}

/** The plan less all that only its objectives and constraints need. */
export function goalsOnly({ priorities: _priorities, normalize: _normalize, ...plan }: Plan): Plan {
  return { ...plan, objectives: [], constraints: [] };
}

/** Whether a solve is quick enough to follow each edit. */
export function isLive({ mode, engine }: Work): boolean {
  return mode === "objectives" && engine !== "montecarlo";
}
