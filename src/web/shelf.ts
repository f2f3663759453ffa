// Which of the finished plans are kept, and which are on show. Nothing here changes what it is given.
import {
  areSame,
  errorsOf,
  fits,
  idOf,
  isLive,
  OPENED_LABEL,
  type Shelf,
  type Solution,
  type Solved,
  type Work,
} from "./work.js";

/** Solves that follow each edit are made again when they are needed. All others are kept for good. */
const KEPT_LIVE_SOLUTIONS = 48;

export const EMPTY_SHELF: Shelf = {
  solutions: [],
  checks: [],
  solution: undefined,
  stop: 0,
  draft: undefined,
  comparison: "before",
};

type Showing = Shelf & { readonly work?: Work };

/** One that can be made again at once, which an opened result cannot. */
export function isPassing({ work, plans }: Solution): boolean {
  return isLive(work) && plans[0].label !== OPENED_LABEL;
}

/** The solutions with some more. One that is there already stays where it is. */
export function withAdded({ solutions, solution, checks }: Shelf, added: readonly Solution[]): Solution[] {
  const all = [...solutions, ...added.filter((each) => !solutions.some((other) => idOf(other) === idOf(each)))];
  const recent = all.filter((each) => isPassing(each) && !each.isCutShort).slice(-KEPT_LIVE_SOLUTIONS);
  const needed = [solution, ...added, ...recent];
  return all.filter((each) => !isPassing(each) || needed.includes(each) || isChecked(each, checks));
}

/** Of those that were made from these settings: the newest that was finished, or else the one that got furthest. */
export function bestFor(solutions: readonly Solution[], work: Work): Solution | undefined {
  const fitting = solutions.filter((each) => fits(each, work));
  return fitting.findLast((each) => !each.isCutShort) ?? fitting.sort((a, b) => a.plans.length - b.plans.length).at(-1);
}

/** The change that puts a solution on show. The slider stays where it is if the solution does. */
export function showing(shelf: Shelf, solution: Solution | undefined): Partial<Shelf> {
  return solution && solution !== shelf.solution ? { solution, stop: solution.recommended, draft: undefined } : {};
}

/** The plan as it was made. With none of the page's own, a pinned one takes its place. */
export function chosenOf({ solution, stop, draft, comparison }: Shelf): Solved | undefined {
  return solution?.plans[stop] ?? draft ?? (typeof comparison === "object" ? comparison : undefined);
}

/** The plan's last check. One in other scenarios than the editor's does not count. */
export function checkOf({ checks, work }: Showing, plan: Solved | undefined): Shelf["checks"][number] | undefined {
  return checks.findLast(({ of, errors }) => of === plan?.id && (!errors || (work && areSame(errors, errorsOf(work)))));
}

export function engineOf({ result }: Solved): Work["engine"] {
  return result.physics?.engine ?? result.engine?.name ?? "input";
}

/** Whether a check gave the plan another Monte Carlo dose, and not only scenarios. */
function isRecomputed(plan: Solved, checked: Solved): boolean {
  return engineOf(checked) === "montecarlo" && plan.result.engine?.histories !== checked.result.engine?.histories;
}

function withSuffix(solved: Solved, { label }: Solved, suffix: string): Solved {
  return { ...solved, label: `${label}, ${suffix}` };
}

/** The chosen plan, as its last check has it. */
export function shownOf(state: Showing): Solved | undefined {
  const plan = chosenOf(state);
  const checked = checkOf(state, plan)?.solved;
  if (!plan || !checked) return plan;
  return isRecomputed(plan, checked) ? withSuffix(checked, plan, "Monte Carlo") : { ...checked, label: plan.label };
}

/** Whether the plan on show has another dose than the one that it was made in. */
export function showsRecomputed(state: Showing): boolean {
  const [plan, shown] = [chosenOf(state), shownOf(state)];
  return plan !== undefined && shown !== undefined && isRecomputed(plan, shown);
}

/** The first plan of the trade-off, if it has a dose from the same engine as the plan on show. */
export function baselineOf(state: Showing): Solved | undefined {
  const [first, shown] = [state.solution?.plans[0], shownOf(state)];
  if (!first || !shown) return undefined;
  return [shownOf({ ...state, stop: 0 }) ?? first, first].find((each) => engineOf(each) === engineOf(shown));
}

const EARLIER_DOSES = { input: "input's matrices", pencil: "pencil beam", montecarlo: "as planned" } as const;

export function comparedOf(state: Showing): Solved | undefined {
  const { comparison, stop } = state;
  const plan = chosenOf(state);
  if (!plan || comparison === "nothing") return undefined;
  if (comparison !== "before" && comparison !== plan) return comparison;
  if (showsRecomputed(state)) return withSuffix(plan, plan, EARLIER_DOSES[engineOf(plan)]);
  return stop > 0 ? baselineOf(state) : undefined;
}

/** Whether the plan on show was made for other settings than the editor's. */
export function isStale({ solution, work }: Showing): boolean {
  return solution !== undefined && work !== undefined && !fits(solution, work);
}

/** What is worth saving of the shelf. */
export function lasting({ solutions, checks, solution, stop, draft, comparison }: Shelf): Shelf {
  const kept = solutions.filter((each) => each === solution || !isPassing(each) || isChecked(each, checks));
  return { solutions: kept, checks, solution, stop, draft, comparison };
}

function isChecked({ plans }: Solution, checks: Shelf["checks"]): boolean {
  return checks.some(({ of }) => plans.some(({ id }) => id === of));
}
