// Meets goals in order of priority, in the solver's own dose.
import { SHAPES } from "../plan/goal.js";
import type { Objective } from "../plan/plan.js";
import { QUANTITY_KINDS } from "../plan/quantities.js";
import { type Aim, isPeak, limitsHotSpots, sideOf, sizeOf, solverLimitOf } from "./aims.js";
import { LIMITS, ROBUST, WEIGHTS } from "./tuning.js";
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
  const conflict = effort === "draft" ? LIMITS.conflictOfDraft : LIMITS.conflict;
  const worstMissOf = async (solved: Solved, some: readonly Aim[]): Promise<number> => {
    const limits = some.map(solverLimitOf);
    const achieved = await bench.measure(solved, limits);
    const misses = some.map((aim, i) => (sideOf(aim) * (achieved[i] - limits[i].value)) / sizeOf(aim, bench.plan));
    return Math.max(0, ...misses.map((miss, i) => miss - (some[i].kind === "robust" ? ROBUST.slack : 0)));
  };
  const meets = async (solved: Solved, some: readonly Aim[]): Promise<boolean> =>
    (await worstMissOf(solved, some)) <= conflict;
  const solve = (held: readonly Aim[], from?: Solved): Promise<Solved> => {
    const limits = held.flatMap((aim) => [solverLimitOf(aim), ...(aim.partly ? [aim.partly] : [])]);
    return bench.solve([...objectives, ...shouldersOf(bench, held)], limits, from, effort);
  };
  const together = await solve(aims, start);
  // An earlier solve has sorted out the conflicts, so a near miss is left to the rounds that follow.
  if ((await worstMissOf(together, aims)) <= Math.max(conflict, start ? bench.settings.margins.nearMiss : 0))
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

function shouldersOf(bench: Workbench, aims: readonly Aim[]): Objective[] {
  const { shoulder } = bench.settings.margins;
  if (shoulder === undefined) return [];
  return aims
    .filter((aim) => isPeak(aim) && limitsHotSpots(aim, bench.plan))
    .map((aim) => {
      const { structure, quantity, value } = solverLimitOf(aim);
      const weight = WEIGHTS.shoulder * evenWeightOf(bench, aim);
      return { structure, quantity, type: "squaredOverdose", value: (1 - shoulder) * value, weight };
    });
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
