// The objectives and the held means of each stage.
import type { Problem } from "../case/problem.js";
import { countIn, intersection, NO_RUNS, union } from "../case/runs.js";
import { nominalDoseOf } from "../objective/doses.js";
import { TYPICAL_LET } from "../objective/sample.js";
import { targetsOf } from "../plan/clinical/levels.js";
import { SHAPES } from "../plan/goal.js";
import type { Constraint, Objective, Plan, Target } from "../plan/plan.js";
import { QUANTITY_KINDS } from "../plan/quantities.js";
import type { Anatomy } from "./draft.js";
import { limitsHotSpots, type RankedLimit, sideOf } from "./limits.js";
import { AIM_OVER_COVERAGE, COLD_SPOTS, HOLD, WEIGHTS } from "./tuning.js";
import type { Workbench } from "./workbench.js";

/** A structure outside the targets, and the weight of its mean squared dose. */
export interface Spared {
  readonly structure: string;
  readonly part: "body" | "ring" | "organ";
  readonly weight: number;
}

/** Organs are the structures with a goal, and the input's other organs unless they are mostly target or hold one. */
export function sparedOf({ plan, patient, regions, influence }: Problem, { ring, made }: Anatomy): Spared[] {
  const targets = targetsOf(plan).map(({ structure }) => structure);
  const inTargets = targets.map(regions.runsOf).reduce(union, NO_RUNS);
  const targetVoxels = countIn(inTargets);
  const named = new Set(plan.clinicalGoals?.map(({ structure }) => structure));
  const derived = new Set(plan.derivedStructures?.map(({ name }) => name));
  const organs = [...new Set(patient.structures.map(({ name }) => name))].flatMap((structure): Spared[] => {
    const isOrgan =
      !derived.has(structure) && patient.structures.find(({ name }) => name === structure)?.role === "oar";
    if ([plan.body, ...targets, ...made].includes(structure) || !(isOrgan || named.has(structure))) return [];
    const voxels = regions.voxelsOf(structure);
    const shared = countIn(intersection(regions.runsOf(structure), inTargets));
    const isTargetLike = shared > voxels.length / 2 || (shared > 0.9 * targetVoxels && voxels.length < 4 * shared);
    const isReached = influence.tiling.slotsOf(voxels).some((slot) => influence.nominal.dose.reached[slot >> 3]);
    if (isTargetLike || !isReached) return [];
    const weight = Math.min(WEIGHTS.spared, (WEIGHTS.mostOrganVoxelShare * voxels.length) / targetVoxels);
    return [{ structure, part: "organ", weight: Number(weight.toPrecision(2)) }];
  });
  const hasRing = ring !== undefined && regions.runsOf(ring).length > 0;
  return [
    ...(plan.body === undefined ? [] : [{ structure: plan.body, part: "body", weight: WEIGHTS.body } as const]),
    ...(hasRing ? [{ structure: ring, part: "ring", weight: WEIGHTS.spared } as const] : []),
    ...organs,
  ];
}

const squared = (structure: string, weight: number, value: number = 0): Objective => ({
  structure,
  quantity: "dose",
  type: "squaredDeviation",
  value,
  weight,
});

/** Uniform targets, and little dose elsewhere. */
export function doseObjectivesOf(
  bench: Workbench,
  { evenParts }: Anatomy,
  spared: readonly Spared[],
  limits: readonly RankedLimit[],
  isNoisy: boolean,
): Objective[] {
  const { plan, regions } = bench.problem;
  const isRobust = limits.some(({ constraint, priority }) => constraint.robust && priority > 0);
  const nominal = limits.filter(({ constraint }) => !constraint.robust).map((limit) => bench.solverLimitOf(limit));
  const even = targetsOf(plan).flatMap((target) => {
    const part = evenParts.get(target.structure) ?? target.structure;
    if (regions.runsOf(part).length === 0) return [];
    const term = squared(part, isNoisy ? WEIGHTS.noisyTarget : 1, levelOf(target, nominal));
    if (!isRobust) return term;
    // Noise asks for an even nominal dose only. More weight on the scenarios would widen the margin round the target.
    const expected = { ...term, weight: 1, robust: "expected" as const };
    return term.weight > 1 ? [expected, { ...term, weight: term.weight - 1 }] : expected;
  });
  return [
    ...even,
    ...coldSpotTermsOf(bench.problem, nominal),
    ...spared.map(({ structure, weight }) => squared(structure, weight)),
  ];
}

