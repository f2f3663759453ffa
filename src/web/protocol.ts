// What the page and its worker say to each other.

import type { Iteration, Method } from "../case/result.js";
import type { DicomChoices } from "../io/dicom/choose.js";
import type { PhantomName } from "../phantoms/index.js";
import type { Plan } from "../plan/plan.js";
import type { Anatomy, PlanView } from "../report/view.js";

export interface OpenRequest {
  /** A phantom's name, a workspace, or DICOM files. */
  readonly input: PhantomName | readonly File[];
  readonly planFile?: File;
  readonly choices?: DicomChoices;
}

/** A plan to start from, or why there is none. */
export interface Draft {
  readonly plan?: Plan;
  readonly notices: readonly string[];
}

export interface Opened extends Draft {
  readonly anatomy: Anatomy;
  /** Whether the input brought matrices, which win over a plan's beams. */
  readonly hasMatrices: boolean;
  /** Whether it brought spot weights, such as those of an RT Ion Plan. */
  readonly hasWeights: boolean;
}

export interface SolveRequest {
  readonly plan: Plan;
  readonly method: Method;
  readonly letFactor: number;
  /** Start from the last weights, if they are of the same plan and method. */
  readonly warm: boolean;
}

/** Each task's argument and answer. Tasks run one at a time, in order. */
export interface Tasks {
  open: [OpenRequest, Opened];
  readPlan: [File, Draft];
  /** For a target. */
  draft: [string, Draft];
  dropMatrices: [undefined, undefined];
  solve: [SolveRequest, PlanView];
  /** Scores the input's own weights by a plan. */
  ownWeights: [Plan, PlanView];
  planText: [Plan, string];
  report: [readonly PlanView[], string];
}

export type TaskName = keyof Tasks;

export type ToWorker = { id: number } & ({ task: TaskName; argument: unknown } | { abort: true });

export type FromWorker = { id: number } & ({ progress: Iteration } | { answer: unknown } | { failure: string });
