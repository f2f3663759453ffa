// The outer loop of the method of multipliers: rounds of sweeps, with a step of the multipliers after each.
import { findConflict } from "./conflicts.js";
import { isMostlyDvh, type Search, type Steps } from "./search.js";
import { CONFLICT, ROUNDS } from "./tuning.js";

/**
 * Finds the multipliers, against terms so soft that sweeps move freely. It ends when the Lagrangian, which bounds the
 * best F from below, has stayed within the tolerance for the later half of the rounds. Limits are then nearly met.
 * `sweepsDone` says how far along the present weights are, and so how soft the terms begin.
 */
export function* settle(search: Search, tolerance: number, sweepsDone: number): Steps {
  const { descent, multipliers } = search;
  const [first, stiffness] = [descent.current.x.view.slice(), multipliers.stiffness];
  let mayConflict = true;
  while (!(yield* runRounds(search, tolerance, sweepsDone, mayConflict))) {
    mayConflict = yield* findConflict(search, tolerance);
    if (mayConflict) descent.jumpTo(first);
    multipliers.reset(stiffness);
  }
}

/** Returns false as soon as the multipliers grow as they do where limits conflict. */
function* runRounds(search: Search, tolerance: number, sweepsDone: number, mayConflict: boolean): Steps<boolean> {
  const { multipliers } = search;
  const bounds: { sweeps: number; bound: number }[] = [];
  const allowed = Math.max(ROUNDS.tolerances * tolerance, ROUNDS.tightestTolerance);
  for (let sweeps = 0; sweeps < ROUNDS.mostSweeps; ) {
    const length = Math.ceil(ROUNDS.firstSweeps + ROUNDS.lengthening * (sweepsDone + sweeps));
    for (let sweep = 0; sweep < length; sweep++) yield* search.sweep(tolerance);
    sweeps += length;
    bounds.push({ sweeps, bound: Math.max(multipliers.bound, 0) });
    const later = bounds.filter((round) => 2 * round.sweeps >= sweeps - length).map(({ bound }) => bound);
    const [lowest, highest] = [Math.min(...later), Math.max(...later)];
    const steady = sweeps >= ROUNDS.leastSweeps && highest - lowest <= allowed * (lowest + search.negligibleF);
    if (steady && search.confirms(tolerance)) break;
    const runaway = multipliers.gap < -CONFLICT.boundOverF * search.size;
    if (mayConflict && runaway && sweeps >= ROUNDS.leastSweeps && multipliers.violation > slackFor(tolerance))
      return false;

    const softness = isMostlyDvh(search.size, search.descent.merit.terms) ? ROUNDS.strainOfDvh : 1;
    const wanted = (softness * ROUNDS.strainTimesSweeps) / (sweepsDone + sweeps + ROUNDS.firstSweeps);
    const factor = Math.min(Math.max(multipliers.strain / wanted, ROUNDS.leastFactor), ROUNDS.mostFactor);
    multipliers.update(Math.max(factor * multipliers.stiffness, search.negligibleF));
  }
  return true;
}

/** The share by which a limit may be missed at the end. */
export function slackFor(tolerance: number): number {
  return Math.max(ROUNDS.slackInTolerances * tolerance, ROUNDS.leastSlack);
}

/** Stiffens the terms until no limit is missed by more than `slack`, and the true F is within the tolerance of the Lagrangian. */
export function* tighten(search: Search, tolerance: number, slack: number): Steps {
  const { multipliers } = search;
  const allowed = Math.max(tolerance, ROUNDS.tightestTolerance);
  for (let round = 0; round < ROUNDS.mostTightenings; round++) {
    const near = multipliers.gap <= allowed * search.size;
    if (near && multipliers.violation <= slack && search.confirms(tolerance)) return;
    multipliers.update(ROUNDS.tightening * multipliers.stiffness);
    for (let sweep = 0; sweep < ROUNDS.tighteningSweeps; sweep++) yield* search.sweep(tolerance);
  }
}
