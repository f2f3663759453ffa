// How one quantity is spread over one structure.
import type { Problem } from "../case/problem.js";
import type { Statistics } from "../case/result.js";
import { countIn } from "../case/runs.js";
import type { ScenarioDose } from "../objective/doses.js";
import { Formula, rankOfVolume, selectRank } from "../objective/quantity.js";
import { parseCriterion } from "../plan/clinical/parse.js";
import { type Quantity, RBE_MODELS } from "../plan/plan.js";
import { type Floats, withArena } from "../wasm/arena.js";
import { summarize } from "../wasm/tally.js";
import { type Points, pointsOf } from "./points.js";
import { gatherAt } from "./sampling.js";

export type ReportedQuantity = Exclude<Quantity, "letDose">;

export interface Distribution {
  /** Of the voxels that get any dose, in no order and in units of `unit`. All others are 0. */
  readonly values: Floats;
  readonly voxelCount: number;
  /** What a value of 1 is in Gy or keV/µm. */
  readonly unit: number;
}

/** Every structure and ring that has any points. */
export function reportedRegions(problem: Problem): Points[] {
  return problem.regions.names.map((name) => pointsOf(problem, name)).filter(({ runs }) => runs.length > 0);
}

/** What `doses` can all give, and with `models` the RBE models too, if the plan shows an interest in them. */
export function reportedQuantities(
  { plan }: Problem,
  doses: readonly ScenarioDose[],
  models: boolean,
): ReportedQuantity[] {
  if (doses.some(({ letDose }) => !letDose)) return ["dose"];
  const criteria = (plan.clinicalGoals ?? []).map(({ goal }) => parseCriterion(goal));
  const used = [...plan.objectives, ...plan.constraints, ...criteria].some(({ quantity }) =>
    RBE_MODELS.some((model) => model === quantity),
  );
  return ["dose", "let", "bio", ...(models && (used || plan.alphaBeta) ? RBE_MODELS : [])];
}

/** `measure` of each of the quantities in the region. It may reorder the values, and must not keep them. */
export function measureRegion<T, Measured extends Quantity>(
  problem: Problem,
  vectors: ScenarioDose,
  points: Points,
  quantities: readonly Measured[],
  measure: (distribution: Distribution, quantity: Measured) => T,
): T[] {
  return withArena((arena) => {
    const voxelCount = countIn(points.runs);
    const gathered = gatherAt(arena, problem, vectors, points);
    const values = arena.floats(gathered.dose.length);
    return quantities.map((quantity) => {
      const formula = new Formula(quantity, problem.plan, problem.alphaBetaGyOf(points.name));
      formula.apply(gathered, values);
      return measure({ values, voxelCount, unit: formula.unit }, quantity);
    });
  });
}

/** D_volume for each of the falling percentages, in units of `unit`. */
export function valuesAtVolumes({ values, voxelCount }: Distribution, fallingPercents: readonly number[]): number[] {
  let hottest = values;
  return fallingPercents.map((percent) => {
    const rank = rankOfVolume(percent, voxelCount);
    if (rank > hottest.length) return 0;
    const value = selectRank(hottest, rank);
    // Selection leaves the hotter values in front, where the next rank lies.
    hottest = hottest.slice(0, rank);
    return value;
  });
}

export function statisticsOf(distribution: Distribution): Statistics {
  const { values, voxelCount, unit } = distribution;
  const { sum, lowest, highest } = summarize(values);
  const [d98, d95, d50, d5, d2] = valuesAtVolumes(distribution, [98, 95, 50, 5, 2]).map((value) => value * unit);
  const min = values.length < voxelCount ? 0 : lowest * unit;
  return { mean: (sum / voxelCount) * unit, min, max: highest * unit, d98, d95, d50, d5, d2 };
}
