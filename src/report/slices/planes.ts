// The three planes, as radiologists show them. In a picture u runs right and v runs down, both in mm.
import { bisectLeft } from "d3-array";
import type { Grid, Vector3 } from "../../case/grid.js";
import type { Anatomy } from "../view.js";

export type Axis = 0 | 1 | 2;

export interface Plane {
  readonly name: string;
  /** The LPS axes along u, along v, and through the picture. */
  readonly across: Axis;
  readonly down: Axis;
  readonly normal: Axis;
  /** −1 where the axis runs up the picture. */
  readonly downSign: 1 | -1;
  /** The patient's directions at the left, top, right and bottom. */
  readonly letters: string;
}

export const PLANES: readonly Plane[] = [
  { name: "Axial", across: 0, down: 1, normal: 2, downSign: 1, letters: "RALP" },
  { name: "Coronal", across: 0, down: 2, normal: 1, downSign: -1, letters: "RSLI" },
  { name: "Sagittal", across: 1, down: 2, normal: 0, downSign: -1, letters: "ASPI" },
];

/** Every picture is this much wider than high. */
export const ASPECT = 1.2;

/** The planes cross at `pointMm`. Pictures are `widthMm` wide, about `centreMm`. */
export interface Framing {
  readonly pointMm: Vector3;
  readonly centreMm: Vector3;
  readonly widthMm: number;
}

