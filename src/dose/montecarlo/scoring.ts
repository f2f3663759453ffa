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

/** A line of the tally along y: where it starts there, in the grid and in the cube. */
interface Line {
  start: number;
  firstVoxel: number;
  firstCell: number;
  gyMmPerMeV: number;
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
  /** The last that was asked for. */
  readonly #line: Line = { start: -(2 ** 30), firstVoxel: 0, firstCell: 0, gyMmPerMeV: 0 };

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

  /** A tallied voxel's number in the grid. Fastest on rising voxels, as is `gyPerMeVOf`. */
  voxelOf(tallied: number): number {
    return this.#lineOf(tallied).firstVoxel + tallied - this.#line.start;
  }

  /** 0 if the voxel's centre is outside the patient. */
  gyPerMeVOf(tallied: number): number {
    const { start, firstCell, gyMmPerMeV } = this.#lineOf(tallied);
    const { cells, widthsMm } = this.#axes[1];
    const iy = tallied - start;
    return gyMmPerMeV > 0 && iy < cells.length && this.#steps[firstCell + cells[iy]] > 0
      ? gyMmPerMeV / widthsMm[iy]
      : 0;
  }

  #lineOf(tallied: number): Line {
    const line = this.#line;
    if (tallied >= line.start && tallied <= line.start + this.counts[1]) return line;
    const { 0: x, 1: y, 2: z } = this.#axes;
    const number = (tallied / (this.counts[1] + 1)) | 0;
    const iz = (number / (this.counts[0] + 1)) | 0;
    const ix = number - iz * (this.counts[0] + 1);
    const isInside = ix < this.counts[0] && iz < this.counts[2];
    line.start = number * (this.counts[1] + 1);
    line.firstVoxel = y.first + this.#grid.y.length * (x.first + ix + this.#grid.x.length * (z.first + iz));
    line.firstCell = isInside ? this.#cubeCounts[1] * (x.cells[ix] + this.#cubeCounts[0] * z.cells[iz]) : 0;
    line.gyMmPerMeV = isInside ? GY_MM3_PER_MEV / (x.widthsMm[ix] * z.widthsMm[iz]) : 0;
    return line;
  }
}
