import type { FromWorker, Progress, TaskName, Tasks, ToWorker } from "./protocol.js";

export interface CallOptions {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

interface Waiting extends CallOptions {
  resolve(answer: unknown): void;
  reject(error: Error): void;
}

/** The page's end of its worker. A failed task rejects with a message that is fit to show. */
export class Client {
  readonly #worker: Worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  readonly #waiting = new Map<number, Waiting>();
  #lastId = 0;
  #death?: Error;

  constructor() {
    this.#worker.onmessage = ({ data }: MessageEvent<FromWorker>): void => this.#receive(data);
    this.#worker.onerror = ({ message }): void => {
      this.#death = new Error(`The page's worker stopped: ${message ?? "it could not be loaded"}. Reload the page.`);
      for (const { reject } of this.#waiting.values()) reject(this.#death);
      this.#waiting.clear();
    };
  }

  call<Name extends TaskName>(
    task: Name,
    argument: Tasks[Name][0],
    options: CallOptions = {},
  ): Promise<Tasks[Name][1]> {
    if (this.#death) return Promise.reject(this.#death);
    if (options.signal?.aborted) return Promise.reject(options.signal.reason);
    const id = ++this.#lastId;
    options.signal?.addEventListener("abort", () => this.#post({ id, abort: true }));
    return new Promise((resolve, reject) => {
      this.#waiting.set(id, { ...options, resolve: resolve as Waiting["resolve"], reject });
      this.#post({ id, task, argument });
    });
  }

  #post(message: ToWorker): void {
    this.#worker.postMessage(message);
  }

  #receive(message: FromWorker): void {
    const waiting = this.#waiting.get(message.id);
    if ("progress" in message) {
      waiting?.onProgress?.(message.progress);
      return;
    }
    this.#waiting.delete(message.id);
    if ("answer" in message) waiting?.resolve(message.answer);
    else waiting?.reject(new Error(message.failure));
  }
}
