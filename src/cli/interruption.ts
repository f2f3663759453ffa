import { Exit } from "./command.js";

/** npx passes on a Ctrl-C that the terminal has already sent us, so one press can arrive twice. */
const ECHO_MS = 1000;

/** The first Ctrl-C asks the work to stop, through `signal`. Another ends the process. */
export class Interruption {
  readonly #controller: AbortController = new AbortController();
  #firstMs = 0;

  constructor() {
    for (const name of ["SIGINT", "SIGTERM"]) process.on(name, () => this.#interrupt());
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  #interrupt(): void {
    if (!this.signal.aborted) {
      this.#firstMs = performance.now();
      this.#controller.abort();
    } else if (performance.now() - this.#firstMs > ECHO_MS) process.exit(Exit.interrupted);
  }
}
