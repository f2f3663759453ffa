// Chooses coplanar beams for an input that has none.
import type { Grid, Vector3 } from "../case/grid.js";
import type { Machine } from "../case/machine.js";
import type { Patient, Structure } from "../case/patient.js";
import { dot, type Frame, frameOf, plus, project, unit } from "../dose/geometry.js";
import { availableLayers } from "../dose/layers.js";
import type { Medium } from "../dose/medium.js";
import { evenSample } from "../dose/sampling.js";
import type { Task } from "../dose/task.js";
import type { BeamSetting } from "../plan/plan.js";
import { foldName } from "../plan/spelling.js";
import { InputError } from "../platform/errors.js";

const BEAM_COUNT = 3;
const STEP_DEG = 10;
/** Beams closer than this share their entrance dose and put their ends of range in the same place. */
const LEAST_APART_DEG = 50;
/** A beam this close to straight up comes through the couch, whether or not the CT shows it. */
const COUCH_DEG = 40;
const SAMPLE_COUNT = 400;
const SHIFT_MM = 3;
/** The width of the cells in which an organ is looked for in a beam's shadow, and how far behind the target it counts. */
const SHADOW_MM = 10;
/** Matter outside the body is a couch once it is this thick in water. A mask or a blanket is thinner. */
const COUCH_MM = 3;
const COUCH_NAME = /couch|table/;

/** Each fault as the path in mm of water that it is as bad as. */
const COSTS = {
  /** For each mm by which the depth changes under a sideways shift. */
  unevenness: 10,
  /** If all rays cross the couch, or enter where the scan cuts the patient off. There the range is not known. */
  unknownRange: 1000,
  /** If all of an organ with a goal of priority 1 is in the field. Priority n costs an nth of this. */
  organ: 150,
  /** For each 10° by which two beams are less than a right angle apart. */
  crowding: 3,
} as const;

export interface BeamNeeds {
  readonly targets: readonly Structure[];
  readonly organs: readonly { readonly structure: Structure; readonly priority: number }[];
}

/** The three beams whose costs have the least sum, among those that are well apart. */
export async function chooseBeams(
  task: Task,
  patient: Patient,
  medium: Medium,
  machine: Machine,
  needs: BeamNeeds,
): Promise<BeamSetting[]> {
  const { grid } = medium.anatomy;
  const points = needs.targets.flatMap(({ voxels }) => pointsOf(grid, voxels));
  const isocentreMm = points.reduce((sum, point) => plus(sum, 1 / points.length, point), [0, 0, 0]);
  const couches = patient.structures.filter(({ name, voxels }) => voxels.length && COUCH_NAME.test(foldName(name)));
  const avoided = [
    ...needs.organs.map(({ structure, priority }) => ({ structure, cost: COSTS.organ / priority })),
    ...couches.map((structure) => ({ structure, cost: COSTS.unknownRange })),
  ].map(({ structure, cost }) => ({ points: pointsOf(grid, structure.voxels), cost }));
  const reachMm = availableLayers(machine, undefined).at(-1)?.peakDepthMm ?? 0;
  const belowDeg = couchSideOf(patient.dicom?.patientPosition);
  const costs = new Map<number, number>();
  for (let gantryDeg = 0; gantryDeg < 360; gantryDeg += STEP_DEG) {
    const frame = frameOf({ gantryDeg, couchDeg: 0, isocentreMm, sourceAxisDistanceMm: machine.sourceAxisDistanceMm });
    const path = await pathCost(task, medium, frame, points, reachMm);
    const organs = avoided.reduce((sum, each) => sum + each.cost * shareInField(frame, points, each.points), 0);
    const couch = apartDeg(gantryDeg, belowDeg) < COUCH_DEG ? COSTS.unknownRange : 0;
    if (path < Infinity) costs.set(gantryDeg, path + organs + couch);
  }
  for (let count = BEAM_COUNT; count > 0; count--) {
    const { angles } = cheapest(costs, count, []);
    if (angles) return angles.map((gantry) => ({ gantry, couch: 0 }));
  }
  throw new InputError(
    `${machine.name} reaches only ${reachMm.toFixed(0)} mm of water, which is too little from every side. Check the target and the body contour.`,
  );
}

