// The objectives and the held means of each stage.
import type { Problem } from "../case/problem.js";
import { countIn, intersection, NO_RUNS, union } from "../case/runs.js";
import { nominalDoseOf } from "../objective/doses.js";
import { targetsOf } from "../plan/clinical/levels.js";
import type { Constraint, Objective, Plan, Target } from "../plan/plan.js";
import { type Aim, limitsHotSpots, sideOf } from "./aims.js";
import type { Anatomy } from "./draft.js";
import { COLD_SPOTS, type EVENNESS, HOLD, WEIGHTS } from "./tuning.js";

export type Evenness = (typeof EVENNESS)[keyof typeof EVENNESS];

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
    const voxels = regions.goalVoxelsOf(structure);
    const shared = countIn(intersection(regions.runsOf(structure), inTargets));
    const isTargetLike = shared > voxels.length / 2 || (shared > 0.9 * targetVoxels && voxels.length < 4 * shared);
    const isReached = influence.tiling.slotsOf(voxels).some((slot) => influence.nominal.dose.reached[slot >> 3]);
    if (isTargetLike || !isReached) return [];
    const weight = Math.min(WEIGHTS.organ, (WEIGHTS.mostOrganVoxelShare * voxels.length) / targetVoxels);
    return [{ structure, part: "organ", weight: Number(weight.toPrecision(2)) }];
  });
  const hasRing = ring !== undefined && regions.runsOf(ring).length > 0;
  return [
    ...(plan.body === undefined ? [] : [{ structure: plan.body, part: "body", weight: WEIGHTS.body } as const]),
    ...(hasRing ? [{ structure: ring, part: "ring", weight: WEIGHTS.ring } as const] : []),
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
  problem: Problem,
  { evenParts }: Anatomy,
  spared: readonly Spared[],
  aims: readonly Aim[],
  evenness: Evenness,
): Objective[] {
  const { plan, regions } = problem;
  const isRobust = aims.some(({ limit }) => limit.robust);
  const even = targetsOf(plan).flatMap((target) => {
    const part = evenParts.get(target.structure) ?? target.structure;
    if (regions.runsOf(part).length === 0) return [];
    const term = squared(part, evenness.weight, levelOf(target, aims, evenness));
    if (!isRobust) return term;
    // Noise asks for an even nominal dose only. More weight on the scenarios would widen the margin round the target.
    const expected = { ...term, weight: 1, robust: "expected" as const };
    return term.weight > 1 ? [expected, { ...term, weight: term.weight - 1 }] : expected;
  });
  return [
    ...even,
    ...coldSpotTermsOf(problem, aims),
    ...spared.map(({ structure, weight }) => squared(structure, weight)),
  ];
}

/** Goals on D95 and D98 leave a few voxels free to get any dose. Those that no spot reaches are exempt. */
function coldSpotTermsOf(problem: Problem, aims: readonly Aim[]): Objective[] {
  const { plan, regions, influence } = problem;
  const level = COLD_SPOTS.level[plan.sampleAt ? "asDrawn" : "onMatrices"];
  const { rows, dose } = nominalDoseOf(problem, new Float64Array(influence.spotCount).fill(1));
  return targetsOf(plan).map(({ structure, dose: doseGy }) => {
    const reaches = Float32Array.from(rows.positionsOf(regions.goalVoxelsOf(structure)), (at) => dose.view[at]).sort();
    const least = COLD_SPOTS.leastReach * reaches[reaches.length >> 1];
    const volume = Math.floor((1000 * reaches.filter((reach) => reach > least).length) / reaches.length) / 10;
    const term = squared(
      structure,
      COLD_SPOTS.weight,
      Number((level * Math.min(doseGy, floorOf(structure, aims))).toPrecision(5)),
    );
    return volume < 100 ? { ...term, type: "minDvh", volume } : { ...term, type: "squaredUnderdose" };
  });
}

function dosesAskedOf(structure: string, aims: readonly Aim[], side: number): number[] {
  return aims
    .filter((aim) => aim.limit.structure === structure && aim.limit.quantity === "dose" && sideOf(aim) === side)
    .map(({ limit }) => limit.value);
}

const floorOf = (structure: string, aims: readonly Aim[]): number => Math.max(0, ...dosesAskedOf(structure, aims, -1));

/** A little above what the target's goals ask for, but no more than halfway to what they allow. */
function levelOf({ structure, dose }: Target, aims: readonly Aim[], { aim }: Evenness): number {
  const [floorGy, ceilingGy] = [floorOf(structure, aims), Math.min(...dosesAskedOf(structure, aims, 1))];
  return Number(Math.max(dose, Math.min(aim * floorGy, (floorGy + ceilingGy) / 2)).toPrecision(5));
}

/** LET × dose, and not LET, which is a ratio that a solver would lower by adding dose. `factor` is for the ring alone. */
export function letObjectivesOf(spared: readonly Spared[], factor: number): Objective[] {
  return spared
    .filter(({ part }) => part !== "body")
    .map(({ structure, part, weight }) => {
      const own = part === "ring" ? WEIGHTS.ringLetDose : (WEIGHTS.organLetDoseShare * weight) / factor;
      return { ...squared(structure, Number((factor * own).toPrecision(3))), quantity: "letDose" };
    });
}

export function meanLimitsOf(spared: readonly Spared[]): Constraint[] {
  return spared.map(({ structure }) => ({ structure, quantity: "dose", type: "maxMean", value: 0 }));
}

/** Keeps each mean dose near `meansGy`. These are objectives, so that they yield to every goal. */
export function holdsOf(
  plan: Plan,
  spared: readonly Spared[],
  meansGy: readonly number[],
  factor: number,
): Objective[] {
  const { dose } = plan.prescription;
  return spared.map(({ structure, part }, i) => {
    const meanGy = Math.max(meansGy[i], HOLD.leastMean * dose);
    const value = Number((meansGy[i] + HOLD[part].room * meanGy).toPrecision(5));
    const weight = Number(((factor * HOLD[part].stiffness) / (meanGy / dose) ** 2).toPrecision(3));
    return { structure, quantity: "dose", type: "maxMean", value, weight };
  });
}

/** The aims, with those against hot spots raised by `percent` of the prescription. */
export function hotter(plan: Plan, aims: readonly Aim[], percent: number): Aim[] {
  const moreGy = (plan.prescription.dose * percent) / 100;
  return aims.map((aim) =>
    limitsHotSpots(aim, plan) ? { ...aim, limit: { ...aim.limit, value: aim.limit.value + moreGy } } : aim,
  );
}
