// Meets goals in order of priority, in the solver's own dose.
import { SHAPES } from "../plan/goal.js";
import type { Objective } from "../plan/plan.js";
import { QUANTITY_KINDS } from "../plan/quantities.js";
import { type Aim, isPeak, limitsHotSpots, sideOf, sizeOf, solverLimitOf } from "./aims.js";
import { LIMITS, MONTE_CARLO, ROBUST, WEIGHTS } from "./tuning.js";
import type { Effort, Solved, Workbench } from "./workbench.js";

/** In keV/µm. */
const TYPICAL_LET = 3;
const PART_VOLUMES = [97, 94, 92, 90, 87, 84, 80, 75, 70, 60, 50];

export interface Stage {
  readonly objectives: readonly Objective[];
  /** By priority. */
  readonly aims: readonly Aim[];
  readonly start?: Solved;
  readonly effort?: Effort;
}

export interface Attained extends Solved {
  /** In the order given. One that could not be met has become `missed`, at the value that was reached. */
  readonly aims: readonly Aim[];
  /** The given objectives, and a term for each goal that was missed. */
  readonly objectives: readonly Objective[];
}

/**
 * Tries all the aims at once. If they conflict, it takes them in their order, which is by priority: each that can be met
 * beside those already held is held too. The rest of that priority are then approached, and held at what was reached.
 */
export async function attain(bench: Workbench, { objectives: given, aims, start, effort }: Stage): Promise<Attained> {
  const objectives = [...given];
  const worstMissOf = async (solved: Solved, some: readonly Aim[]): Promise<number> => {
    const limits = some.map(solverLimitOf);
    const achieved = await bench.measure(solved, limits);
    const misses = some.map((aim, i) => (sideOf(aim) * (achieved[i] - limits[i].value)) / sizeOf(aim, bench.plan));
    return Math.max(0, ...misses.map((miss, i) => miss - (some[i].kind === "robust" ? ROBUST.slack : 0)));
  };
  const meets = async (solved: Solved, some: readonly Aim[]): Promise<boolean> =>
    (await worstMissOf(solved, some)) <= LIMITS.conflict;
  const solve = (held: readonly Aim[], from?: Solved): Promise<Solved> => {
    const limits = held.flatMap((aim) => [solverLimitOf(aim), ...(aim.partly ? [aim.partly] : [])]);
    return bench.solve(objectives, limits, from, effort);
  };
  const together = await solve(aims, start);
  // An earlier solve has sorted out the conflicts, so a near miss is left to the rounds that follow.
  if ((await worstMissOf(together, aims)) <= (start ? LIMITS.room : LIMITS.conflict))
    return { ...together, aims, objectives };

  const held = new Map<Aim, Aim>();
  let current = start ?? (await solve([]));
  const tryToHold = async (some: readonly Aim[]): Promise<boolean> => {
    if (!(await meets(current, some))) {
      const all = [...held.values(), ...some];
      if (all.length === aims.length && all.every((aim) => aims.includes(aim))) return false;
      const tried = await solve(all, current);
      if (!(await meets(tried, all))) return false;
      current = tried;
    }
    for (const aim of some) held.set(aim, aim);
    return true;
  };
  for (const priority of new Set(aims.map((aim) => aim.priority))) {
    const level = aims.filter((aim) => aim.priority === priority);
    if (level.length > 1 && (await tryToHold(level))) continue;
    for (const aim of level) await tryToHold([aim]);
    const missed = level.filter((aim) => !held.has(aim));
    if (missed.length === 0) continue;
    // Coming a little nearer to a goal that is lost anyway is worth no hot spot.
    const guards = aims.filter((aim) => aim.priority > priority && limitsHotSpots(aim, bench.plan));
    objectives.push(...missed.filter(({ kind }) => kind !== "missed").map((aim) => approachOf(bench, aim)));
    const kept = [...held.values()];
    for (const limits of guards.length > 0 ? [[...kept, ...guards], kept] : [kept]) {
      const tried = await solve(limits, current);
      if (!(await meets(tried, kept))) continue;
      current = tried;
      break;
    }
    for (const aim of missed) held.set(aim, await conceded(bench, aim, current));
  }
  const settled = aims.map((aim) => held.get(aim) ?? aim);
  const last = await solve(settled, current);
  return { ...((await meets(last, settled)) ? last : current), aims: settled, objectives };
}