function cheapest(
  costs: ReadonlyMap<number, number>,
  count: number,
  chosen: readonly number[],
): { angles?: readonly number[]; cost: number } {
  if (chosen.length === count) return { angles: chosen, cost: 0 };
  let best: ReturnType<typeof cheapest> = { cost: Infinity };
  for (const [angle, own] of costs) {
    const gaps = chosen.map((other) => apartDeg(angle, other));
    if (angle < (chosen.at(-1) ?? 0) || gaps.some((gap) => gap < LEAST_APART_DEG)) continue;
    const rest = cheapest(costs, count, [...chosen, angle]);
    const cost = gaps.reduce((sum, gap) => sum + (COSTS.crowding * Math.max(0, 90 - gap)) / 10, own + rest.cost);
    if (cost < best.cost) best = { angles: rest.angles, cost };
  }
  return best;
}

const apartDeg = (a: number, b: number): number => 180 - Math.abs((Math.abs(a - b) % 360) - 180);

/** The gantry angle, about the patient's own axes, of a beam from the floor. */
function couchSideOf(position: string = "HFS"): number {
  if (position.endsWith("DL")) return 90;
  if (position.endsWith("DR")) return 270;
  return position.endsWith("P") ? 0 : 180;
}

function pointsOf({ x, y, z }: Grid, voxels: Int32Array): Vector3[] {
  return evenSample(voxels.length, Math.min(SAMPLE_COUNT, voxels.length)).map((at) => {
    const line = Math.floor(voxels[at] / y.length);
    return [x[line % x.length], y[voxels[at] % y.length], z[Math.floor(line / x.length)]];
  });
}

/** The mean over the rays to the targets. Infinite where one is out of the machine's reach. */
async function pathCost(
  task: Task,
  medium: Medium,
  frame: Frame,
  points: readonly Vector3[],
  reachMm: number,
): Promise<number> {
  const rays = points.flatMap((point) => [point, plus(point, SHIFT_MM, frame.x), plus(point, SHIFT_MM, frame.z)]);
  const traced = await medium.trace(task, frame.sourceMm, Float32Array.from(rays.flat()));
  let sum = 0;
  for (const [i, point] of points.entries()) {
    const [depthMm, skinMm, besideMm, , aboveMm] = traced.subarray(6 * i, 6 * i + 6);
    if (depthMm > reachMm - SHADOW_MM) return Infinity;
    sum += depthMm + (COSTS.unevenness * (Math.abs(besideMm - depthMm) + Math.abs(aboveMm - depthMm))) / 2;
    const direction = unit(plus(point, -1, frame.sourceMm));
    if (!isClearBefore(medium, plus(frame.sourceMm, skinMm, direction), direction)) sum += COSTS.unknownRange;
  }
  return sum / points.length;
}

/** Whether the CT shows air, and nothing much else, on the way to the skin. */
function isClearBefore({ anatomy: { grid, image } }: Medium, skinMm: Vector3, direction: Vector3): boolean {
  const axes = [grid.x, grid.y, grid.z];
  const stepMm = Math.min(grid.spacingMm[0], grid.spacingMm[1]);
  const firstMm = 2 * stepMm;
  let waterMm = 0;
  for (let backMm = firstMm; waterMm < COUCH_MM; backMm += stepMm) {
    const at = plus(skinMm, -backMm, direction).map((mm, i) => Math.round((mm - axes[i][0]) / grid.spacingMm[i]));
    if (!at.every((index, i) => index >= 0 && index < axes[i].length)) return backMm > firstMm;
    const value = image.values[at[1] + grid.y.length * (at[0] + grid.x.length * at[2])];
    const density = image.unit === "hu" ? 1 + value / 1000 : value;
    // Air is noisy, and a long way through it would add up.
    if (density > 0.15) waterMm += density * stepMm;
  }
  return false;
}

/** The share of `others` that the beam passes on its way to `targets`, or just behind them. */
function shareInField(frame: Frame, targets: readonly Vector3[], others: readonly Vector3[]): number {
  const cellOf = (point: Vector3): string => {
    const { xMm, zMm } = project(frame, point);
    return `${Math.round(xMm / SHADOW_MM)} ${Math.round(zMm / SHADOW_MM)}`;
  };
  const deepest = new Map<string, number>();
  for (const point of targets) {
    deepest.set(cellOf(point), Math.max(deepest.get(cellOf(point)) ?? -Infinity, dot(point, frame.along)));
  }
  const isInField = (point: Vector3): boolean =>
    dot(point, frame.along) <= (deepest.get(cellOf(point)) ?? -Infinity) + SHADOW_MM;
  return others.filter(isInField).length / Math.max(1, others.length);
}
