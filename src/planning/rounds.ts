// The solver's dose is not the one that a plan is judged by. Rounds of solving and judging close the gap.
import type { Constraint } from "../plan/plan.js";
import { type Aim, sideOf, sizeOf, solverLimitOf } from "./aims.js";
import { type Attained, attain, type Stage } from "./priorities.js";
import { LIMITS } from "./tuning.js";
import type { Solved, Workbench } from "./workbench.js";

/** What each limit bounds in the dose that counts. */
export type Judge = (solved: Solved, limits: readonly Constraint[]) => Promise<number[]>;

interface Round {
  readonly attained: Attained;
  /** For each aim, the share of its limit by which the judged dose misses it. Negative where there is room. */
  readonly misses: readonly number[];
}

/** For a judge without noise: the best of up to `mostRounds` solves, whose limits move by what the judge finds. */
export async function reachExactly(
  bench: Workbench,
  given: Stage,
  judge: Judge,
  mostRounds: number,
): Promise<Attained> {
  let stage = given;
  let best: Round | undefined;
  for (let round = 1; ; round++) {
    const attained = await attain(bench, stage);
    const findings = await findingsOf(bench, attained, judge);
    const latest = { attained, misses: findings.map(({ miss }) => miss) };
    if (!best || !isWorse(latest, best, given.aims)) best = latest;
    // The first round shows how far the two doses differ, and what was given up may be within reach after all.
    const startsAnew = round === 1 && findings.some((each, i) => given.aims[i].kind === "goal" && each.isWasteful);
    const isMet = attained.aims.every(({ kind }, i) => kind !== "goal" || findings[i].miss <= 0);
    if ((isMet && !startsAnew) || round >= mostRounds) return best.attained;
    const { objectives, aims } = startsAnew ? given : attained;
    const moved = aims.map((aim, i) => {
      const { gap, miss } = findings[i];
      const size = sideOf(aim) * sizeOf(aim, bench.plan);
      const calibrated = (gap - aim.offset) / size - LIMITS.margin;
      // Only ever tighter after that, so that the rounds end.
      const step = startsAnew ? calibrated : Math.min(0, calibrated, miss > 0 ? -miss - round * LIMITS.step : 0);
      return aim.kind === "goal" ? { ...aim, offset: aim.offset + step * size } : aim;
    });
    stage = { objectives, aims: moved, start: attained };
  }
}

/**
 * For Monte Carlo, where judging also corrects the bench's matrices: a fixed number of rounds, and a last solve that is
 * left to a run of its own. `marginOf` is the share of a limit that is kept clear for that run's noise.
 */
export async function reachThroughNoise(
  bench: Workbench,
  given: Stage,
  judge: Judge,
  rounds: number,
  marginOf: (limit: Constraint) => number,
): Promise<Attained> {
  let attained = await attain(bench, given);
  for (let round = 1; round <= rounds; round++) {
    const findings = await findingsOf(bench, attained, judge);
    const { objectives, aims } = round === 1 ? given : attained;
    const moved = aims.map((aim, i) => {
      const offset = findings[i].gap - sideOf(aim) * marginOf(aim.limit) * sizeOf(aim, bench.plan);
      return aim.kind === "goal" ? { ...aim, offset } : aim;
    });
    attained = await attain(bench, { objectives, aims: moved, start: attained });
  }
  return attained;
}

interface Finding {
  /** The solver's value less the judged one. */
  readonly gap: number;
  readonly miss: number;
  /** Whether the solver was held back by a limit that is clearly tighter than it need be. */
  readonly isWasteful: boolean;
}

async function findingsOf(bench: Workbench, attained: Attained, judge: Judge): Promise<Finding[]> {
  const limits = attained.aims.map(({ limit }) => ({ ...limit, robust: undefined }));
  const judged = await judge(attained, limits);
  const modelled = await bench.measure(attained, limits);
  return attained.aims.map((aim, i) => {
    const size = sideOf(aim) * sizeOf(aim, bench.plan);
    const [gap, miss] = [modelled[i] - judged[i], (judged[i] - aim.limit.value) / size];
    const binds = (modelled[i] - solverLimitOf(aim).value) / size > -LIMITS.conflict;
    const isWasteful = aim.kind === "missed" ? gap / size > LIMITS.waste : binds && miss < -LIMITS.waste;
    return { gap, miss, isWasteful };
  });
}

/** By the first priority in which they differ: more goals missed, or else missed by clearly more. */
function isWorse(one: Round, other: Round, aims: readonly Aim[]): boolean {
  for (const priority of new Set(aims.map((aim) => aim.priority))) {
    const [a, b] = [one, other].map(({ misses }) =>
      misses.filter((miss, i) => miss > 0 && aims[i].kind === "goal" && aims[i].priority === priority),
    );
    if (a.length !== b.length) return a.length > b.length;
    const more = a.reduce((sum, miss, i) => sum + miss - b[i], 0);
    if (Math.abs(more) > 2 * LIMITS.room) return more > 0;
  }
  return false;
}
