// Scales matrices, voxel by voxel, so that at given weights they give a Monte Carlo run's dose. The factors are to carry
// over the difference between the engines, and as little as may be of the run's noise.
import { freeMatrices, type Influence, type Matrices, type Scenario } from "../case/influence.js";
import { beamStartsOf } from "../case/weights.js";
import { RECORD_BYTES } from "../generated/matrix.js";
import { type Arena, type Floats, withArena } from "../wasm/arena.js";
import { MatrixBuilder, type TileMatrix } from "../wasm/matrix.js";
import { Rows } from "../wasm/rows.js";
import { kernels, type Team } from "../wasm/team.js";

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

/** A copy of `model` that gives the dose of `truth` at `weights`. Its scenarios get the nominal factors. It lasts as long as `arena`. */
export function correctedInfluence(
  arena: Arena,
  team: Team,
  model: Influence,
  truth: Influence,
  weights: Float64Array,
): Influence {
  const rows = new Rows(arena, team, model.tiling, model.nominal.dose.reached);
  const starts = beamStartsOf(model);
  const beamDosesOf = (matrix: TileMatrix | undefined): Float32Array[] | undefined =>
    matrix &&
    starts.slice(1).map((end, beam) =>
      productOf(
        rows,
        matrix,
        weights.map((weight, spot) => (spot >= starts[beam] && spot < end ? weight : 0)),
      ),
    );
  const [ofDose, ofLetDose] = (["dose", "letDose"] as const).map((part) => {
    const [modelled, wanted] = [beamDosesOf(model.nominal[part]), beamDosesOf(truth.nominal[part])];
    return modelled && wanted && smoothFit(rows, modelled, wanted);
  }) as [Fit, Fit | undefined];
  const gains = gainsOf(rows, ofDose, productOf(rows, truth.variance as TileMatrix, weights));
  const [dose, letDose] = [ofDose, ofLetDose].map(
    (fit) => fit && withDetail(rows, fit, gains).map((factors) => arena.floats(factors)),
  );
  const scale = (matrices: Matrices): Matrices => {
    const first = scaled(rows, matrices.dose, dose as Floats[], starts);
    try {
      return { dose: first, letDose: matrices.letDose && letDose && scaled(rows, matrices.letDose, letDose, starts) };
    } catch (error) {
      first.free();
      throw error;
    }
  };
  const scenarios = model.scenarios.map(
    (scenario): Scenario => ({
      ...scenario,
      withMatrices: (needs, use) =>
        scenario.withMatrices(needs, async (matrices) => {
          const corrected = scale(matrices);
          try {
            return await use(corrected);
          } finally {
            freeMatrices(corrected);
          }
        }),
      free(): void {},
    }),
  );
  return { ...model, nominal: scale(model.nominal), scenarios };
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

function scaled(rows: Rows, matrix: TileMatrix, factors: readonly Floats[], starts: readonly number[]): TileMatrix {
  return withArena((scratch) => {
    const records = scratch.bytes(matrix.longestColumn * RECORD_BYTES);
    const builder = new MatrixBuilder(rows.team, matrix.tiling, matrix.columnCount);
    try {
      for (const [beam, own] of factors.entries()) {
        for (let column = starts[beam]; column < starts[beam + 1]; column++) {
          builder.append(records, [kernels().scaleColumn(matrix.columns, column, rows.offsets, own, records)]);
        }
      }
      return builder.finish();
    } finally {
      builder.abandon();
    }
  });
}
