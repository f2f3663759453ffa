// What the page and its worker say to each other.

import type { Structure } from "../case/patient.js";
import type { ClinicalGoalOutcome } from "../case/result.js";
import type { Volumes } from "../evaluate/volumes.js";
import type { DicomChoices } from "../io/dicom/choose.js";
import type { PhantomName } from "../phantoms/index.js";
import type { Plan } from "../plan/plan.js";
import type { Layout } from "../report/document.js";
import type { Anatomy, PlanView } from "../report/view.js";
import type { Errors, MachineFile, Session, Shelf, Solution, Solved, Work } from "./work.js";

/** What a file beside the case is taken for. A JSON file tells whether it is a plan, a result or saved work. */
export type DocumentKind = "json" | "goals" | "machine" | "calibration";

export interface Document {
  readonly kind: DocumentKind;
  readonly file: File;
}

export interface OpenRequest {
  /** A phantom's name, or a case's files. Default: the open case. */
  readonly input?: PhantomName | { readonly name: string; readonly files: readonly File[] };
  readonly documents?: readonly Document[];
  readonly choices?: DicomChoices;
  /** Where the input leaves it unclear. */
  readonly target?: string;
}

export interface OpenCase {
  /** Its file's, folder's or phantom's. */
  readonly name: string;
  readonly anatomy: Anatomy;
  /** Whether the input brought matrices, which win over a plan's beams. */
  readonly hasMatrices: boolean;
  /** Whether it brought spot weights, such as those of an RT Ion Plan. */
  readonly hasWeights: boolean;
  readonly hasReferenceDose: boolean;
}

/** A result or saved work, and what must be opened before it can be. */
export interface Waiting {
  readonly file: File;
  readonly message: string;
}

export interface Opened {
  /** Missing where the open case stays. */
  readonly newCase?: OpenCase;
  /** Missing until there is a target. */
  readonly work?: Work;
  readonly restored?: Shelf & { readonly isSaved: boolean };
  readonly waiting?: Waiting;
  /** The files were no case, but an RT Dose for the open one. */
  readonly addsRtDose?: boolean;
  /** What the reader says of a new case or RT Dose. */
  readonly caseNotices?: readonly string[];
  readonly notices: readonly string[];
}

export interface Progress {
  readonly stage: string;
  readonly detail?: string;
  /** From 0 to 1, where it is known. */
  readonly share?: number;
}

/** A plan's view, less what the page has already. */
export interface Drawable extends Omit<PlanView, "label" | "result"> {
  /** The targets that are derived structures, which the case's anatomy lacks. */
  readonly targets: readonly Structure[];
}

/** Each task's argument and answer. Tasks run one at a time, in order, but files are read and saved beside the others. */
export interface Tasks {
  /** Reads files, and changes nothing. */
  open: [OpenRequest & { work?: Work; waiting?: File }, Opened];
  /** Puts the case that was last read in the open one's place. */
  take: [undefined, undefined];
  solve: [{ work: Work; warmStart?: number[] }, Solution];
  /** The same spots and weights, in scenarios or by Monte Carlo. */
  examine: [{ solved: Solved; machine?: MachineFile; errors?: Errors; monteCarlo?: Pick<Work, "histories"> }, Solved];
  /** Checks the work's plan, and judges a finished plan by its goals. */
  judge: [{ work: Work; solved?: Solved }, ClinicalGoalOutcome[]];
  /** The plan with the default goals on whatever its own leave open. */
  usualGoals: [Work, Plan];
  ownWeights: [Work, Solved];
  /** The same, scaled to the RT Dose, or without one to the prescription. */
  scaledWeights: [Work, Solved];
  rtDose: [Work, Solved];
  draw: [Solved, Drawable];
  beam: [{ solved: Solved; beam: number }, Volumes];
  planFile: [Plan, Blob];
  goalsFile: [Plan, Blob];
  resultFile: [Solved, Blob];
  reportFile: [{ plans: readonly PlanView[]; targets: readonly Structure[]; layout: Layout }, Blob];
  matFile: [Solved, Blob];
  dicomFile: [Solved, Blob];
  sessionFile: [Session, Blob];
}

export type TaskName = keyof Tasks;

export type ToWorker = { id: number } & ({ task: TaskName; argument: unknown } | { abort: true });

export type FromWorker = { id: number } & ({ progress: Progress } | { answer: unknown } | { failure: string });
