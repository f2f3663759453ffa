import type { CallOptions } from "./client.js";
import type { Progress } from "./protocol.js";

/** A piece of work. It holds the records that it is about, and deals with its own failures. */
export interface Job {
  readonly stage: string;
  run(options: Required<CallOptions>): Promise<void>;
  /** Whether to stop it. `hasAdvanced` is set when stopping would leave something worth showing. */
  isOutdated?(hasAdvanced: boolean): boolean;
  /** Called if the user stops it. */
  onCancel?(): void;
}

/** Runs one job at a time: those that were asked for, in order, and then whatever is due. */
export class Jobs {
  readonly #due: () => Job | undefined;
  readonly #report: (progress: Progress | undefined) => void;
  #asked: Job[] = [];
  #running?: { readonly job: Job; readonly controller: AbortController };

  /** `due` gives the job that would bring the page in line with its settings, if there is one. */
  constructor(due: () => Job | undefined, report: (progress: Progress | undefined) => void) {
    this.#due = due;
    this.#report = report;
  }

  get waitingCount(): number {
    return this.#asked.length;
  }

  ask(job: Job): void {
    this.#asked.push(job);
    this.review();
  }

  /** To be called after every change: stops a job that is outdated, or starts one that is due. */
  review(): void {
    if (this.#running) this.#stopIfOutdated(false);
    else void this.#drain();
  }

  /** Stops the running job, and drops those that wait. */
  cancel(): void {
    this.#asked = [];
    this.#running?.controller.abort();
    this.#running?.job.onCancel?.();
  }

  #stopIfOutdated(hasAdvanced: boolean): void {
    if (this.#running?.job.isOutdated?.(hasAdvanced)) this.#running.controller.abort();
  }

  async #drain(): Promise<void> {
    const next = (): Job | undefined => this.#asked.shift() ?? this.#due();
    const onProgress = (progress: Progress): void => {
      this.#report(progress);
      this.#stopIfOutdated(true);
    };
    for (let job = next(); job; job = next()) {
      const controller = new AbortController();
      this.#running = { job, controller };
      this.#report({ stage: job.stage });
      await job.run({ signal: controller.signal, onProgress });
    }
    if (!this.#running) return;
    this.#running = undefined;
    this.#report(undefined);
  }
}
