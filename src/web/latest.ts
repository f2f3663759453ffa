/** A piece of work, which deals with its own failures. It calls `advanced` whenever stopping would leave something worth showing. */
export type Job = (signal: AbortSignal, advanced: () => void) => Promise<void>;

/** Runs one job at a time. A new job stops the running one, and replaces any that is waiting. */
export class Latest {
  readonly #onIdle: () => void;
  #running?: AbortController;
  #waiting?: Job;

  constructor(onIdle: () => void) {
    this.#onIdle = onIdle;
  }

  get busy(): boolean {
    return this.#running !== undefined;
  }

  /** Stops the running job at once. */
  now(job: Job): void {
    this.#running?.abort();
    this.soon(job);
  }

  /** Stops the running job when it next advances, so that a stream of jobs still shows results. */
  soon(job: Job): void {
    this.#waiting = job;
    if (!this.busy) void this.#drain();
  }

  cancel(): void {
    this.#waiting = undefined;
    this.#running?.abort();
  }

  async #drain(): Promise<void> {
    for (let job = this.#waiting; job; job = this.#waiting) {
      const controller = new AbortController();
      this.#waiting = undefined;
      this.#running = controller;
      await job(controller.signal, () => this.#waiting && controller.abort());
    }
    this.#running = undefined;
    this.#onIdle();
  }
}
