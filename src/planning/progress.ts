// How far planning has come.
import { FURTHER } from "./tuning.js";

export interface PlanningProgress {
  /** In words, such as "Lowering LET". What follows a colon is a detail of that stage. */
  readonly stage: string;
  /** An estimate from 0 to 1, which never falls. */
  readonly share: number;
}

const STAGES = {
  setUp: "Computing the dose of each spot",
  spots: "Choosing the spots",
  shortlist: "Computing the chosen spots on the final grid",
  goals: "Meeting the goals",
  let: "Lowering LET",
  further: "Tracing the trade-off",
  judge: "Judging the plans",
} as const;

/** After this many sweeps, a stage is shown as half done. */
const USUAL_SWEEPS = 100;

/** Counts every stage as equally long. */
export class Progress {
  readonly #report?: (progress: PlanningProgress) => void;
  readonly #total: number;
  #words: string = STAGES.setUp;
  #begun = 0;
  #sweeps = 0;
  #share = 0;

  constructor({ onProgress, tradeOff }: { onProgress?(progress: PlanningProgress): void; tradeOff?: boolean }) {
    this.#report = onProgress;
    this.#total = Object.keys(STAGES).length - 1 + (tradeOff === false ? 0 : FURTHER.length);
  }

  /** `size` says how large the stage's work is, such as "3,200 spots". */
  begin(name: keyof typeof STAGES, size?: string): void {
    this.#words = size ? `${STAGES[name]} (${size})` : STAGES[name];
    this.#begun++;
    this.#sweeps = 0;
    this.#tell(0);
  }

  sweep(): void {
    this.#tell(++this.#sweeps / (this.#sweeps + USUAL_SWEEPS), `sweep ${this.#sweeps}`);
  }

  /** A part of a Monte Carlo run. */
  simulated(share: number, label: string): void {
    this.#tell(share, `${label}, ${Math.floor(100 * share)}%`);
  }

  #tell(ofStage: number, detail?: string): void {
    this.#share = Math.max(this.#share, Math.min((this.#begun - 1 + ofStage) / this.#total, 1));
    this.#report?.({ stage: detail ? `${this.#words}: ${detail}` : this.#words, share: this.#share });
  }
}
