// All that the page shows.
import type { View } from "../report/view.js";
import type { OpenCase, OpenRequest, Progress, Waiting } from "./protocol.js";
import { EMPTY_SHELF, lasting } from "./shelf.js";
import type { Verdict } from "./verdict.js";
import type { Session, Shelf, Solved, Work } from "./work.js";

/** Why a file or an action was refused. `retry` is there for a file. */
export interface Refusal {
  readonly message: string;
  readonly retry?: OpenRequest;
}

export interface State extends Shelf {
  readonly openCase?: OpenCase;
  /** What opened it, so that it can be opened again with another choice. */
  readonly caseRequest?: OpenRequest;
  readonly work?: Work;
  readonly verdict?: Verdict;
  readonly view?: View;
  /** The plan whose dose the viewer's slices show. */
  readonly viewed?: Solved;
  /** Set while the view is still of other plans than the chosen ones. */
  readonly isViewBehind?: boolean;
  /** Of the running job. */
  readonly progress?: Progress;
  /** Of the files that are being read. */
  readonly reading?: Progress;
  /** How many small things are under way, such as drawing a plan or writing a file. */
  readonly errands: number;
  /** The reader's, which stay until they are dismissed or another case is opened. */
  readonly caseNotices: readonly string[];
  readonly notices: readonly string[];
  readonly refusal?: Refusal;
  readonly planFault?: string;
  readonly waiting?: Waiting;
  /** Unsaved work that other cases have taken the place of. */
  readonly closed: readonly Session[];
}

export const FIRST_STATE: State = { ...EMPTY_SHELF, errands: 0, caseNotices: [], notices: [], closed: [] };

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

export function sessionOf(state: State): Session | undefined {
  const { openCase, work } = state;
  return openCase && work && { caseName: openCase.name, source: openCase.anatomy.source, work, ...lasting(state) };
}