/** Goals on D95 and D98 leave a few voxels free to get any dose. Those that no spot reaches are exempt. */
function coldSpotTermsOf(problem: Problem, limits: readonly Constraint[]): Objective[] {
  const { plan, regions, influence } = problem;
  const { rows, dose } = nominalDoseOf(problem, new Float64Array(influence.spotCount).fill(1));
  return targetsOf(plan).map(({ structure, dose: doseGy }) => {
    const reaches = Float32Array.from(rows.positionsOf(regions.goalVoxelsOf(structure)), (at) => dose.view[at]).sort();
    const least = COLD_SPOTS.leastReach * reaches[reaches.length >> 1];
    const volume = Math.floor((1000 * reaches.filter((reach) => reach > least).length) / reaches.length) / 10;
    const levelGy = COLD_SPOTS.level * Math.min(doseGy, floorOf(structure, limits));
    const term = squared(structure, WEIGHTS.coldSpots, Number(levelGy.toPrecision(5)));
    return volume < 100 ? { ...term, type: "minDvh", volume } : { ...term, type: "squaredUnderdose" };
  });
}

function dosesAskedOf(name: string, limits: readonly Constraint[], side: number): number[] {
  return limits
    .filter(({ structure, quantity, type }) => structure === name && quantity === "dose" && SHAPES[type].side === side)
    .map(({ value }) => value);
}

const floorOf = (name: string, limits: readonly Constraint[]): number => Math.max(0, ...dosesAskedOf(name, limits, -1));

/** A little above what the target's goals ask for, but no more than halfway to what they allow. */
function levelOf({ structure, dose }: Target, limits: readonly Constraint[]): number {
  const floorGy = floorOf(structure, limits);
  const ceilingGy = Math.min(...dosesAskedOf(structure, limits, 1).filter((doseGy) => doseGy > floorGy));
  return Number(Math.max(dose, Math.min(AIM_OVER_COVERAGE * floorGy, (floorGy + ceilingGy) / 2)).toPrecision(5));
}

const PENALTIES = {
  max: "squaredOverdose",
  min: "squaredUnderdose",
  maxMean: "maxMean",
  minMean: "squaredMean",
  maxDvh: "maxDvh",
  minDvh: "minDvh",
  maxEud: "squaredEud",
  minEud: "squaredEud",
} as const;

/**
 * A term that draws the dose towards a limit that cannot be met. There is none for a target's limit below its own
 * coverage, which would only make the target uneven.
 */
export function approachOf(bench: Workbench, limit: RankedLimit, held: readonly RankedLimit[]): Objective[] {
  const constraint = bench.solverLimitOf(limit);
  const { structure, quantity, type, value } = constraint;
  const floorGy = floorOf(
    structure,
    held.map((each) => each.constraint),
  );
  if (sideOf(limit) > 0 && quantity === "dose" && value < floorGy) return [];
  const { target, organ, ofLet } = WEIGHTS.conceded;
  const isLet = QUANTITY_KINDS[quantity] !== "dose";
  // At this weight, one of the structure's voxels counts as much as one of the target's.
  const even =
    Math.min(bench.sizeOf(structure), SHAPES[type].measure === "mean" ? 1 : Infinity) / (isLet ? TYPICAL_LET ** 2 : 1);
  const weight = sideOf(limit) < 0 || limitsHotSpots(limit, bench.problem.plan) ? target * even : isLet ? ofLet : organ;
  return [
    {
      ...constraint,
      type: PENALTIES[type],
      value: Number(value.toPrecision(5)),
      weight: Number(weight.toPrecision(3)),
    },
  ];
}

/** LET × dose, and not LET, which is a ratio that a solver would lower by adding dose. `factor` is for the ring alone. */
export function letObjectivesOf(spared: readonly Spared[], factor: number): Objective[] {
  return spared.flatMap(({ structure, part, weight }) => {
    if (part === "body") return [];
    const share = WEIGHTS.letDoseShare[part] * (part === "ring" ? factor : 1);
    return { ...squared(structure, Number((share * weight).toPrecision(3))), quantity: "letDose" };
  });
}

export function meanLimitsOf(spared: readonly Spared[]): Constraint[] {
  return spared.map(({ structure }) => ({ structure, quantity: "dose", type: "maxMean", value: 0 }));
}

/** Keeps each mean dose near `meansGy`. These are objectives, so that they yield to every goal. */
export function holdsOf(
  { prescription: { dose } }: Plan,
  spared: readonly Spared[],
  meansGy: readonly number[],
): Objective[] {
  return spared.map(({ structure, part }, i) => {
    const meanGy = Math.max(meansGy[i], HOLD.leastMean * dose);
    const value = Number((meansGy[i] + HOLD.room[part === "ring" ? "ring" : "other"] * meanGy).toPrecision(5));
    const weight = Number((HOLD.stiffness / (meanGy / dose) ** 2).toPrecision(3));
    return { structure, quantity: "dose", type: "maxMean", value, weight };
  });
}
