import type { Problem } from "../case/problem.js";
import { dosesOf } from "../objective/doses.js";
import { countByLevel, summarize } from "../wasm/tally.js";
import {
  type Distribution,
  measureRegion,
  type ReportedQuantity,
  reportedQuantities,
  reportedRegions,
} from "./distribution.js";
import type { Points } from "./points.js";

const LET_STEP_KEV_PER_UM = 0.05;
const FEWEST_STEPS_TO_PRESCRIPTION = 200;
/** Where more levels would be needed, they are made ten times as far apart. */
const MOST_LEVELS = 4000;

export interface VolumeCurve {
  name: string;
  /** The share of the structure that reaches each level in the nominal scenario: from 100 down to 0. */
  volumePercent: number[];
  /** The least and the most at each level in any scenario, the nominal one included. Missing without scenarios. */
  band?: { lowest: number[]; highest: number[] };
}

/** The cumulative volume histograms of one quantity. Plain data. */
export interface VolumeHistogram {
  quantity: ReportedQuantity;
  /** Gy over the whole course, or keV/µm: round, even steps from 0 to past the highest value. */
  levels: number[];
  /** Every structure and ring that has any points. */
  structures: VolumeCurve[];
}

/** One structure in one scenario. */
interface Counted {
  readonly step: number;
  readonly counts: Uint32Array;
  readonly voxelCount: number;
}

/** Dose, then LET and biological dose where there is LET, then the RBE models where results report them. */
export async function histogramsOf(problem: Problem, weights: ArrayLike<number>): Promise<VolumeHistogram[]> {
  const doses = await dosesOf(problem, weights);
  const regions = reportedRegions(problem);
  const quantities = reportedQuantities(problem, [doses[0]], true);
  const bandsHaveLet = doses.every(({ letDose }) => letDose);
  const doseStepGy = doseStepGyOf(problem);
  const measure = (distribution: Distribution, quantity: ReportedQuantity): Counted =>
    count(distribution, quantity === "let" ? LET_STEP_KEV_PER_UM : doseStepGy);
  const counted = regions.map((region) =>
    doses.map((vectors, i) =>
      measureRegion(problem, vectors, region, i === 0 || bandsHaveLet ? quantities : ["dose"], measure),
    ),
  );
  return quantities.map((quantity, i) => {
    const byRegion = counted.map((scenarios) => scenarios.flatMap((each) => each[i] ?? []));
    const levels = levelsFor(byRegion.flat());
    const structures = regions.map(({ name }, region) => curveOf(name, byRegion[region], levels));
    return { quantity, levels, structures };
  });
}

/** Of a dose that comes from no matrices. `measure` lends a region's part of it. */
export function doseHistogramOf(
  problem: Problem,
  measure: (region: Points, use: (distribution: Distribution) => Counted) => Counted,
): VolumeHistogram {
  const regions = reportedRegions(problem);
  const stepGy = doseStepGyOf(problem);
  const counted = regions.map((region) => measure(region, (distribution) => count(distribution, stepGy)));
  const levels = levelsFor(counted);
  return { quantity: "dose", levels, structures: regions.map(({ name }, i) => curveOf(name, [counted[i]], levels)) };
}

function doseStepGyOf({ plan }: Problem): number {
  return roundStep(plan.prescription.dose / FEWEST_STEPS_TO_PRESCRIPTION);
}

/** The largest of 1, 2 or 5 times a power of ten that is at most `most`. */
function roundStep(most: number): number {
  const power = 10 ** Math.floor(Math.log10(most));
  return power * ([5, 2].find((multiple) => multiple * power <= most) ?? 1);
}

function count({ values, voxelCount, unit }: Distribution, finestStep: number): Counted {
  const highest = summarize(values).highest * unit;
  let step = finestStep;
  while (highest / step > MOST_LEVELS) step *= 10;
  const counts = countByLevel(values, step / unit, Math.floor(highest / step) + 1);
  counts[0] = voxelCount;
  return { step, counts, voxelCount };
}

/** At the widest of the steps, which is a whole multiple of the others. */
function levelsFor(all: readonly Counted[]): number[] {
  const widest = all.reduce((most, { step }) => Math.max(most, step), 0);
  const last = all.reduce(
    (most, { step, counts }) => Math.max(most, Math.ceil(counts.length / Math.round(widest / step))),
    0,
  );
  return Array.from({ length: last + 1 }, (_, i) => Number((i * widest).toPrecision(12)));
}

function curveOf(name: string, scenarios: readonly Counted[], levels: readonly number[]): VolumeCurve {
  const curves = scenarios.map(({ step, counts, voxelCount }) =>
    levels.map((level) => (100 * (counts[Math.round(level / step)] ?? 0)) / voxelCount),
  );
  if (curves.length === 1) return { name, volumePercent: curves[0] };
  const envelope = (pick: (a: number, b: number) => number): number[] =>
    curves.reduce((bound, curve) => bound.map((percent, i) => pick(percent, curve[i])));
  return { name, volumePercent: curves[0], band: { lowest: envelope(Math.min), highest: envelope(Math.max) } };
}
