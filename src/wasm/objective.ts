import type { Bytes, Floats, Ints, Uints } from "./arena.js";
import { kernels } from "./team.js";

type Hinge = [reference: number, lowest: number, highest: number];

/** See assembly/objective/. */
interface ObjectiveKernels {
  traceRuns(runs: Ints, count: number, ny: number, nx: number, tiles: Ints, lanes: Bytes): number;
  expandMembers(bits: Bytes, count: number, members: Floats): number;
  valueAtRank(values: Floats, members: Floats, count: number, rank: number, scratch: Floats): number;
  splitAtRank(
    values: Floats,
    members: Floats,
    count: number,
    threshold: number,
    hotCount: number,
    keepHot: boolean,
    chosen: Floats,
  ): void;
  voxelPenalty(
    ...args: [
      values: Floats,
      members: Floats,
      shifts: Floats | 0,
      count: number,
      ...Hinge,
      weight: number,
      reach: number,
      slopes: Floats | 0,
      curvatures: Floats | 0,
    ]
  ): number;
  updateShifts(
    ...args: [values: Floats, members: Floats, shifts: Floats, count: number, ...Hinge, scale: number]
  ): number;
  memberSum(values: Floats, members: Floats, count: number): number;
  powerMean(values: Floats, members: Floats, count: number, voxels: number, exponent: number, shares: Floats): number;
  meanSlopes(
    values: Floats,
    shares: Floats,
    count: number,
    slope: number,
    curvature: number,
    bend: number,
    floor: number,
    slopes: Floats,
    curvatures: Floats,
  ): void;
  worstValues(
    values: Floats,
    scenarios: number,
    count: number,
    reference: number,
    side: number,
    softness: number,
    worst: Floats,
    shares: Floats,
    gaps: Floats,
  ): void;
  scenarioSlopes(
    slopes: Floats,
    curvatures: Floats,
    shares: Floats,
    gaps: Floats,
    count: number,
    softness: number,
    reach: number,
    ownSlopes: Floats,
    ownCurvatures: Floats,
  ): void;
  addDoseTerm(
    tiles: Uints,
    count: number,
    slopes: Floats,
    curvatures: Floats,
    a: number,
    slopeD: Floats,
    curvatureDD: Floats,
  ): void;
  addMixedTerm(
    tiles: Uints,
    count: number,
    slopes: Floats,
    curvatures: Floats,
    byDose: Floats,
    byLetDose: Floats,
    slopeD: Floats,
    slopeE: Floats,
    curvatureDD: Floats,
    curvatureDE: Floats,
    curvatureEE: Floats,
  ): void;
  copyTiles(tiles: Ints, count: number, fromOffsets: Uints, from: Floats, toOffsets: Uints, to: Floats): void;
}

export const objectiveKernels: () => ObjectiveKernels = kernels;