/**
 * Changes the weights as little as the goals need, and fills in cold spots. The goals must not conflict, since none is
 * given up.
 */
export async function mend(
  bench: Workbench,
  { start, objectives, aims }: Stage & { start: Solved },
): Promise<Attained> {
  const reached = await bench.measure(start, aims.map(solverLimitOf));
  const terms = aims.flatMap((aim, i) => {
    const { type, value } = solverLimitOf(aim);
    // A floor on a mean has no term that is idle where it holds.
    if (type === "minMean" && reached[i] >= value) return [];
    // The few voxels of a peak would hardly be felt beside the many at the target's edge.
    const stress = isPeak(aim) ? WEIGHTS.mendedPeak : 1;
    const offset = aim.offset - (isPeak(aim) ? MONTE_CARLO.mendedPeak * sizeOf(aim, bench.plan) : 0);
    const parts = aim.partly ? [{ ...aim, limit: aim.partly, offset: 0 }] : [];
    return [{ ...aim, offset }, ...parts].map((each) => penaltyOf(each, stress * evenWeightOf(bench, aim)));
  });
  // With nothing against it, a spot that barely touches the target would take any weight to help there.
  const hasRoom = aims.every(({ kind }) => kind !== "missed");
  const others = objectives.flatMap((term) => {
    if (SHAPES[term.type].side >= 0) return { ...term, weight: WEIGHTS.mendedShare * term.weight };
    return hasRoom ? { ...term, weight: WEIGHTS.mendedFloor } : [];
  });
  const { weights } = await bench.solve([...terms, ...others], [], start, "mending");
  return { weights, history: start.history, aims, objectives };
}

/** The aim's limit as a term. */
function penaltyOf(aim: Aim, weight: number): Objective {
  const limit = solverLimitOf(aim);
  const types = {
    max: "squaredOverdose",
    min: "squaredUnderdose",
    maxMean: "maxMean",
    minMean: "squaredMean",
    maxDvh: "maxDvh",
    minDvh: "minDvh",
    maxEud: "squaredEud",
    minEud: "squaredEud",
  } as const;
  return { ...limit, type: types[limit.type], weight };
}

/** The weight at which one of the aim's voxels counts as much as one of the target's. */
function evenWeightOf(bench: Workbench, { limit: { structure, quantity, type } }: Aim): number {
  const share = bench.voxelCountOf(structure) / bench.voxelCountOf(bench.plan.prescription.target);
  const typical = QUANTITY_KINDS[quantity] === "dose" ? 1 : TYPICAL_LET;
  return (SHAPES[type].measure === "mean" ? Math.min(share, 1) : share) / typical ** 2;
}

/** A term that draws the dose towards a goal that cannot be met. */
function approachOf(bench: Workbench, aim: Aim): Objective {
  const { target, organ, ofLet } = WEIGHTS.missed;
  const isTargets = sideOf(aim) < 0 || limitsHotSpots(aim, bench.plan);
  const isLet = QUANTITY_KINDS[aim.limit.quantity] !== "dose";
  const weight = isTargets ? target * evenWeightOf(bench, aim) : isLet ? ofLet : organ;
  return penaltyOf(aim, Number(weight.toPrecision(3)));
}

/** The aim at the value that was reached. Of a target's coverage, the volume that does get the dose is kept too. */
async function conceded(bench: Workbench, aim: Aim, solved: Solved): Promise<Aim> {
  const [side, wanted] = [sideOf(aim), solverLimitOf(aim)];
  const volumes = wanted.type === "minDvh" ? PART_VOLUMES.filter((volume) => volume < (wanted.volume ?? 0)) : [];
  const parts = volumes.map((volume) => ({ ...wanted, volume }));
  const [reached, ...inParts] = await bench.measure(solved, [wanted, ...parts]);
  const room = LIMITS.room * sizeOf(aim, bench.plan);
  const value = side * Math.max(side * wanted.value, side * reached + room);
  const at = inParts.findIndex((each) => each >= wanted.value - room);
  const partly = at < 0 ? undefined : { ...parts[at], value: wanted.value - 2 * room };
  return { ...aim, kind: "missed", offset: value - aim.limit.value, partly };
}
