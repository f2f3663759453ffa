import { render } from "lit-html";

/** Remembers what something was last drawn from. */
export class Inputs {
  #last?: readonly unknown[];

  haveChanged(inputs: readonly unknown[]): boolean {
    const last = this.#last;
    this.#last = inputs;
    return !last || inputs.some((input, index) => input !== last[index]);
  }
}

/** A stretch of the viewer that is drawn apart from the rest. */
export class Part {
  readonly element: HTMLElement = Object.assign(document.createElement("div"), { className: "part" });
  readonly #inputs = new Inputs();

  /** Does nothing while all of `inputs` stay the same. */
  draw(inputs: readonly unknown[], content: () => unknown): void {
    if (this.#inputs.haveChanged(inputs)) render(content(), this.element);
  }
}
