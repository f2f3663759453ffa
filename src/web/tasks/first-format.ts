// Saved work of format 1, which held one solution and at most one check of it.
import type { Check, Comparison, Session, Solution, Solved, Work } from "../work.js";

type Unnumbered = Omit<Solved, "id">;

export interface FirstSession extends Pick<Session, "caseName" | "source" | "work"> {
  readonly solution?: Omit<Solution, "work" | "plans"> & { readonly key: string; readonly plans: Unnumbered[] };
  readonly stop?: number;
  /** A check, or a phantom's draft. */
  readonly examined?: Unnumbered;
  readonly comparison: "before" | "nothing" | Unnumbered;
}

/** The labels under which a plan was pinned beside its Monte Carlo check. */
const BEFORE_CHECK = ["Pencil beam", "Input's matrices"];

/** Ids come from the file's checksum, so a file that is opened twice gives the same plans. */
export function fromFirstFormat(first: FirstSession, checksum: string): Session {
  const { caseName, source, work } = first;
  const numbered = (solved: Unnumbered, place: string | number): Solved => ({ ...solved, id: `${checksum} ${place}` });
  const solution = first.solution && {
    work: workOf(first.solution.key, work, first.solution.plans[0]),
    plans: first.solution.plans.map(numbered),
    recommended: first.solution.recommended,
    isCutShort: first.solution.isCutShort,
  };
  const stop = first.stop ?? solution?.recommended ?? 0;
  const plan = solution?.plans[stop];
  const examined = first.examined && numbered(first.examined, "examined");
  const pin = typeof first.comparison === "object" ? numbered(first.comparison, "pinned") : first.comparison;
  const session = { caseName, source, work, solutions: solution ? [solution] : [], solution, stop, comparison: pin };
  if (!examined) return { ...session, checks: [] };
  if (!plan) return { ...session, checks: [], draft: examined };
  // The check could be on show at another stop than its own, so its weights tell whose it is.
  const checked = solution.plans.find((each) => haveSameWeights(each, examined));
  if (!checked) {
    const own = { work: { ...work, plan: examined.planToSave ?? examined.result.plan }, plans: [examined] };
    return { ...session, checks: [], solutions: [{ ...own, recommended: 0 }, solution] };
  }
  const errors = checked.result.plan.robustness ? undefined : examined.result.plan.robustness;
  const check: Check = { of: checked.id, solved: { ...examined, label: checked.label }, errors };
  const isItself = typeof pin === "object" && BEFORE_CHECK.includes(pin.label) && haveSameWeights(pin, checked);
  const comparison: Comparison = isItself ? "before" : pin;
  return { ...session, checks: [check], comparison };
}

function haveSameWeights({ result: one }: Solved, { result: other }: Solved): boolean {
  return one.weights.length === other.weights.length && one.weights.every((weight, i) => weight === other.weights[i]);
}

/** The key held all the settings that the solution was made from. */
function workOf(key: string, edited: Work, { setup }: Unnumbered): Work {
  const [plan, ...rest] = JSON.parse(key);
  const [engine, , setting] = rest.pop();
  const [method = edited.method, letFactor = edited.letFactor] = rest;
  const { objectives, constraints, priorities, normalize } = edited.plan;
  return {
    ...edited,
    ...(rest.length > 0
      ? { mode: "objectives", plan }
      : { mode: "goals", plan: { ...plan, objectives, constraints, priorities, normalize } }),
    method,
    letFactor,
    engine,
    machine: setup.machine,
    [engine === "montecarlo" ? "histories" : "lateral"]: setting ?? undefined,
  };
}
