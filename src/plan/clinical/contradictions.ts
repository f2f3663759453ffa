// Rows of a goals file that cannot both be meant. Goals that only compete are the planner's affair.
import { InputError } from "../../platform/errors.js";
import { shown } from "../place.js";
import type { ClinicalGoal, DerivedStructure, Target } from "../plan.js";
import { foldName } from "../spelling.js";
import type { Level, Volume } from "./criterion.js";
import { parseCriterion } from "./parse.js";
import { rowPlaces } from "./place.js";

/** One side of the values that a metric may have. */
interface Bound {
  readonly entry: ClinicalGoal;
  readonly value: number;
  readonly isUpper: boolean;
  readonly isStrict: boolean;
}

export function refuseContradictions(goals: {
  clinicalGoals: readonly ClinicalGoal[];
  targets: readonly Target[];
  derivedStructures: readonly DerivedStructure[];
}): void {
  const targets = new Map<string, Target>();
  for (const target of goals.targets) {
    const first = targets.get(foldName(target.structure)) ?? target;
    targets.set(foldName(target.structure), first);
    if (first.dose === target.dose) continue;
    throw contradiction(
      first,
      target,
      `${shown(target.structure)} is prescribed both ${first.dose} and ${target.dose} Gy`,
    );
  }
  const defined = new Map<string, DerivedStructure>();
  for (const derived of goals.derivedStructures) {
    const first = defined.get(foldName(derived.name));
    if (first) throw contradiction(first, derived, `${shown(derived.name)} has two definitions`);
    defined.set(foldName(derived.name), derived);
  }
  const bounds = new Map<string, Bound[]>();
  for (const entry of goals.clinicalGoals) {
    const [key, bound] = boundOf(entry, targets.get(foldName(entry.structure))?.dose);
    const earlier = bounds.get(key) ?? [];
    const other = earlier.find((each) => excludes(each, bound))?.entry;
    if (other) {
      const what = `${shown(entry.structure)} cannot have both ${shown(other.goal)} and ${shown(entry.goal)}`;
      throw contradiction(other, entry, what);
    }
    bounds.set(key, [...earlier, bound]);
  }
}

/** The key is the same for goals on one metric of one structure, whose limits can be compared. */
function boundOf(entry: ClinicalGoal, prescribedGy: number | undefined): [key: string, Bound] {
  const inGy = (amount: Level | Volume): Level | Volume => {
    const factor = { cGy: 1, "%": prescribedGy }[amount.unit as string];
    return factor === undefined
      ? amount
      : { value: Number(((amount.value * factor) / 100).toPrecision(12)), unit: "Gy" };
  };
  const { comparison, limit, ...metric } = parseCriterion(entry.goal);
  const [measured, { value, unit }] =
    "level" in metric ? [{ ...metric, level: inGy(metric.level) }, limit] : [metric, inGy(limit)];
  const bound = { entry, value, isUpper: comparison.startsWith("<"), isStrict: !comparison.endsWith("=") };
  return [JSON.stringify([foldName(entry.structure), measured, unit]), bound];
}

function excludes(a: Bound, b: Bound): boolean {
  if (a.isUpper === b.isUpper) return false;
  const [upper, lower] = a.isUpper ? [a, b] : [b, a];
  return upper.value < lower.value || (upper.value === lower.value && (a.isStrict || b.isStrict));
}

function contradiction(first: object, second: object, what: string): InputError {
  const line = rowPlaces.get(second)?.match(/\w+ \d+$/)?.[0];
  return new InputError(`${rowPlaces.get(first)} and ${line}: ${what}. Correct or remove one of them.`);
}
