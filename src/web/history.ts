const MOST_STEPS = 200;

/** The states of a piece of plain data, for undo and redo. It keeps copies, and gives out copies. */
export class History<State> {
  #states: State[];
  #at = 0;
  /** What the last step was a part of. */
  #gesture?: string;

  constructor(first: State) {
    this.#states = [structuredClone(first)];
  }

  get canUndo(): boolean {
    return this.#at > 0;
  }

  get canRedo(): boolean {
    return this.#at < this.#states.length - 1;
  }

  /** A state like the last is no step. Steps in a row of one `gesture`, such as a slider's, are undone together. */
  record(state: State, gesture?: string): void {
    if (JSON.stringify(state) === JSON.stringify(this.#states[this.#at])) return;
    const isSameGesture = gesture !== undefined && gesture === this.#gesture;
    const kept = this.#states.slice(0, isSameGesture ? this.#at : this.#at + 1);
    this.#states = [...kept.slice(-MOST_STEPS), structuredClone(state)];
    this.#at = this.#states.length - 1;
    this.#gesture = gesture;
  }

  /** Changes the present state without making a step of it. */
  amend(state: State): void {
    this.#states[this.#at] = structuredClone(state);
  }

  /** −1 undoes and 1 redoes. Nothing where there is no such step. */
  step(by: -1 | 1): State | undefined {
    if (!(by < 0 ? this.canUndo : this.canRedo)) return undefined;
    this.#at += by;
    this.#gesture = undefined;
    return structuredClone(this.#states[this.#at]);
  }
}
