import { type Goal, isObjective } from "../../plan/goal.js";
import type { Search, Steps } from "./search.js";
import type { Term } from "./term.js";
import { CONFLICT } from "./tuning.js";

/**
 * Looks for limits that no weights can meet together, and of which none can be left out. If there are any, they are
 * given up, so that they share the miss and the other limits can be held. Returns whether there were.
 * It moves the weights and forgets the multipliers.
 */
export function* findConflict(search: Search, tolerance: number): Steps<boolean> {
  const { descent, multipliers } = search;
  const { size } = search;
  const stiffness = CONFLICT.stiffnessOverF * size;
  if (yield* canMeet(search, multipliers.limits, stiffness, tolerance)) return false;

  // At the least sum of squared misses, the limits that are still missed are enough to conflict.
  const nearest = descent.current.x.view.slice();
  const misses = new Map(multipliers.limits.map((term) => [term, (term.weight / stiffness) * term.meanSquare]));
  const missOf = (term: Term): number => misses.get(term) ?? 0;
  const suspects = multipliers.limits.filter((term) => missOf(term) > 0).sort((a, b) => missOf(b) - missOf(a));
  function* conflict(limits: readonly Term[]): Steps<boolean> {
    descent.jumpTo(nearest);
    return !(yield* canMeet(search, limits, stiffness, tolerance));
  }
  let count = 1;
  while (count < suspects.length && !(yield* conflict(suspects.slice(0, count)))) count++;
  let found = suspects.slice(0, count);
  for (const spare of found.slice(0, -1).reverse()) {
    const others = found.filter((term) => term !== spare);
    if (yield* conflict(others)) found = others;
  }
  const miss = found.reduce((sum, term) => sum + missOf(term), 0);
  multipliers.giveUp(found, size * Math.min(CONFLICT.missOverF / miss, CONFLICT.mostStiffnessOverF));
  return true;
}

/** Minimises the squared misses of `limits` alone, until they are met or the sum stops falling. */
function* canMeet(search: Search, limits: readonly Term[], stiffness: number, tolerance: number): Steps<boolean> {
  const { descent, multipliers } = search;
  multipliers.isolate(limits, stiffness);
  descent.sweeper.recall(1);
  const sums: number[] = [];
  for (let sweep = 0; sweep < CONFLICT.mostSweeps; sweep++) {
    yield* search.sweep(tolerance);
    sums.push(limits.reduce((sum, { weight, meanSquare }) => sum + weight * meanSquare, 0));
    if (sweep % CONFLICT.sweepsBetweenChecks > 0) continue;
    const met = limits.every((term) => term.violationAt(descent.current) <= CONFLICT.slack);
    const stalled = sweep >= CONFLICT.leastSweeps && sums[sweep] > CONFLICT.stalledShare * sums[sweep >> 1];
    if ((met || stalled) && !search.widen()) return met;
  }
  return true;
}

/** What is known of why limits can't be met, in sentences for the user. */
export function noticesOf({ descent, multipliers }: Search): string[] {
  const unreachable = descent.merit.sampled
    .filter(({ goal, unreached }) => unreached > 0 && !isObjective(goal))
    .map(
      ({ goal, unreached }) =>
        `The limit ${nameOf(goal)} conflicts with the spots: none reaches ${unreached} of its voxels. Add beams, or use a minDvh limit.`,
    );
  const conflicts = multipliers.conflicts.map((goals) =>
    goals.length === 1
      ? `The limit ${nameOf(goals[0])} conflicts with the spots: no weights were found that meet it. Loosen it, or add beams.`
      : `These limits conflict: ${goals.map(nameOf).join("; ")}. Loosen one of them.`,
  );
  return [...unreachable, ...conflicts];
}

function nameOf({ type, value, quantity, volume, structure }: Goal): string {
  const details = [quantity === "dose" ? "" : ` of ${quantity}`, volume === undefined ? "" : ` at ${volume}%`];
  return `${type} ${value}${details.join("")} on "${structure}"`;
}
