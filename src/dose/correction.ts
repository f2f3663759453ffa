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
      const beamDosesOf = (matrix: TileMatrix): Float32Array[] =>
        starts.slice(1).map((end, beam) => {
          const own = weights.map((weight, spot) => (spot >= starts[beam] && spot < end ? weight : 0));
          return productOf(rows, matrix, own);
        });
      const fitOf = (from: TileMatrix, to: TileMatrix): Fit => smoothFit(rows, beamDosesOf(from), beamDosesOf(to));
      const ofDose = fitOf(matrices.dose, run.matrices.dose);
      const variance = productOf(rows, truth.variance as TileMatrix, weights).map((each) => run.varianceScale * each);
      const gains = gainsOf(rows, ofDose, variance);
      const scale = (matrix: TileMatrix, fit: Fit): TileMatrix =>
        scaled(
          rows,
          matrix,
          withDetail(rows, fit, gains).map((factors) => arena.floats(factors)),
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

function productOf(rows: Rows, matrix: TileMatrix, weights: Float64Array): Float32Array {
  return withArena((scratch) => {
    const product = scratch.floats(rows.length);
    matrix.forward(rows, scratch.floats(weights), 1, product);
    return product.view.slice();
  });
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
  rows: Rows,
  to: Float32Array,
  from: Float32Array,
  stage: keyof typeof STAGES,
  highest: number,
): Float32Array {
  const { passes, floor } = STAGES[stage];
  const [above, below] = [smoothed(rows, to, passes), smoothed(rows, from, passes)];
  return above.map((dose, i) => (dose + floor * highest) / (below[i] + floor * highest) || 1);
}

function smoothFit(rows: Rows, modelled: readonly Float32Array[], simulated: readonly Float32Array[]): Fit {
  const highest = sumOf(modelled).reduce((most, dose) => Math.max(most, dose), 0);
  const own = modelled.map((dose, beam) => ratioOf(rows, simulated[beam], dose, "beam", highest));
  const [wanted, first] = [sumOf(simulated), sumOf(modelled.map((dose, beam) => times(dose, own[beam])))];
  const common = ratioOf(rows, wanted, first, "sum", highest);
  return { factors: own.map((each) => times(each, common)), reached: times(first, common), wanted, highest };
}

/** Wiener's filter: the share of the squared misfit round each voxel that the noise there does not explain. */
function gainsOf(rows: Rows, { reached, wanted }: Fit, variance: Float32Array): Float32Array {
  const misfit = smoothed(
    rows,
    wanted.map((dose, i) => (dose - reached[i]) ** 2),
    2,
  );
  return smoothed(rows, variance, 2).map((noise, i) => (misfit[i] > noise ? 1 - noise / misfit[i] : 0));
}

function withDetail(rows: Rows, { factors, reached, wanted, highest }: Fit, gains: Float32Array): Float32Array[] {
  const detail = ratioOf(rows, wanted, reached, "voxel", highest).map((ratio, i) => 1 + gains[i] * (ratio - 1));
  return factors.map((each) => each.map((factor, i) => Math.min(factor * detail[i], LARGEST_FACTOR)));
}

/** Each pass averages a voxel with its neighbours along each axis, by 1:2:1. Voxels outside `rows` count as 0. */
function smoothed({ tiles, tiling, offsets }: Rows, values: Float32Array, passes: number): Float32Array {
  const counts = [tiling.ny, tiling.nx, tiling.nz].map((voxels) => Math.ceil(voxels / 2));
  const [byteOffsets, outside] = [offsets.view, 8 * tiles.length];
  let [from, to] = [values.slice(), new Float32Array(values.length)];
  for (let step = 0; step < 3 * passes; step++) {
    const axis = step % 3;
    const [stride, bit] = [[1, counts[0], counts[0] * counts[1]][axis], 1 << axis];
    for (let i = 0; i < tiles.length; i++) {
      const place = Math.floor(tiles[i] / stride) % counts[axis];
      const before = place > 0 ? byteOffsets[tiles[i] - stride] >> 2 : outside;
      const after = place + 1 < counts[axis] ? byteOffsets[tiles[i] + stride] >> 2 : outside;
      for (let lane = 0; lane < 8; lane++) {
        const neighbours = from[8 * i + (lane ^ bit)] + from[(lane & bit ? after : before) + (lane ^ bit)];
        to[8 * i + lane] = from[8 * i + lane] / 2 + neighbours / 4;
      }
    }
    [from, to] = [to, from];
  }
  return from;
}
