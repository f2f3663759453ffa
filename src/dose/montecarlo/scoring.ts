// The part of a scoring grid that the kernel tallies, and the way from its sums to Gy.
import type { Grid, Vector3 } from "../../case/grid.js";
import type { StoppingCube } from "../trace.js";

/** One MeV in a mm³ of water. */
const GY_MM3_PER_MEV = 1.602176634e-7;

interface Axis {
  /** The first index of the grid whose centre is in the cube. */
  readonly first: number;
  /** From there on, the cube's index at each centre, and how much of each voxel's width lies in the cube. */
  readonly cells: number[];
  readonly widthsMm: number[];
}

function axisOf(centres: Float64Array, spacingMm: number, cube: StoppingCube, axis: number): Axis {
  const [cornerMm, cellMm, count] = [cube.cornerMm[axis], cube.spacingMm[axis], cube.counts[axis]];
  // A centre on a face belongs to the higher voxel, as it does when structures are resampled.
  const cellOf = (mm: number): number => Math.floor((mm - cornerMm) / cellMm + 1e-9);
  const isInside = (mm: number): boolean => cellOf(mm) >= 0 && cellOf(mm) < count;
  const inside = [...centres].filter(isInside);
  return {
    first: Math.max(centres.findIndex(isInside), 0),
    cells: inside.map(cellOf),
    widthsMm: inside.map(
      (mm) => Math.min(mm + spacingMm / 2, cornerMm + count * cellMm) - Math.max(mm - spacingMm / 2, cornerMm),
    ),
  };
}

/** The box of a grid's voxels whose centres lie in the cube. The tally has one more on each axis, for what misses it. */
export class ScoringBox {
  readonly counts: Vector3;
  /** Of the tally. */
  readonly voxelCount: number;
  /** Its outer corner, from the cube's. */
  readonly fromMm: Vector3;
  readonly #grid: Grid;
  readonly #cubeCounts: Vector3;
  readonly #steps: Uint16Array;
  readonly #axes: Axis[];

  constructor(grid: Grid, cube: StoppingCube) {
    const centres = [grid.x, grid.y, grid.z];
    const axes = centres.map((along, axis) => axisOf(along, grid.spacingMm[axis], cube, axis));
    const from = axes.map(({ first }, axis) => centres[axis][first] - grid.spacingMm[axis] / 2 - cube.cornerMm[axis]);
    this.counts = [axes[0].cells.length, axes[1].cells.length, axes[2].cells.length];
    this.voxelCount = (this.counts[0] + 1) * (this.counts[1] + 1) * (this.counts[2] + 1);
    this.fromMm = [from[0], from[1], from[2]];
    this.#grid = grid;
    this.#cubeCounts = cube.counts;
    this.#steps = cube.steps;
    this.#axes = axes;
  }

  /** A tallied voxel's number in the grid, and its Gy for each MeV, which is 0 if its centre is outside the patient. */
  locate(tallied: number): { voxel: number; gyPerMeV: number } {
    const { 0: x, 1: y, 2: z } = this.#axes;
    const line = (tallied / (this.counts[1] + 1)) | 0;
    const iy = tallied - line * (this.counts[1] + 1);
    const iz = (line / (this.counts[0] + 1)) | 0;
    const ix = line - iz * (this.counts[0] + 1);
    const isInside =
      ix < this.counts[0] &&
      iy < this.counts[1] &&
      iz < this.counts[2] &&
      this.#steps[y.cells[iy] + this.#cubeCounts[1] * (x.cells[ix] + this.#cubeCounts[0] * z.cells[iz])] > 0;
    return {
      voxel: y.first + iy + this.#grid.y.length * (x.first + ix + this.#grid.x.length * (z.first + iz)),
      gyPerMeV: isInside ? GY_MM3_PER_MEV / (x.widthsMm[ix] * y.widthsMm[iy] * z.widthsMm[iz]) : 0,
    };
  }
}
