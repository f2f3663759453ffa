// The solver's dose is not the one that a plan is judged by. Rounds of solving and judging close the gap.
import type { Constraint } from "../plan/plan.js";
import { type Aim, limitsHotSpots, marginOf, sideOf, sizeOf } from "./aims.js";
import { type Attained, attain, type Stage } from "./priorities.js";
import { factorFor } from "./scale.js";
import { LIMITS } from "./tuning.js";
import type { Workbench } from "./workbench.js";

/** What each limit bounds in the dose that counts. */
export type Judge = (weights: Float64Array, limits: readonly Constraint[]) => Promise<number[]>;

export interface Judged extends Attained {
  /** For each aim, the solver's value less the judged one. */
  readonly gaps: readonly number[];
  /** For each aim, the share of its limit by which the judged dose misses it. Negative where there is room. */
  readonly misses: readonly number[];
  /** Whether the judged dose meets every goal that the solver has not given up. */
  readonly isMet: boolean;
}

/** Judges the weights. `scaled` first scales them so that they meet what goals they can. */
export async function judged(bench: Workbench, attained: Attained, judge: Judge, scaling?: "scaled"): Promise<Judged> {
  const { aims } = attained;
  const limits = aims.map(({ limit }) => ({ ...limit, robust: undefined }));
  let { weights } = attained;
  let values = await judge(weights, limits);
  const gaps = (await bench.measure(attained, limits)).map((value, i) => value - values[i]);
  const factor = scaling ? factorFor(aims, values, { weights, minima: bench.minima }, bench.settings.margins.room) : 1;
  if (factor !== 1) {
    weights = weights.map((weight) => factor * weight);
    values = await judge(weights, limits);
  }
  const misses = aims.map((aim, i) => (sideOf(aim) * (values[i] - aim.limit.value)) / sizeOf(aim, bench.plan));
  return { ...attained, weights, gaps, misses, isMet: aims.every(({ kind }, i) => kind !== "goal" || misses[i] <= 0) };
}

/**
 * The stage again, with limits that allow for the gaps. Coverage and hot spots keep what room they have, unless goals
 * were given up, which are then tried once more.
 */
export function calibrated(bench: Workbench, given: Stage, last: Judged): Stage & { start: Judged } {
  const isTight = last.aims.some(({ kind }) => kind === "missed");
  const aims = given.aims.map((aim, i): Aim => {
    if (aim.kind !== "goal") return aim;
    const side = sideOf(aim);
    const keepsRoom = limitsHotSpots(aim, bench.plan) || (side < 0 && !isTight);
    const mostGap = keepsRoom ? 0 : Infinity;
    // A maximum is in one place, and to lower it everywhere for that would cost the coverage.
    const leastGap = limitsHotSpots(aim, bench.plan) ? -bench.settings.margins.hotGap * aim.limit.value : -Infinity;
    const gap = side * Math.min(Math.max(side * last.gaps[i], leastGap), mostGap);
    return { ...aim, offset: gap - side * marginOf(aim, bench) };
  });
  return { objectives: given.objectives, aims, start: last, effort: given.effort };
}

/** The stage, with its limits on coverage lowered by as much as the judged dose has more of it than the solver's. */
export function withoutSpareCoverage(bench: Workbench, given: Stage, last: Judged): Stage {
  const aims = given.aims.map((aim, i): Aim => {
    if (aim.kind !== "goal" || sideOf(aim) > 0) return aim;
    return {
      ...aim,
      offset: aim.offset + Math.max(Math.min(last.gaps[i], 0), -LIMITS.waste * sizeOf(aim, bench.plan)),
    };
  });
  return { ...given, aims, start: last };
}

export function hasGivenUp(given: Stage, { aims }: Attained): boolean {
  return aims.some(({ kind }, i) => kind !== given.aims[i].kind);
}

/** Whether a goal was given up that the solver's dose makes look clearly harder than it is. */
export function deservesAnotherTry(bench: Workbench, given: Stage, last: Judged): boolean {
  return (
    hasGivenUp(given, last) &&
    last.aims.some(
      (aim, i) => aim.limit.quantity !== "let" && sideOf(aim) * last.gaps[i] > LIMITS.waste * sizeOf(aim, bench.plan),
    )
  );
}

/** For a judge with little noise: goes on with tighter limits while goals are missed, and gives the best round. */
export async function tighten(bench: Workbench, first: Judged, judge: Judge, mostRounds: number): Promise<Judged> {
  const { step } = bench.settings.margins;
  let [last, best] = [first, first];
  for (let round = 1; round <= mostRounds && !last.isMet; round++) {
    const { misses, objectives } = last;
    const aims = last.aims.map((aim, i): Aim => {
      const more = aim.kind === "goal" && misses[i] > -step ? Math.max(misses[i], 0) + round * step : 0;
      return { ...aim, offset: aim.offset - sideOf(aim) * more * sizeOf(aim, bench.plan) };
    });
    last = await judged(bench, await attain(bench, { objectives, aims, start: last }), judge, "scaled");
    best = better(best, last);
  }
  return best;
}

/** By the first priority in which they differ: fewer goals missed, or else missed by clearly less. Else the later. */
export function better(earlier: Judged, later: Judged): Judged {
  const { aims } = earlier;
  for (const priority of new Set(aims.map((aim) => aim.priority))) {
    const [before, after] = [earlier, later].map(({ misses }) =>
      misses.filter((miss, i) => miss > 0 && !aims[i].limit.robust && aims[i].priority === priority),
    );
    const gain = before.length - after.length || before.reduce((sum, miss, i) => sum + miss - after[i], 0);
    if (Math.abs(gain) > LIMITS.waste) return gain > 0 ? later : earlier;
  }
  return later;
}
