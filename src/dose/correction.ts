// Scales matrices, voxel by voxel, so that at given weights they give another engine's dose. Factors are ratios of
// smoothed doses: they carry over the difference between the engines, which varies slowly, and little of the noise.
import { freeMatrices, type Influence, type Matrices, type Scenario } from "../case/influence.js";
import { beamStartsOf } from "../case/weights.js";
import { RECORD_BYTES } from "../generated/matrix.js";
import { type Arena, type Floats, withArena } from "../wasm/arena.js";
import { MatrixBuilder, type TileMatrix } from "../wasm/matrix.js";
import { Rows } from "../wasm/rows.js";
import { kernels, type Team } from "../wasm/team.js";

/**
 * First each beam gets factors of its own, since the error in a voxel depends on the path to it. A beam's dose is
 * noisier than the sum, so it is smoothed more. Factors common to all beams then remove what is left.
 * `floor` is a share of the highest dose: well below it there is nothing to go by, and factors stay near 1.
 */
const STAGES = { beam: { passes: 3, floor: 0.02 }, sum: { passes: 1, floor: 0.002 } } as const;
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
  const [dose, letDose] = (["dose", "letDose"] as const).map((part) => {
    const [from, to] = [model.nominal[part], truth.nominal[part]];
    return from && to && factorsOf(rows, from, to, weights, starts).map((factors) => arena.floats(factors));
  });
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

/** For each beam, a factor for each element of `rows`. */
function factorsOf(
  rows: Rows,
  model: TileMatrix,
  truth: TileMatrix,
  weights: Float64Array,
  starts: number[],
): Float32Array[] {
  const beamDoses = (matrix: TileMatrix): Float32Array[] =>
    starts.slice(1).map((end, beam) =>
      withArena((scratch) => {
        const own = weights.map((weight, spot) => (spot >= starts[beam] && spot < end ? weight : 0));
        const product = scratch.floats(rows.length);
        matrix.forward(rows, scratch.floats(own), 1, product);
        return product.view.slice();
      }),
    );
  const sumOf = (vectors: readonly Float32Array[]): Float32Array =>
    vectors.reduce((sum, vector) => sum.map((value, i) => value + vector[i]));
  const [modelled, wanted] = [beamDoses(model), beamDoses(truth)];
  const highest = sumOf(modelled).reduce((most, dose) => Math.max(most, dose), Number.MIN_VALUE);
  const ratioOf = (
    to: Float32Array,
    from: Float32Array,
    { passes, floor }: (typeof STAGES)[keyof typeof STAGES],
  ): Float32Array => {
    const [above, below] = [smoothed(rows, to, passes), smoothed(rows, from, passes)];
    return above.map((dose, i) => (dose + floor * highest) / (below[i] + floor * highest) || 1);
  };
  const own = modelled.map((dose, beam) => ratioOf(wanted[beam], dose, STAGES.beam));
  const reached = sumOf(modelled.map((doses, beam) => doses.map((dose, i) => dose * own[beam][i])));
  const common = ratioOf(sumOf(wanted), reached, STAGES.sum);
  return own.map((factors) => factors.map((factor, i) => Math.min(factor * common[i], LARGEST_FACTOR)));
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
