// Meets goals in order of priority, in the solver's own dose.
import { SHAPES } from "../plan/goal.js";
import type { Objective } from "../plan/plan.js";
import { type Aim, limitsHotSpots, sideOf, sizeOf, solverLimitOf } from "./aims.js";
import { LIMITS, SWEEPS, WEIGHTS } from "./tuning.js";
import type { Solved, Workbench } from "./workbench.js";

/** In keV/µm. */
const TYPICAL_LET = 3;

export interface Stage {
  readonly objectives: readonly Objective[];
  /** By priority. */
  readonly aims: readonly Aim[];
  readonly start?: Solved;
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
export async function attain(bench: Workbench, { objectives: given, aims, start }: Stage): Promise<Attained> {
  const objectives = [...given];
  const solve = (held: readonly Aim[], from?: Solved): Promise<Solved> =>
    bench.solve(objectives, held.map(solverLimitOf), from);
  const meets = async (solved: Solved, some: readonly Aim[]): Promise<boolean> => {
    const achieved = await bench.measure(solved, some.map(solverLimitOf));
    return some.every((aim, i) => {
      const miss = sideOf(aim) * (achieved[i] - solverLimitOf(aim).value);
      return miss <= LIMITS.conflict * sizeOf(aim, bench.plan);
    });
  };
  const together = await solve(aims, start);
  if (await meets(together, aims)) return { ...together, aims, objectives };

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
    objectives.push(...missed.filter(({ kind }) => kind !== "missed").map(approachOf));
    const guarded = await solve([...held.values(), ...guards], current);
    const isSafe = guards.length === 0 || (await meets(guarded, [...held.values()]));
    current = isSafe ? guarded : await solve([...held.values()], current);
    const reached = await bench.measure(current, missed.map(solverLimitOf));
    for (const [i, aim] of missed.entries()) held.set(aim, conceded(bench, aim, reached[i]));
  }
  const settled = aims.map((aim) => held.get(aim) ?? aim);
  return { ...(await solve(settled, current)), aims: settled, objectives };
}

/**
 * Changes the weights as little as the goals need, and fills in cold spots. The goals must not conflict, since none is
 * given up.
 */
export async function mend(bench: Workbench, { start, objectives, aims }: Required<Stage>): Promise<Attained> {
  const targetVoxels = bench.voxelCountOf(bench.plan.prescription.target);
  const reached = await bench.measure(start, aims.map(solverLimitOf));
  const terms = aims.flatMap((aim, i) => {
    const { structure, type, value } = solverLimitOf(aim);
    // A floor on a mean has no term that is idle where it holds.
    if (type === "minMean" && reached[i] >= value) return [];
    const typical = aim.limit.quantity === "let" || aim.limit.quantity === "letDose" ? TYPICAL_LET : 1;
    const voxels = Math.min(bench.voxelCountOf(structure), SHAPES[type].measure === "mean" ? targetVoxels : Infinity);
    return penaltyOf(aim, voxels / targetVoxels / typical ** 2);
  });
  const floors = objectives.flatMap((term) =>
    SHAPES[term.type].side < 0 ? { ...term, weight: WEIGHTS.mendedFloor } : [],
  );
  const { weights } = await bench.solve([...terms, ...floors], [], start, SWEEPS.mending);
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

/** A term that draws the dose towards a goal that cannot be met. */
function approachOf(aim: Aim): Objective {
  const weight = sideOf(aim) < 0 ? WEIGHTS.missedFloor : WEIGHTS.missedCeiling;
  // A heavy term on LET, which is a ratio, would be paid for with dose.
  const isLet = aim.limit.quantity === "let" || aim.limit.quantity === "letDose";
  return penaltyOf(aim, isLet ? weight * WEIGHTS.ringLetDose : weight);
}

function conceded(bench: Workbench, aim: Aim, reached: number): Aim {
  const side = sideOf(aim);
  const wanted = solverLimitOf(aim).value;
  const value = side * Math.max(side * wanted, side * reached + LIMITS.room * sizeOf(aim, bench.plan));
  return { ...aim, kind: "missed", offset: value - aim.limit.value };
}
