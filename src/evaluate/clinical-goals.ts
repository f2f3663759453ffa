// Judges a dose by clinical goals. Unlike constraints, they have no tolerance and ignore `priorities`.
import type { Problem } from "../case/problem.js";
import type { ClinicalGoalOutcome } from "../case/result.js";
import { countIn } from "../case/runs.js";
import { nominalDoseOf, type ScenarioDose } from "../objective/doses.js";
import { type DoseVectors, Formula, rankOfCm3, rankOfVolume, selectRank } from "../objective/quantity.js";
import { absoluteLevel, type Criterion, type Volume } from "../plan/clinical/criterion.js";
import { doseLevelOf } from "../plan/clinical/levels.js";
import { parseCriterion } from "../plan/clinical/parse.js";
import type { ClinicalGoal, Plan } from "../plan/plan.js";
import { type Arena, withArena } from "../wasm/arena.js";
import { countReaching, summarize } from "../wasm/tally.js";
import type { Distribution } from "./distribution.js";
import { drawnPointsOf, type Points, pointsOf, volumeCm3In } from "./points.js";
import { gatherAt } from "./sampling.js";

/** The share by which float32 may leave a value short of one that it equals. */
const ROUNDING = 1e-6;

/** d and e in a structure's voxels, on any grid. Voxels without dose may be left out of the vectors. */
export interface StructureDose extends DoseVectors {
  readonly voxelCount: number;
  /** NaN where the voxels have no size. */
  readonly volumeCm3: number;
  readonly alphaBetaGy: number;
}

/** The plan's clinical goals, on the nominal dose of these weights. */
export function judgeClinicalGoals(problem: Problem, weights: ArrayLike<number>): ClinicalGoalOutcome[] {
  const { plan, patient, influence } = problem;
  if (!plan.clinicalGoals) return [];
  const dose = nominalDoseOf(problem, weights);
  const isOnGrid = problem.hasOwnMatrices && !plan.sampleAt && patient.grid && influence.grid;
  return plan.clinicalGoals.map((goal) => {
    const judgeAt = (points: Points): ClinicalGoalOutcome =>
      withArena((arena) => judgeClinicalGoal(plan, goal, structureDoseOf(arena, problem, dose, points)));
    const outcome = judgeAt(pointsOf(problem, goal.structure));
    if (!isOnGrid) return outcome;
    const { achieved, met } = judgeAt(drawnPointsOf(problem, goal.structure));
    return { ...outcome, asDrawn: { achieved, met } };
  });
}

export function structureDoseOf(arena: Arena, problem: Problem, dose: ScenarioDose, points: Points): StructureDose {
  return {
    ...gatherAt(arena, problem, dose, points),
    voxelCount: countIn(points.runs),
    volumeCm3: volumeCm3In(points),
    alphaBetaGy: problem.alphaBetaGyOf(points.name),
  };
}

/** Leaves `dose` as it is. */
export function judgeClinicalGoal(plan: Plan, clinicalGoal: ClinicalGoal, dose: StructureDose): ClinicalGoalOutcome {
  const { structure, goal, priority } = clinicalGoal;
  const criterion = parseCriterion(goal);
  const doseLevelGy = doseLevelOf(plan, structure);
  const achieved = achievedOf(plan, criterion, dose, doseLevelGy);
  const { value: limit, unit } = criterion.limit;
  const outcome = { structure, goal, priority, achieved, met: holds(achieved, criterion), limit, unit };
  const { aboveDose } = criterion;
  const countsNothing = aboveDose && summarize(dose.dose).highest < thresholdOf(plan, aboveDose, doseLevelGy);
  return countsNothing ? { ...outcome, countsNothing } : outcome;
}

/** As a value of d. */
function thresholdOf(plan: Plan, aboveDose: NonNullable<Criterion["aboveDose"]>, doseLevelGy: number): number {
  return (absoluteLevel(aboveDose, doseLevelGy) / (plan.rbe * plan.prescription.dose)) * (1 - ROUNDING);
}

/** In the unit of the criterion's limit. */
export function achievedOf(plan: Plan, criterion: Criterion, dose: StructureDose, doseLevelGy: number): number {
  return withArena((arena) => {
    const distribution = countedValues(arena, plan, criterion, dose, doseLevelGy);
    return measure(criterion, distribution, dose.volumeCm3, doseLevelGy);
  });
}

function holds(achieved: number, { comparison, limit: { value } }: Criterion): boolean {
  if (Math.abs(achieved - value) <= ROUNDING * value) return comparison.endsWith("=");
  return achieved < value === comparison.startsWith("<");
}

/** Voxels below a dose threshold count as 0 for volumes, which stay those of the whole structure, and not at all for a mean. */
function countedValues(
  arena: Arena,
  plan: Plan,
  { quantity, metric, aboveDose }: Criterion,
  dose: StructureDose,
  doseLevelGy: number,
): Distribution {
  const formula = new Formula(quantity, plan, dose.alphaBetaGy);
  const all = arena.floats(dose.dose.length);
  formula.apply(dose, all);
  if (!aboveDose) return { values: all, voxelCount: dose.voxelCount, unit: formula.unit };
  const least = thresholdOf(plan, aboveDose, doseLevelGy);
  const [d, values] = [dose.dose.view, all.view];
  let count = 0;
  for (let i = 0; i < values.length; i++) if (d[i] >= least) values[count++] = values[i];
  const voxelCount = metric === "mean" && least > 0 ? count : dose.voxelCount;
  return { values: all.slice(0, count), voxelCount, unit: formula.unit };
}

/** In the unit of the criterion's limit. */
function measure(criterion: Criterion, distribution: Distribution, volumeCm3: number, doseLevelGy: number): number {
  const { values, voxelCount, unit } = distribution;
  if ("level" in criterion) {
    const level = absoluteLevel(criterion.level, doseLevelGy) / unit;
    const reaching = level > 0 ? countReaching(values, level * (1 - ROUNDING)) : voxelCount;
    const count = criterion.metric === "V" ? reaching : voxelCount - reaching;
    return (count * (criterion.limit.unit === "%" ? 100 : volumeCm3)) / voxelCount;
  }
  const scale = unit / absoluteLevel({ value: 1, unit: criterion.limit.unit }, doseLevelGy);
  const atRank = (rank: number): number => (rank > values.length ? 0 : selectRank(values, rank) * scale);
  switch (criterion.metric) {
    case "mean":
      return values.length === 0 ? 0 : (summarize(values).sum / voxelCount) * scale;
    case "max":
      return values.length === 0 ? 0 : summarize(values).highest * scale;
    case "min":
      return atRank(voxelCount);
    case "D":
      return atRank(voxelsIn(criterion.volume, voxelCount, volumeCm3));
    case "DC":
      return atRank(voxelCount + 1 - voxelsIn(criterion.volume, voxelCount, volumeCm3));
  }
}

/** The fewest voxels that hold `volume`: at least one, and at most all. */
function voxelsIn({ value, unit }: Volume, voxelCount: number, volumeCm3: number): number {
  return unit === "%" ? rankOfVolume(value, voxelCount) : rankOfCm3(value, { voxelCount, volumeCm3 });
}
