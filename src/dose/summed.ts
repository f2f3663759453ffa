// The dose of one set of weights, without a column for each spot. It fits on fine grids, and Monte Carlo needs far
// fewer protons for it than for matrices.
import type { Beam } from "../case/beams.js";
import type { CaseContents } from "../case/case.js";
import { tilingOf } from "../case/grid.js";
import { freeMatrices, type Influence, type Matrices, type Scenario, type TiledDose } from "../case/influence.js";
import { areSameSpots, spotCountOf } from "../case/spot-record.js";
import { checkSpotWeights, isMultipleOf } from "../case/weights.js";
import { RECORD_BYTES } from "../generated/matrix.js";
import { buildMatrices } from "../wasm/tiles.js";
import { type Computed, describedBy, setUp } from "./compute.js";
import { uncertaintyPercentOf } from "./montecarlo/noise.js";
import { type Recipe, settingsOf } from "./recipe.js";
import { NOMINAL, type PlanningError, planningErrorsOf } from "./scenarios.js";
import { startTask, type Task } from "./task.js";

const CACHE_SLOT = "summed doses";
/** A case keeps its last few, so that a report and the writers find what was just evaluated: at least one planning's. */
const KEPT = { count: 8, plans: 4, bytes: 2 ** 29 } as const;
/** Above this, the noise shows in a target's histogram. */
const NOISY_PERCENT = 2;

interface Summed extends Computed {
  readonly recipe: Recipe;
  /** The nominal ones, and those of the scenarios that have been asked for. */
  readonly held: Matrices[];
  /** The latest caller's, since scenarios are computed when they are first read. */
  onProgress: Task["onProgress"];
}

interface Kept {
  /** The latest first. */
  readonly all: Summed[];
  free(): void;
}

/** Valid until the case has been asked for a few others. `seconds` is set where this call computed it. */
export async function summedInfluence(
  task: Task,
  caches: CaseContents["caches"],
  recipe: Recipe,
  beams: readonly Beam[],
  weights: ArrayLike<number>,
  alongside: readonly Float64Array[] = [],
): Promise<Computed & { seconds?: number }> {
  checkSpotWeights(spotCountOf(beams), weights);
  const { all } = keptIn(caches);
  const at = all.findIndex((summed) => serves(summed, recipe, beams, weights));
  const startedMs = performance.now();
  const found =
    at >= 0 ? all.splice(at, 1) : await compute(task, recipe, beams, [Float64Array.from(weights), ...alongside]);
  const [summed] = found;
  summed.onProgress = task.onProgress;
  all.unshift(...found);
  const bytesOf = ({ held }: Summed): number =>
    held.reduce((sum, { dose }) => sum + 2 * RECORD_BYTES * dose.recordCount, 0);
  while (
    all.length > KEPT.count ||
    (all.length > KEPT.plans && all.reduce((sum, each) => sum + bytesOf(each), 0) > KEPT.bytes)
  ) {
    all.pop()?.held.forEach(freeMatrices);
  }
  const { influence, notices } = summed;
  return { influence, notices, seconds: at >= 0 ? undefined : (performance.now() - startedMs) / 1000 };
}

function keptIn(caches: CaseContents["caches"]): Kept {
  const all: Summed[] = [];
  const free = (): void =>
    all
      .splice(0)
      .flatMap(({ held }) => held)
      .forEach(freeMatrices);
  if (!caches.has(CACHE_SLOT)) caches.set(CACHE_SLOT, { all, free } as Kept);
  return caches.get(CACHE_SLOT) as Kept;
}

/** A common factor on the weights scales the dose and changes nothing else, not even its noise. */
function serves(
  { recipe: then, influence }: Summed,
  recipe: Recipe,
  beams: readonly Beam[],
  weights: ArrayLike<number>,
): boolean {
  const asked = JSON.stringify(settingsOf(recipe));
  return (
    then.machine === recipe.machine &&
    [settingsOf(then), influence.engine].some((settings) => JSON.stringify(settings) === asked) &&
    areSameSpots(influence.beams, beams) &&
    isMultipleOf(influence.summedFor as Float64Array, weights, { orZero: false })
  );
}

/** One for each of the plans' weights. A scenario is computed for all of them when the first asks for it. */
async function compute(
  task: Task,
  recipe: Recipe,
  beams: readonly Beam[],
  plans: readonly Float64Array[],
): Promise<Summed[]> {
  const errors = planningErrorsOf(recipe.robustness);
  const { calculator, notices } = await setUp(task, { ...recipe, spots: beams }, [NOMINAL, ...errors], plans[0]);
  const described = describedBy(recipe, calculator, beams);
  const unpacked = new Map<PlanningError, TiledDose[][]>();
  const take = async (task: Task, error: PlanningError, plan: number): Promise<TiledDose[]> => {
    const doses = unpacked.get(error) ?? (await calculator.beamDoses(task, error, plans));
    unpacked.set(error, doses.with(plan, []));
    return doses[plan];
  };
  const all: Summed[] = [];
  for (const [plan, weights] of plans.entries()) {
    const doses = await take(task, NOMINAL, plan);
    const held = [await matricesOf(task, recipe, beams, weights, doses)];
    const scenarios = errors.map((error): Scenario => {
      let matrices: Matrices | undefined;
      return {
        ...{ name: error.name, shiftMm: error.shiftMm, rangePercent: error.rangePercent },
        async withMatrices({ team, signal }, use) {
          if (!matrices) {
            const later = startTask({ team, signal, onDoseProgress: all[plan].onProgress });
            matrices = await matricesOf(later, recipe, beams, weights, await take(later, error, plan));
            held.push(matrices);
          }
          return use(matrices);
        },
        free(): void {},
      };
    });
    const uncertaintyPercent = recipe.engine === "montecarlo" ? uncertaintyPercentOf(doses) : null;
    const physics = {
      ...described.physics,
      uncertaintyPercent,
      ...(recipe.spotHistories && { denoised: true as const }),
    };
    const influence: Influence = { ...described, physics, nominal: held[0], scenarios, summedFor: weights };
    all.push({
      influence,
      notices: [...notices, ...noiseNotices(uncertaintyPercent)],
      recipe,
      held,
      onProgress: task.onProgress,
    });
  }
  return all;
}

function noiseNotices(uncertaintyPercent: number | null): string[] {
  if ((uncertaintyPercent ?? 0) <= NOISY_PERCENT) return [];
  return [
    `The Monte Carlo dose has a statistical uncertainty of ${uncertaintyPercent}%, which lowers its minima and D95 ` +
      "and raises its maxima. Four times the histories halve it.",
  ];
}

/** Each beam's whole dose stands in the column of its heaviest spot, so that the usual products give it. */
function matricesOf(
  { team }: Task,
  { grid }: Recipe,
  beams: readonly Beam[],
  weights: Float64Array,
  doses: readonly TiledDose[],
): Promise<Matrices> {
  return buildMatrices(team, tilingOf(grid), weights.length, true, (writer) => {
    let first = 0;
    for (const [beam, { reached, dose, letDose }] of doses.entries()) {
      const own = weights.subarray(first, first + beams[beam].spots.length);
      const heaviest = own.reduce((best, weight, spot) => (weight > own[best] ? spot : best), 0);
      const tiles = new Int32Array(dose.length / 8);
      for (let tile = 0, i = 0; i < tiles.length; tile++) if (reached[tile]) tiles[i++] = tile;
      writer.skipTo(first + heaviest);
      if (own[heaviest] > 0) writer.addTiles(tiles, [dose, letDose], 1 / own[heaviest]);
      first += own.length;
    }
    writer.skipTo(first);
  });
}
