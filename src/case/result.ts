// The types of `result.json`. A result is plain data: `JSON.stringify` gives the file.
import type { ClinicalGoal, Constraint, Plan, RbeModel } from "../plan/plan.js";
import type { EngineSettings } from "./engine-settings.js";
import type { Vector3 } from "./grid.js";
import type { Physics } from "./physics.js";
import type { RtDoseComparison, Scaling } from "./rt-dose.js";
import type { BeamRecord } from "./spot-record.js";

export type Method = "cd" | "icr" | "qn";

/** Why a solve stopped. `evaluated` is for weights that were only scored. */
export type Status = "converged" | "iterationLimit" | "timeLimit" | "cancelled" | "infeasible" | "evaluated";

/** F, and its parts: Fd from the terms on `dose`, and FL from the others. */
export interface ObjectiveValue {
  total: number;
  dose: number;
  let: number;
}

export interface Iteration extends ObjectiveValue {
  iteration: number;
  /** Since the solve began. */
  seconds: number;
  /** Set where the iterate ignores the minimum spot weight or misses a constraint, so that it can't be the result. */
  relaxed?: true;
}

/** In Gy over the whole course, or keV/µm. `d95` is the value that 95% of the structure reaches. */
export interface Statistics {
  mean: number;
  min: number;
  max: number;
  d98: number;
  d95: number;
  d50: number;
  d5: number;
  d2: number;
}

export interface StructureMetrics extends Partial<Record<RbeModel, Statistics>> {
  name: string;
  voxels: number;
  /** Null for a user's own arrays without a grid. */
  volumeCm3: number | null;
  dose: Statistics;
  /** Null where there is no LET matrix, like `bio`. */
  let: Statistics | null;
  bio: Statistics | null;
  /** Physical dose times LET, in Gy·keV/µm. Missing in older files. */
  letDose?: Statistics | null;
  /** The α/β that the RBE models used, where they are reported. Missing in older files. */
  alphaBetaGy?: number;
}

/** The lowest and the highest that each statistic gets in any scenario. */
export interface StatisticsBand {
  lowest: Statistics;
  highest: Statistics;
}

export interface RobustnessMetrics {
  /** Names, the nominal scenario first. */
  scenarios: string[];
  structures: { name: string; dose: StatisticsBand; let: StatisticsBand | null; bio: StatisticsBand | null }[];
}

/** A voxel of the dose grid, and its nominal `dose`. */
export interface Peak {
  dose: number;
  /** Of the highest dose that any target is to get. */
  percent: number;
  /** The smallest that holds the voxel. */
  structure: string | null;
  /** The matrices' row, from 0. */
  voxel: number;
  /** Null without a grid. */
  positionMm: Vector3 | null;
}

export interface Metrics {
  conformity: { dose: number; bio: number | null };
  /** Every structure and ring with a voxel on the dose grid. */
  structures: StructureMetrics[];
  /** `undeliverable` is 0 unless weights were given to `evaluate`. */
  spots: { total: number; used: number; undeliverable: number };
  beams: { gantry: number | null; couch: number | null; spots: number; used: number; weight: number }[];
  robustness?: RobustnessMetrics;
  /** Missing where there is no dose at all, and in older files, like the three below. */
  maximum?: Peak;
  /** The hottest of the voxels outside the targets that pass 110%, and how many do. */
  hotSpot?: Peak & { voxels: number; volumeCm3: number | null };
  /** For each target that has any, the voxels that no spot reaches. */
  unreached?: { structure: string; voxels: number }[];
  /** The targets as they are drawn, with the dose interpolated to the CT's voxels. Missing without a grid. */
  onCtGrid?: { name: string; voxels: number; dose: Statistics }[];
}

export interface ConstraintOutcome extends Constraint {
  /** In the unit of `value`. */
  achieved: number;
  /** By how much `achieved` is on the wrong side of `value`, in percent of it; 0 if it is not. */
  violationPercent: number;
  /** Whether it holds within 1%. */
  met: boolean;
  /** Where `priorities` give some of the structure's voxels to those in `lostTo`: the outcome if all of them counted. */
  wholeStructure?: { achieved: number; met: boolean; voxels: number; countedVoxels: number; lostTo: string[] };
}

export interface ClinicalGoalOutcome extends ClinicalGoal {
  /** In the goal's own unit, like `limit`. */
  achieved: number;
  /** With no tolerance but for rounding. */
  met: boolean;
  limit: number;
  unit: string;
}

export interface Settings {
  method: Method;
  /** Null for the method's default. */
  iterations: number | null;
  seed: number;
  threads: number;
  timeLimitSeconds?: number;
  warmStart: boolean;
}

export interface Result {
  formatVersion: 1;
  /** letopt's version. */
  version: string;
  status: Status;
  /** One for each column of the matrices, in 10⁶ protons for each fraction. */
  weights: number[];
  /** Of exactly these weights. `terms` has each objective's share, in the plan's order. */
  objective: ObjectiveValue & { terms: number[] };
  constraints: ConstraintOutcome[];
  /** In the plan's order. Missing where the plan has none. */
  clinicalGoals?: ClinicalGoalOutcome[];
  metrics: Metrics;
  /**
   * From `plan` by Monte Carlo, whose runs differ in noise: the targets' dose, the maximum and the goals in the solver's
   * matrices, which all its plans share. They serve to compare those plans, and flatter each.
   */
  asSolved?: { targets: { name: string; dose: Statistics }[]; maximum: number; clinicalGoals?: ClinicalGoalOutcome[] };
  /** The factor by which `normalize` scaled the solved weights. */
  normalization?: number;
  /** Where `evaluate` was asked to scale the weights. */
  scaling?: Scaling;
  /** From `evaluate`, where the input has an RT Dose. */
  rtDose?: RtDoseComparison;
  history: Iteration[];
  /** Seconds. `dose` is the dose engine's time, where it ran. */
  timings: { load: number; dose?: number; setup: number; solve: number; evaluate: number };
  plan: Plan;
  /** Missing where weights were only scored. */
  settings?: Settings;
  input: { kind: string; sha256: string; machine?: string };
  /** The spots that the weights are for. Missing where the input's matrices come without them, and in older files. */
  beams?: BeamRecord[];
  /** Missing where the matrices came with the input, and in older files. */
  engine?: EngineSettings;
  /** Missing in older files. */
  physics?: Physics;
  notices: string[];
}
