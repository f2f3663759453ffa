// Scales matrices, voxel by voxel, so that at given weights they give a Monte Carlo run's dose. The factors are to carry
// over the difference between the engines, and as little as may be of the run's noise.
import { freeMatrices, type Influence, type Matrices, type Scenario } from "../case/influence.js";
import { beamStartsOf } from "../case/weights.js";
import { withArena } from "../wasm/arena.js";
import type { TileMatrix } from "../wasm/matrix.js";
import { Rows } from "../wasm/rows.js";
import type { Team } from "../wasm/team.js";
import { scaled } from "../wasm/tiles.js";
import { SCENARIO_SHARE } from "./montecarlo/noise.js";
import { type Blur, blurOn } from "./smoothing.js";

/**
 * Factors are ratios of doses that were smoothed `passes` times. First each beam gets its own, since the error in a
 * voxel depends on the path to it. Factors common to all beams then remove what is left, and last comes each voxel's own
 * detail. `floor` is a share of the highest dose: well below it there is nothing to go by, and factors stay near 1.
 */
const STAGES = {
  beam: { passes: 3, floor: 0.02 },
  sum: { passes: 1, floor: 0.002 },
  voxel: { passes: 0, floor: 0.002 },
} as const;
const LARGEST_FACTOR = 3;

/** A Monte Carlo run of one scenario at the weights. */
interface Run {
  readonly matrices: Matrices;
  /** Its variance over that of the nominal run, which stands in for its own. */
  readonly varianceScale: number;
}

/**
 * `model`, scaled to give the dose of `truth` at `weights`. The caller frees the nominal matrices. A scenario is
 * simulated and scaled only when it is read, so `truth` must last as long.
 */
export function correctedInfluence(team: Team, model: Influence, truth: Influence, weights: Float64Array): Influence {
  const starts = beamStartsOf(model);
  const correct = (matrices: Matrices, run: Run): Matrices =>
    withArena((arena) => {
      const rows = new Rows(arena, team, model.tiling, matrices.dose.reached);
      const blur = blurOn(rows);
      const beamDosesOf = (matrix: TileMatrix): Float32Array[] =>
        starts.slice(1).map((end, beam) => {
          const own = weights.map((weight, spot) => (spot >= starts[beam] && spot < end ? weight : 0));
          return matrix.times(rows, own);
        });
      const fitOf = (from: TileMatrix, to: TileMatrix): Fit => smoothFit(blur, beamDosesOf(from), beamDosesOf(to));
      const ofDose = fitOf(matrices.dose, run.matrices.dose);
      const variance = (truth.variance as TileMatrix).times(rows, weights).map((each) => run.varianceScale * each);
      const gains = gainsOf(blur, ofDose, variance);
      const scale = (matrix: TileMatrix, fit: Fit): TileMatrix =>
        scaled(
          rows,
          matrix,
          withDetail(blur, fit, gains).map((factors) => arena.floats(factors)),
          starts,
        );
      const [dose, { letDose }] = [scale(matrices.dose, ofDose), matrices];
      try {
        return { dose, letDose: letDose && scale(letDose, fitOf(letDose, run.matrices.letDose as TileMatrix)) };
      } catch (error) {
        dose.free();
        throw error;
      }
    });
  const scenarios = model.scenarios.map(
    (scenario, index): Scenario => ({
      ...scenario,
      async withMatrices(needs, use) {
        // The factors take every spot that the run had, whichever the caller needs.
        const spots = needs.spots && weights.map((weight, spot) => weight || Number(needs.spots?.[spot]));
        const corrected = await truth.scenarios[index].withMatrices(needs, (matrices) =>
          scenario.withMatrices({ ...needs, spots }, (own) =>
            correct(own, { matrices, varianceScale: 1 / SCENARIO_SHARE }),
          ),
        );
        try {
          return await use(corrected);
        } finally {
          freeMatrices(corrected);
        }
      },
      free(): void {},
    }),
  );
  return { ...model, nominal: correct(model.nominal, { matrices: truth.nominal, varianceScale: 1 }), scenarios };
}

/** Every vector is on the rows. */
interface Fit {
  /** One for each beam. */
  readonly factors: readonly Float32Array[];
  /** The summed dose with these factors, and the run's. */
  readonly reached: Float32Array;
  readonly wanted: Float32Array;
  readonly highest: number;
}

const sumOf = (vectors: readonly Float32Array[]): Float32Array =>
  vectors.reduce((sum, vector) => sum.map((value, i) => value + vector[i]));
const times = (one: Float32Array, other: Float32Array): Float32Array => one.map((value, i) => value * other[i]);

function ratioOf(
  blur: Blur,
  to: Float32Array,
  from: Float32Array,
  stage: keyof typeof STAGES,
  highest: number,
): Float32Array {
  const { passes, floor } = STAGES[stage];
  const [above, below] = [blur(to, passes), blur(from, passes)];
  return above.map((dose, i) => (dose + floor * highest) / (below[i] + floor * highest) || 1);
}

function smoothFit(blur: Blur, modelled: readonly Float32Array[], simulated: readonly Float32Array[]): Fit {
  const highest = sumOf(modelled).reduce((most, dose) => Math.max(most, dose), 0);
  const own = modelled.map((dose, beam) => ratioOf(blur, simulated[beam], dose, "beam", highest));
  const [wanted, first] = [sumOf(simulated), sumOf(modelled.map((dose, beam) => times(dose, own[beam])))];
  const common = ratioOf(blur, wanted, first, "sum", highest);
  return { factors: own.map((each) => times(each, common)), reached: times(first, common), wanted, highest };
}

/** Wiener's filter: the share of the squared misfit round each voxel that the noise there does not explain. */
function gainsOf(blur: Blur, { reached, wanted }: Fit, variance: Float32Array): Float32Array {
  const misfit = blur(
    wanted.map((dose, i) => (dose - reached[i]) ** 2),
    2,
  );
  return blur(variance, 2).map((noise, i) => (misfit[i] > noise ? 1 - noise / misfit[i] : 0));
}

function withDetail(blur: Blur, { factors, reached, wanted, highest }: Fit, gains: Float32Array): Float32Array[] {
  const detail = ratioOf(blur, wanted, reached, "voxel", highest).map((ratio, i) => 1 + gains[i] * (ratio - 1));
  return factors.map((each) => each.map((factor, i) => Math.min(factor * detail[i], LARGEST_FACTOR)));
}
