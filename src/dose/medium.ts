// The patient as the beams see it: stopping power inside the contours, and vacuum outside.
import type { Grid, Vector3 } from "../case/grid.js";
import type { Image, Structure } from "../case/patient.js";
import { countIn, difference, forEachLinePiece, holds, NO_RUNS, type Runs, runsFrom, union } from "../case/runs.js";
import { InputError } from "../platform/errors.js";
import { coarseOverrideNotices, type Override } from "./overrides.js";
import { partialVoxelsOf } from "./partial-voxels.js";
import { evenSample, interpolate } from "./sampling.js";
import type { Task } from "./task.js";
import { StoppingCube, toSteps } from "./trace.js";

export type StoppingPowerTable = readonly (readonly [hu: number, relative: number])[];

/** matRad's default calibration. */
const DEFAULT_TABLE: StoppingPowerTable = [
  [-1024, 0.001],
  [-999, 0.001],
  [-90, 0.95],
  [-45, 0.99],
  [0, 1],
  [100, 1.095],
  [350, 1.199],
  [3000, 2.505],
];
const POINTS_AT_A_TIME = 2 ** 16;
const TISSUE_SAMPLES = 20_000;
const WATER_STEPS = toSteps(1);
/** A calibration that starts at no more than this stopping power starts in air, and nothing is thinner. */
const MOST_IN_AIR = 0.05;

export interface Anatomy {
  readonly grid: Grid;
  readonly image: Image;
  readonly structures: readonly Structure[];
  /** In the order in which they are applied. */
  readonly overrides?: readonly Override[];
  /** Whether the image is a scanner's. A made phantom may well fill its image. */
  readonly isScanned?: boolean;
}

export interface Medium {
  readonly anatomy: Anatomy;
  readonly cube: StoppingCube;
  /** The voxels that are not taken for vacuum. */
  readonly counted: Runs;
  /** Those of them that no override replaces. */
  readonly calibrated: Runs;
  /** The image's values between which the calibration holds. */
  readonly calibratedHu: readonly [lowest: number, highest: number];
  readonly notices: readonly string[];
  /** The stopping power that the beams meet in a voxel of the CT. */
  powerAt(ix: number, iy: number, iz: number): number;
  /** The stopping power that the image shows, whatever the contours say. */
  scannedPowerAt(voxel: number): number;
  /** As `StoppingCube.trace`. */
  trace(task: Task, sourceMm: Vector3, pointsMm: Float32Array, limitMm?: number): Promise<Float32Array>;
  free(): void;
}

const allOf = (structures: readonly Structure[]): Runs =>
  structures.reduce((all, { voxels }) => union(all, runsFrom(voxels)), NO_RUNS);

export function mediumOf(anatomy: Anatomy, table: StoppingPowerTable = DEFAULT_TABLE): Medium {
  const { grid, image, structures, overrides = [] } = anatomy;
  const contoured = allOf(structures);
  if (contoured.length === 0) {
    throw new InputError(
      "The input has no contoured voxels, and dose is computed only inside contours. Add a body contour.",
    );
  }
  const stepsOf = converterFor(image, table);
  const { values, countsOutside } = image;
  const overridden = overrides.map(({ structure }) => structure);
  const partial = partialVoxelsOf(overridden, grid);
  const counted = countsOutside ? Int32Array.of(0, values.length) : union(contoured, runsFrom(partial.voxels));
  const { cube, first } = cubeOf(anatomy, counted, stepsOf);
  const [{ steps }, [cx, cy, cz]] = [cube, cube.counts];
  return {
    anatomy,
    cube,
    counted,
    calibrated: difference(countsOutside ? counted : contoured, allOf(overridden)),
    calibratedHu: spanOf(image, table),
    notices: [
      ...(countsOutside ? [] : uncontouredNotices(image, contoured, stepsOf)),
      ...coarseOverrideNotices(overrides),
    ],
    powerAt(ix, iy, iz): number {
      const [x, y, z] = [ix - first[0], iy - first[1], iz - first[2]];
      return x >= 0 && x < cx && y >= 0 && y < cy && z >= 0 && z < cz ? steps[y + cy * (x + cx * z)] / WATER_STEPS : 0;
    },
    scannedPowerAt: (voxel): number => (Number.isFinite(values[voxel]) ? stepsOf(values[voxel]) / WATER_STEPS : 0),
    async trace(task, sourceMm, pointsMm, limitMm = Infinity): Promise<Float32Array> {
      const traced = new Float32Array((2 * pointsMm.length) / 3);
      for (let first = 0; 3 * first < pointsMm.length; first += POINTS_AT_A_TIME) {
        const some = pointsMm.subarray(3 * first, 3 * (first + POINTS_AT_A_TIME));
        traced.set(cube.trace(task.team, sourceMm, some, limitMm), 2 * first);
        await task.breathe();
      }
      return traced;
    },
    free: (): void => cube.free(),
  };
}

function spanOf({ unit }: Image, table: StoppingPowerTable): Medium["calibratedHu"] {
  if (unit !== "hu") return [-Infinity, Infinity];
  const [[firstHu, firstPower], [lastHu]] = [table[0], table[table.length - 1]];
  return [firstPower > MOST_IN_AIR ? firstHu : -Infinity, lastHu];
}

