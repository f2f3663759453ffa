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
  /** Of the dose grid, or with `sampleAt` of the CT. */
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
  /** Where statistics and goals were taken: inside the structures as drawn, or at a grid's voxels. Missing in older files. */
  sampledAt?: "drawn" | "doseGrid" | "ct";
  conformity: { dose: number; bio: number | null };
  /** Every structure and ring that has any points. */
  structures: StructureMetrics[];
  /** `undeliverable` is 0 unless weights were given to `evaluate`. */
  spots: { total: number; used: number; undeliverable: number };
  beams: { gantry: number | null; couch: number | null; spots: number; used: number; weight: number }[];
  robustness?: RobustnessMetrics;
  /** Missing where there is no dose at all, and in older files, like the three below. */
  maximum?: Peak;
  /** The hottest of the voxels outside the targets that pass 110%, and how many do. */
  hotSpot?: Peak & { voxels: number; volumeCm3: number | null };
  /** For each target that has any, the dose voxels that no spot reaches. With `sampleAt`, `of` counts all its dose voxels. */
  unreached?: { structure: string; voxels: number; of?: number }[];
  /** The targets, with the dose interpolated to the CT's voxels. Missing without a grid. */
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
  /** Where the input's own matrices were judged on their grid: the same inside the structure as it is drawn, by interpolation. */
  asDrawn?: { achieved: number; met: boolean };
  /** Set where the goal counts only voxels above a dose that none reaches. `achieved` is then 0. */
  countsNothing?: true;
}

export interface Conflict {
  /** In words, such as "Parotid Dmean <= 26 Gy". */
  goal: string;
  /** What it could not be met beside. Empty where no weights meet it. */
  against: string[];
}

export interface Decision {
  name: "conceded" | "triedAgain" | "keptEarlierPlan" | "tightenedAfterJudging";
  /** In a sentence. */
  reason: string;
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
  /** From `plan`: the goals that it gave up, and the judged dose misses. */
  conflicts?: Conflict[];
  /** Each time that `plan`, or `optimize` by Monte Carlo, solved again, in order. */
  decisions?: Decision[];
  /** From `plan` by Monte Carlo, for older programs. It repeats figures of `metrics` and `clinicalGoals`. */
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
