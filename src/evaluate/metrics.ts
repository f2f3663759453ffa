import { volumeCm3Of } from "../case/grid.js";
import type { Problem } from "../case/problem.js";
import type { Metrics, RobustnessMetrics, Statistics, StatisticsBand, StructureMetrics } from "../case/result.js";
import { countIn, NO_RUNS, union } from "../case/runs.js";
import { beamOfEachSpot, beamSummaries } from "../case/spots.js";
import { dosesOf, type ScenarioDose, type ScenarioDoses } from "../objective/doses.js";
import type { Quantity } from "../plan/plan.js";
import { countReaching } from "../wasm/tally.js";
import { targetsOnCtGrid } from "./ct-grid.js";
import { measureRegion, reportedQuantities, reportedRegions, statisticsOf } from "./distribution.js";
import { peaksOf } from "./peaks.js";
import { type Points, pointsOf } from "./points.js";

/** The share of the prescription from which a voxel counts as covered. */
const COVERED = 1 - 1e-6;

export async function metricsOf(problem: Problem, weights: ArrayLike<number>): Promise<Metrics> {
  const doses = await dosesOf(problem, weights);
  const regions = reportedRegions(problem);
  const structures = regions.map((region) => structureMetrics(problem, doses[0], region));
  const onCtGrid = targetsOnCtGrid(problem, doses[0]);
  return {
    sampledAt: problem.plan.sampleAt ?? (problem.hasOwnMatrices ? "doseGrid" : "drawn"),
    conformity: conformityOf(problem, doses[0]),
    ...peaksOf(problem, doses[0]),
    structures,
    ...(onCtGrid && { onCtGrid }),
    spots: spotCounts(problem, weights),
    beams: beamMetrics(problem, weights),
    ...(doses.length > 1 && { robustness: robustnessOf(problem, doses, structures) }),
  };
}

function structureMetrics(problem: Problem, vectors: ScenarioDose, region: Points): StructureMetrics {
  const quantities: Quantity[] = reportedQuantities(problem, [vectors], true);
  if (vectors.letDose) quantities.push("letDose");
  const statistics = measureRegion(problem, vectors, region, quantities, statisticsOf);
  return {
    name: region.name,
    voxels: countIn(region.lattice === "divided" ? problem.regions.runsOf(region.name) : region.runs),
    volumeCm3: volumeCm3Of(region.grid, countIn(region.runs)),
    dose: statistics[0],
    let: null,
    bio: null,
    letDose: null,
    ...Object.fromEntries(quantities.map((quantity, i) => [quantity, statistics[i]])),
    ...(quantities.includes("mcnamara") && { alphaBetaGy: problem.alphaBetaGyOf(region.name) }),
  };
}

/** CI = V100,target² / (V_target · V100,body). */
function conformityOf(problem: Problem, vectors: ScenarioDose): Metrics["conformity"] {
  const { plan, regions, influence } = problem;
  const target = pointsOf(problem, plan.prescription.target);
  const everywhere = (): Points => {
    const runs = regions.names.map(regions.runsOf).reduce(union, NO_RUNS);
    return { name: "", runs, grid: influence.grid, lattice: "dose" };
  };
  const body = plan.body === undefined ? everywhere() : pointsOf(problem, plan.body);
  const [inTarget, inBody] = [target, body].map((region) =>
    measureRegion(problem, vectors, region, vectors.letDose ? ["dose", "bio"] : ["dose"], ({ values }) =>
      countReaching(values, COVERED),
    ),
  );
  // A point of the body may stand for more volume than one of the target.
  const bodyPointSize = (volumeCm3Of(body.grid, 1) ?? 1) / (volumeCm3Of(target.grid, 1) ?? 1);
  const [dose, bio = null] = inTarget.map(
    (covered, i) => covered ** 2 / (countIn(target.runs) * Math.max(bodyPointSize * inBody[i], covered, 1)),
  );
  return { dose, bio };
}

function spotCounts({ minSpotWeights }: Problem, weights: ArrayLike<number>): Metrics["spots"] {
  const counts = { total: weights.length, used: 0, undeliverable: 0 };
  for (let spot = 0; spot < weights.length; spot++) {
    if (weights[spot] === 0) continue;
    counts.used++;
    if (weights[spot] < minSpotWeights[spot]) counts.undeliverable++;
  }
  return counts;
}

function beamMetrics({ influence }: Problem, weights: ArrayLike<number>): Metrics["beams"] {
  const beams = beamSummaries(influence).map((beam) => ({ ...beam, used: 0, weight: 0 }));
  beamOfEachSpot(influence).forEach((beam, spot) => {
    if (weights[spot] > 0) beams[beam].used++;
    beams[beam].weight += weights[spot];
  });
  return beams;
}

function robustnessOf(problem: Problem, doses: ScenarioDoses, nominal: readonly StructureMetrics[]): RobustnessMetrics {
  const quantities = reportedQuantities(problem, doses, false);
  const structures = nominal.map((metrics) => {
    const region = pointsOf(problem, metrics.name);
    const others = doses.slice(1).map((vectors) => measureRegion(problem, vectors, region, quantities, statisticsOf));
    const [dose, letBand = null, bio = null] = quantities.map((quantity, i) =>
      bandOf([metrics[quantity] as Statistics, ...others.map((statistics) => statistics[i])]),
    );
    return { name: metrics.name, dose, let: letBand, bio };
  });
  return { scenarios: doses.map(({ name }) => name), structures };
}

function bandOf(scenarios: readonly Statistics[]): StatisticsBand {
  const band = { lowest: { ...scenarios[0] }, highest: { ...scenarios[0] } };
  for (const key of Object.keys(scenarios[0]) as (keyof Statistics)[]) {
    const values = scenarios.map((statistics) => statistics[key]);
    band.lowest[key] = Math.min(...values);
    band.highest[key] = Math.max(...values);
  }
  return band;
}
