// The outer loop of the method of multipliers: rounds of sweeps, with a step of the multipliers after each.
import { findConflict } from "./conflicts.js";
import { sharpenCorners } from "./corners.js";
import { isMostlyDvh, type Search, type Steps } from "./search.js";
import { CONFLICT, ROUNDS, STOP } from "./tuning.js";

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

/** How a round ended: the sweeps so far, the Lagrangian, and by how much its own sweeps lowered that. */
interface Round {
  readonly sweeps: number;
  readonly bound: number;
  readonly fall: number;
}

/** Returns false as soon as the multipliers grow as they do where limits conflict. */
function* runRounds(search: Search, tolerance: number, sweepsDone: number, mayConflict: boolean): Steps<boolean> {
  const { descent, multipliers } = search;
  const rounds: Round[] = [];
  for (let sweeps = 0; ; ) {
    let fall = 0;
    const length = Math.ceil(ROUNDS.firstSweeps + ROUNDS.lengthening * (sweepsDone + sweeps));
    for (let sweep = 0; sweep < length; sweep++) fall += yield* search.sweep(tolerance);
    sweeps += length;
    rounds.push({ sweeps, bound: Math.max(multipliers.bound, 0), fall });
    // A plan with next to no F has no optimum to miss.
    const mayEnd = sweeps >= (multipliers.bound > search.negligibleF ? ROUNDS.leastSweeps : CONFLICT.firstSweeps);
    if (mayEnd && isSteady(rounds, tolerance, search.negligibleF) && search.confirms(tolerance)) return true;
    const runaway = sweeps >= CONFLICT.firstSweeps && multipliers.gap < -CONFLICT.boundOverF * search.size;
    if (mayConflict && runaway && multipliers.violation > slackFor(tolerance)) return false;
    if (sweeps >= ROUNDS.mostSweeps || search.sweeps >= search.lastSoftSweep) {
      search.cutShort = search.sweeps >= search.lastSoftSweep || !isSteady(rounds, STOP.tolerance, search.negligibleF);
      return true;
    }
    multipliers.update(nextStiffness(search, sweepsDone + sweeps));
    sharpenCorners(descent, tolerance);
    descent.streak = Math.min(descent.streak, ROUNDS.momentumRounds * length);
  }
}

function isSteady(rounds: readonly Round[], tolerance: number, negligibleF: number): boolean {
  const half = rounds[rounds.length - 1].sweeps / 2;
  const firstOfLater = rounds.findIndex(({ sweeps }) => sweeps > half);
  const bounds = rounds.slice(Math.max(firstOfLater - 1, 0)).map(({ bound }) => bound);
  const fall = rounds.slice(firstOfLater).reduce((sum, round) => sum + round.fall, 0);
  const unit = Math.max(tolerance, ROUNDS.tightestTolerance) * (Math.min(...bounds) + negligibleF);
  return (
    Math.max(...bounds) - Math.min(...bounds) <= ROUNDS.tolerances * unit && fall <= ROUNDS.fallInTolerances * unit
  );
}

/** Steers the shifts towards a size that shrinks with the sweeps. That needs no knowledge of the plan's scale. */
export function nextStiffness({ descent, multipliers, size, negligibleF }: Search, sweeps: number): number {
  const softness = isMostlyDvh(size, descent.merit.terms) ? ROUNDS.strainOfDvh : 1;
  const wanted = (softness * ROUNDS.strainTimesSweeps) / (sweeps + ROUNDS.firstSweeps);
  const factor = Math.min(Math.max(multipliers.strain / wanted, ROUNDS.leastFactor), ROUNDS.mostFactor);
  return Math.max(factor * multipliers.stiffness, negligibleF);
}

/** The share by which a limit may be missed at the end. */
export function slackFor(tolerance: number): number {
  return Math.max(ROUNDS.slackInTolerances * tolerance, ROUNDS.leastSlack);
}

/** Stiffens the terms until no limit is missed by more than `slack`, and the true F is within the tolerance of the Lagrangian. */
export function* tighten(search: Search, tolerance: number, slack: number): Steps {
  const { multipliers } = search;
  const allowed = ROUNDS.gapInTolerances * Math.max(tolerance, ROUNDS.tightestTolerance);
  for (let round = 0; round < ROUNDS.mostTightenings; round++) {
    const near = multipliers.gap <= allowed * search.size;
    if (near && multipliers.violation <= slack && search.confirms(tolerance)) return;
    multipliers.update(ROUNDS.tightening * multipliers.stiffness);
    sharpenCorners(search.descent, tolerance);
    for (let sweep = 0; sweep < ROUNDS.tighteningSweeps; sweep++) yield* search.sweep(tolerance);
  }
}
