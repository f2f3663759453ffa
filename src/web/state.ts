// All that the page shows.
import type { ClinicalGoalOutcome } from "../case/result.js";
import type { View } from "../report/view.js";
import type { OpenCase, OpenRequest, Progress, Waiting } from "./protocol.js";
import { type Comparison, keyOf, type Session, type Solution, type Solved, type Work } from "./work.js";

/** Why a file or an action was refused. `retry` is there for a file. */
export interface Refusal {
  readonly message: string;
  readonly retry?: OpenRequest;
}

export interface State {
  readonly openCase?: OpenCase;
  /** What opened it, so that it can be opened again with another choice. */
  readonly caseRequest?: OpenRequest;
  /** The editor changes it in place, and then calls `edit`. */
  readonly work?: Work;
  readonly solution?: Solution;
  /** Which of the solution's plans is on show. */
  readonly stop: number;
  /** That plan's weights judged in another way, on show in its place. */
  readonly examined?: Solved;
  readonly comparison: Comparison;
  readonly view?: View;
  /** The plan on show by the editor's goals, where those are not the ones that it was made for. */
  readonly outcomes?: readonly ClinicalGoalOutcome[];
  /** Of the job that can be cancelled. */
  readonly progress?: Progress;
  readonly isReading?: boolean;
  /** How many small things are under way, such as drawing a plan or writing a file. */
  readonly errands: number;
  readonly notices: readonly string[];
  readonly refusal?: Refusal;
  readonly planFault?: string;
  readonly waiting?: Waiting;
  /** Unsaved work that another case has taken the place of. */
  readonly closed?: Session;
}

export const FIRST_STATE: State = { stop: 0, comparison: "before", errands: 0, notices: [] };

export class Store {
  readonly #onChange: (state: State) => void;
  #state: State = FIRST_STATE;

  constructor(onChange: (state: State) => void) {
    this.#onChange = onChange;
  }

  get state(): State {
    return this.#state;
  }

  set(change: Partial<State>): void {
    this.#state = { ...this.#state, ...change };
    this.#onChange(this.#state);
  }

  refuse(error: unknown, retry?: OpenRequest): void {
    this.set({ refusal: { message: (error as Error).message, retry } });
  }

  /** Shows the page as busy meanwhile. A failure is shown, and gives nothing. */
  async errand<T>(run: () => Promise<T>): Promise<T | undefined> {
    this.set({ errands: this.#state.errands + 1 });
    try {
      return await run();
    } catch (error) {
      this.refuse(error);
      return undefined;
    } finally {
      this.set({ errands: this.#state.errands - 1 });
    }
  }
}

/** With no plan of the page's own, a pinned one takes its place. */
export function shownOf({ examined, solution, stop, comparison }: State): Solved | undefined {
  return examined ?? solution?.plans[stop] ?? (typeof comparison === "object" ? comparison : undefined);
}

export function comparedOf(state: State): Solved | undefined {
  const { comparison, solution, stop } = state;
  if (comparison === "before") return stop > 0 ? solution?.plans[0] : undefined;
  return comparison === "nothing" || comparison === shownOf(state) ? undefined : comparison;
}

/** Whether the plan on show was made for other settings than the editor's. */
export function isStale({ solution, work }: State): boolean {
  return solution !== undefined && work !== undefined && solution.key !== keyOf(work);
}

export function sessionOf({ openCase, work, solution, stop, examined, comparison }: State): Session | undefined {
  if (!openCase || !work) return undefined;
  // The same case may be opened with another RT Dose, or with none.
  const kept = typeof comparison === "object" && comparison.setup.on === "rtDose" ? "nothing" : comparison;
  return { caseName: openCase.name, source: openCase.anatomy.source, work, solution, stop, examined, comparison: kept };
}