export interface Frame {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

export function frameOf({ centreMm, widthMm: width }: Framing, plane: Plane): Frame {
  const [u, v] = project(centreMm, plane);
  return { left: u - width / 2, top: v - width / ASPECT / 2, width, height: width / ASPECT };
}

/** The planes through `pointMm`. The pictures move only where it would lie at their edge or beyond. */
export function framingAt({ centreMm, widthMm }: Framing, pointMm: Vector3): Framing {
  const isInside = (axis: Axis): boolean => Math.abs(pointMm[axis] - centreMm[axis]) < (0.45 * widthMm) / ASPECT;
  return { pointMm, widthMm, centreMm: perAxis((axis) => (isInside(axis) ? centreMm : pointMm)[axis]) };
}

export function project(pointMm: Vector3, plane: Plane): [u: number, v: number] {
  return [pointMm[plane.across], plane.downSign * pointMm[plane.down]];
}

/** The point in the same slice as `pointMm` that is at `u` and `v`. */
export function unproject(pointMm: Vector3, plane: Plane, u: number, v: number): Vector3 {
  return withAxis(withAxis(pointMm, plane.across, u), plane.down, plane.downSign * v);
}

export function withAxis([x, y, z]: Vector3, axis: Axis, valueMm: number): Vector3 {
  return [axis === 0 ? valueMm : x, axis === 1 ? valueMm : y, axis === 2 ? valueMm : z];
}

function perAxis(valueOn: (axis: Axis) => number): Vector3 {
  return [valueOn(0), valueOn(1), valueOn(2)];
}

export function centresOf(grid: Grid, axis: Axis): Float64Array {
  return [grid.x, grid.y, grid.z][axis];
}

export function stridesOf(grid: Grid): Vector3 {
  return [grid.y.length, 1, grid.y.length * grid.x.length];
}

/** The position along an axis, in voxels from the first centre. */
export function indexAt(grid: Grid, axis: Axis, positionMm: number): number {
  return (positionMm - centresOf(grid, axis)[0]) / grid.spacingMm[axis];
}

/** The centre of the nearest voxel. */
export function snap(grid: Grid, pointMm: Vector3): Vector3 {
  return perAxis((axis) => {
    const centres = centresOf(grid, axis);
    return centres[Math.max(0, Math.min(centres.length - 1, Math.round(indexAt(grid, axis, pointMm[axis]))))];
  });
}

/** Those of the rising `voxels` that lie in block `index` of `size` voxels, such as an axial slice. */
function partOf(voxels: Int32Array, size: number, index: number): Int32Array {
  return voxels.subarray(bisectLeft(voxels, index * size), bisectLeft(voxels, (index + 1) * size));
}

/** Voxel indices along x, y and z, both ends included. */
export interface Box {
  readonly low: Vector3;
  readonly high: Vector3;
}

const boxes = new WeakMap<Int32Array, Box>();

/** Of at least one voxel. */
export function boxOf(grid: Grid, voxels: Int32Array): Box {
  const box = boxes.get(voxels) ?? measuredBox(grid, voxels);
  boxes.set(voxels, box);
  return box;
}

/** Outlines further apart than this are not taken for each other. */
const NEAR_MM = 20;

export function areNear(grid: Grid, one: Int32Array, other: Int32Array): boolean {
  if (one.length === 0 || other.length === 0) return false;
  const [a, b] = [boxOf(grid, one), boxOf(grid, other)];
  const gapsMm = perAxis(
    (axis) => Math.max(a.low[axis] - b.high[axis], b.low[axis] - a.high[axis]) * grid.spacingMm[axis],
  );
  return Math.max(...gapsMm) < NEAR_MM;
}

function around(all: readonly Box[]): Box {
  return {
    low: perAxis((axis) => Math.min(...all.map(({ low }) => low[axis]))),
    high: perAxis((axis) => Math.max(...all.map(({ high }) => high[axis]))),
  };
}

function measuredBox(grid: Grid, voxels: Int32Array): Box {
  const [ny, , size] = stridesOf(grid);
  let [lowX, highX, lowY, highY] = [grid.x.length, 0, ny, 0];
  // Only the first and the last voxel of each line count, and a body has hundreds between them.
  for (let at = 0; at < voxels.length; ) {
    const lineStart = voxels[at] - (voxels[at] % ny);
    const next = bisectLeft(voxels, lineStart + ny, at, Math.min(voxels.length, at + ny));
    const ix = (lineStart % size) / ny;
    [lowX, highX] = [Math.min(lowX, ix), Math.max(highX, ix)];
    [lowY, highY] = [Math.min(lowY, voxels[at] - lineStart), Math.max(highY, voxels[next - 1] - lineStart)];
    at = next;
  }
  const [lowZ, highZ] = [voxels[0], voxels[voxels.length - 1]].map((voxel) => Math.floor(voxel / size));
  return { low: [lowX, lowY, lowZ], high: [highX, highY, highZ] };
}

function middleOf(grid: Grid, { low, high }: Box): Vector3 {
  return perAxis((axis) => (centresOf(grid, axis)[low[axis]] + centresOf(grid, axis)[high[axis]]) / 2);
}

/** In all three planes. */
function widthToShow(grid: Grid, { low, high }: Box): number {
  const [x, y, z] = perAxis((axis) => (high[axis] - low[axis] + 1) * grid.spacingMm[axis]);
  return Math.max(x, y * ASPECT, z * ASPECT);
}

/** A structure with less of the grid than this is not taken for the body. */
const BODY_SHARE = 0.05;
const CLOSE_MARGIN_MM = 85;

/** Planes through the first target. `whole` shows the body's cross-section there, and `close` all targets' surroundings. */
export function framingsOf(anatomy: Anatomy, grid: Grid, ...targetNames: string[]): Record<"whole" | "close", Framing> {
  const everything: Box = { low: [0, 0, 0], high: perAxis((axis) => centresOf(grid, axis).length - 1) };
  const drawn = anatomy.structures.filter(({ voxels }) => voxels.length > 0);
  const named = targetNames.flatMap((name) => drawn.find((each) => each.name === name) ?? []);
  const targets = named.length > 0 ? named : drawn.filter(({ role }) => role === "target");
  const [target] = targets;
  const targetBox = target ? around(targets.map(({ voxels }) => boxOf(grid, voxels))) : everything;
  const pointMm = snap(grid, target ? pointInside(grid, target.voxels) : middleOf(grid, everything));
  const iz = Math.round(indexAt(grid, 2, pointMm[2]));
  const [body] = drawn
    .filter((structure) => !targets.includes(structure) && structure.role !== "target")
    .map(({ voxels }) => partOf(voxels, stridesOf(grid)[2], iz))
    .filter(({ length }) => length >= BODY_SHARE * stridesOf(grid)[2])
    .sort((a, b) => b.length - a.length);
  const slice = { low: withAxis(everything.low, 2, iz), high: withAxis(everything.high, 2, iz) };
  const section = body ? boxOf(grid, body) : slice;
  const bodyBox = target ? around([section, targetBox]) : section;
  const widthMm = 1.12 * widthToShow(grid, bodyBox);
  const whole = { pointMm, centreMm: middleOf(grid, bodyBox), widthMm };
  const closeWidthMm = widthToShow(grid, targetBox) + CLOSE_MARGIN_MM;
  const close = { pointMm, centreMm: middleOf(grid, targetBox), widthMm: closeWidthMm };
  return { whole, close: closeWidthMm < widthMm ? close : whole };
}

/** The median voxel of the median line of the median slice: inside the structure, whatever its shape. */
function pointInside(grid: Grid, voxels: Int32Array): Vector3 {
  const [lineSize, , sliceSize] = stridesOf(grid);
  const medianPart = (part: Int32Array, size: number): Int32Array =>
    partOf(part, size, Math.floor(part[part.length >> 1] / size));
  return middleOf(grid, boxOf(grid, medianPart(medianPart(medianPart(voxels, sliceSize), lineSize), 1)));
}
