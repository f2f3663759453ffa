// How far planning has come.
import { FURTHER } from "./tuning.js";

export interface PlanningProgress {
  /** In words, such as "Lowering LET". */
  readonly stage: string;
  /** An estimate from 0 to 1, which never falls. */
  readonly share: number;
}

export type StageName = "goals" | "let" | "further";

/** Each stage's usual share of the time. */
const STAGES = {
  setUp: { words: "Computing the dose of each spot", size: 1 },
  goals: { words: "Meeting the goals", size: 3 },
  let: { words: "Lowering LET", size: 3 },
  further: { words: "Tracing the trade-off", size: 1.5 },
} as const;

/** After this many steps, a stage is shown as half done. */
const USUAL_STEPS = 300;

export class Progress {
  readonly #report?: (progress: PlanningProgress) => void;
  readonly #total: number;
  #stage: (typeof STAGES)[keyof typeof STAGES] = STAGES.setUp;
  #done = -STAGES.setUp.size;
  #steps = 0;

  constructor({ onProgress, tradeOff }: { onProgress?(progress: PlanningProgress): void; tradeOff?: boolean }) {
    this.#report = onProgress;
    const further = tradeOff === false ? 0 : FURTHER.length * STAGES.further.size;
    this.#total = STAGES.setUp.size + STAGES.goals.size + STAGES.let.size + further;
  }

  begin(name: keyof typeof STAGES): void {
    this.#done += this.#stage.size;
    this.#stage = STAGES[name];
    this.#steps = 0;
    this.step();
  }

  /** A sweep, or a part of a Monte Carlo run. */
  step(detail?: string): void {
    const { words, size } = this.#stage;
    const share = (this.#done + (size * this.#steps) / (this.#steps + USUAL_STEPS)) / this.#total;
    this.#steps++;
    this.#report?.({ stage: detail ? `${words}: ${detail}` : words, share });
  }
}