/** Relative to water, for every voxel of the CT, also outside the contours. */
export function stoppingPowersOf(anatomy: Anatomy, table: StoppingPowerTable = DEFAULT_TABLE): Float32Array {
  const { image, overrides = [] } = anatomy;
  const stepsOf = converterFor(image, table);
  const powers = new Float32Array(image.values.length);
  for (let voxel = 0; voxel < powers.length; voxel++) powers[voxel] = stepsOf(image.values[voxel]) / WATER_STEPS;
  for (const override of overrides) {
    const power = powerOf(override, stepsOf);
    for (const voxel of override.structure.voxels) powers[voxel] = power;
  }
  forEachMixture(anatomy, stepsOf, (voxel, power) => {
    powers[voxel] = power;
  });
  return powers;
}

function powerOf(override: Override, stepsOf: (value: number) => number): number {
  return "hu" in override ? stepsOf(override.hu) / WATER_STEPS : override.stoppingPower;
}

/**
 * Gives the mean stopping power of each voxel that overrides fill only in part. The rest of it is as the CT shows it
 * inside another structure, and else vacuum.
 */
function forEachMixture(
  { grid, image, structures, overrides = [] }: Anatomy,
  stepsOf: (value: number) => number,
  visit: (voxel: number, power: number) => void,
): void {
  const overridden = overrides.map(({ structure }) => structure);
  const { voxels, shares } = partialVoxelsOf(overridden, grid);
  if (voxels.length === 0) return;
  const plain = allOf(structures.filter((structure) => !overridden.includes(structure)));
  const powers = overrides.map((override) => powerOf(override, stepsOf));
  for (const [i, voxel] of voxels.entries()) {
    const rest = holds(plain, voxel) ? stepsOf(image.values[voxel]) / WATER_STEPS : 0;
    const mean = powers.reduce((sum, power, j) => sum + shares[i * powers.length + j] * (power - rest), rest);
    visit(voxel, Math.max(mean, 0));
  }
}

/** Converts the image's values to the cube's. Nearly all are whole Hounsfield units, so those are looked up. */
function converterFor({ unit }: Image, table: StoppingPowerTable): (value: number) => number {
  const [units, powers] = [table.map(([hu]) => hu), table.map(([, relative]) => relative)];
  const convert = (value: number): number => {
    if (!Number.isFinite(value)) throw new InputError(`The CT holds ${value} inside a contour. Repair the image.`);
    return toSteps(unit === "hu" ? interpolate(units, powers, value) : Math.max(value, 0));
  };
  const whole = Uint16Array.from({ length: 4096 }, (_, i) => convert(i - 1024));
  return (value): number => {
    const index = value + 1024;
    return (index & 4095) === index ? whole[index] : convert(value);
  };
}

/** The smallest box round the contours, and its first voxel's place in the CT. */
function cubeOf(
  anatomy: Anatomy,
  contoured: Runs,
  stepsOf: (value: number) => number,
): { cube: StoppingCube; first: Vector3 } {
  const { grid, image, overrides = [] } = anatomy;
  const [nx, ny] = [grid.x.length, grid.y.length];
  let [x0, y0, x1, y1] = [nx, ny, 0, 0];
  forEachLinePiece(contoured, ny, (line, from, to) => {
    [x0, x1] = [Math.min(x0, line % nx), Math.max(x1, (line % nx) + 1)];
    [y0, y1] = [Math.min(y0, from), Math.max(y1, to)];
  });
  const [z0, z1] = [Math.floor(contoured[0] / (nx * ny)), Math.ceil(contoured[contoured.length - 1] / (nx * ny))];
  const [sx, sy, sz] = grid.spacingMm;
  const cornerMm: Vector3 = [grid.x[x0] - sx / 2, grid.y[y0] - sy / 2, grid.z[z0] - sz / 2];
  const cube = new StoppingCube([x1 - x0, y1 - y0, z1 - z0], cornerMm, grid.spacingMm);
  const [{ steps }, { values }] = [cube, image];
  const startOf = (line: number): number =>
    (y1 - y0) * ((line % nx) - x0 + (x1 - x0) * (Math.floor(line / nx) - z0)) - y0;
  try {
    forEachLinePiece(contoured, ny, (line, from, to) => {
      const start = startOf(line);
      for (let iy = from; iy < to; iy++) steps[start + iy] = stepsOf(values[line * ny + iy]);
    });
    for (const override of overrides) {
      const step = toSteps(powerOf(override, stepsOf));
      forEachLinePiece(runsFrom(override.structure.voxels), ny, (line, from, to) =>
        steps.fill(step, startOf(line) + from, startOf(line) + to),
      );
    }
    forEachMixture(anatomy, stepsOf, (voxel, power) => {
      steps[startOf(Math.floor(voxel / ny)) + (voxel % ny)] = toSteps(power);
    });
  } catch (error) {
    cube.free();
    throw error;
  }
  return { cube, first: [x0, y0, z0] };
}

/** Without a body contour the beams would cross the patient as if it were not there. */
function uncontouredNotices({ values }: Image, contoured: Runs, stepsOf: (value: number) => number): string[] {
  const voxels = evenSample(values.length, TISSUE_SAMPLES);
  const isTissue = (value: number): boolean => Number.isFinite(value) && stepsOf(value) > toSteps(0.8);
  const outside = voxels.filter((voxel) => isTissue(values[voxel]) && !holds(contoured, voxel)).length;
  if (outside / TISSUE_SAMPLES <= countIn(contoured) / values.length / 2) return [];
  return [
    "Much of the CT's tissue lies outside all contours, where the dose engine sees vacuum. " +
      "If the beams cross it, their ranges are wrong: add a body contour.",
  ];
}
