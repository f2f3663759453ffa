import { isPassing } from "./shelf.js";
import { idOf, type Session, type Shelf, type Solution, type Work } from "./work.js";

/** Remembers what is in a file already. */
export class Saved {
  #workText?: string;
  readonly #ids = new Set<string>();
  /** The plans of a phantom that nobody asked for. */
  readonly #unasked = new Set<string>();

  markWork(work: Work): void {
    this.#workText = textOf(work);
  }

  markPlans(shelf: Shelf): void {
    for (const id of idsOf(shelf)) this.#ids.add(id);
  }

  markUnasked(solution: Solution): void {
    this.#unasked.add(idOf(solution));
  }

  /** Whether any edit or plan is in no file. */
  lacksAnyOf(session: Session): boolean {
    return textOf(session.work) !== this.#workText || idsOf(session).some((id) => !this.#ids.has(id));
  }

  /** The same, but for the plans that would come again unasked. */
  lacksOwnPartOf(session: Session): boolean {
    const solutions = session.solutions.filter((each) => !isPassing(each) && !this.#unasked.has(idOf(each)));
    return this.lacksAnyOf({ ...session, solutions });
  }
}

function idsOf({ solutions, checks }: Shelf): string[] {
  return [...solutions.map(idOf), ...checks.map(({ solved }) => solved.id)];
}

/** Which tab is open is no edit. */
function textOf({ mode: _, ...work }: Work): string {
  return JSON.stringify(work);
}
