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

  #unshown?: { content: unknown };

  /** Does nothing while all of `inputs` stay the same. */
  prepare(inputs: readonly unknown[], content: () => unknown): void {
    if (this.#inputs.haveChanged(inputs)) this.#unshown = { content: content() };
  }

  show(): void {
    if (this.#unshown) render(this.#unshown.content, this.element);
    this.#unshown = undefined;
  }

  draw(inputs: readonly unknown[], content: () => unknown): void {
    this.prepare(inputs, content);
    this.show();
  }
}

/** Resolves after the tasks that are already due, which one timer alone could overtake. */
export function afterDueTasks(): Promise<void> {
  return new Promise((resolve) => setTimeout(() => setTimeout(resolve)));
}
