// Where a series' slices lie, and the even grid that stands for them. Only the images' heads are read here.
import { type Grid, regularGrid, voxelCountOf } from "../../case/grid.js";
import { InputError } from "../../platform/errors.js";
import type { DicomFile } from "./catalog.js";
import type { Dataset } from "./dataset.js";
import { codecFor, leastPixelBytes } from "./frames.js";

const MAX_VOXELS = 2 ** 29;
const [MIN_SPACING_MM, MAX_SPACING_MM] = [0.05, 50];
const MAX_POSITION_MM = 1e5;
/** The widest hole that interpolation may fill. */
const MAX_HOLE_MM = 10;
/** Positions are often rounded to 0.1 mm. */
export const POSITION_TOLERANCE_MM = 0.1;
/** A quarter of a millimetre across a 500 mm image. */
const COSINE_TOLERANCE = 5e-4;

/** One of the image's two directions, as it runs along an LPS axis. */
export interface ImageAxis {
  readonly count: number;
  readonly spacingMm: number;
  readonly lowestMm: number;
  /** In pixels: the step for one voxel up the LPS axis. */
  readonly stride: number;
}

export interface Slice {
  readonly file: DicomFile;
  readonly x: ImageAxis;
  readonly y: ImageAxis;
  readonly zMm: number;
}

export interface Stack {
  /** Rising in z. */
  readonly slices: readonly Slice[];
  readonly grid: Grid;
  /** Whether the grid's slices are the series' own. */
  readonly even: boolean;
  readonly notices: readonly string[];
}

const millimetres = (value: number): string => `${Number(value.toFixed(2))} mm`;

function checkPixelFormat({ source, head }: DicomFile): void {
  codecFor(head);
  if (head.has("ModalityLUTSequence"))
    throw head.fault(
      "converts its values by a table, not by a slope and an intercept",
      "Export the original CT series.",
    );
  if (head.number("BitsAllocated") !== 16 || (head.optionalNumber("SamplesPerPixel") ?? 1) !== 1) {
    throw head.fault("is not a 16-bit grey image", "Export the original CT series.");
  }
  const unit = head.text("RescaleType");
  if (!/^(HU|HOUNSFIELD|US$|$)/i.test(unit)) {
    throw head.fault(`holds values of type ${unit}, not Hounsfield units`, "Export the original CT series.");
  }
  const [rows, columns] = [head.number("Rows"), head.number("Columns")];
  if (rows * columns === 0 || leastPixelBytes(head, rows * columns) > source.size) {
    throw head.fault(
      `is cut short or damaged: it does not hold ${columns} × ${rows} pixels`,
      "Copy or export it again.",
    );
  }
}

/** For the row direction and the column direction: the LPS axis that it follows, and which way. */
function directionsOf(head: Dataset): { axis: number; sign: number }[] {
  const cosines = head.numbers("ImageOrientationPatient", 6);
  const directions = [0, 3].map((first) => {
    const direction = cosines.slice(first, first + 3);
    const axis = Math.abs(direction[0]) > Math.abs(direction[1]) ? 0 : 1;
    const aligned = direction.every((cosine, i) => Math.abs(Math.abs(cosine) - Number(i === axis)) <= COSINE_TOLERANCE);
    return { axis: aligned ? axis : Number.NaN, sign: Math.sign(direction[axis]) };
  });
  if (directions[0].axis + directions[1].axis === 1) return directions;
  throw head.fault(
    `is tilted, oblique or not axial: its ImageOrientationPatient is ${cosines.join(", ")}`,
    "Export an axial series without gantry tilt, or resample this one.",
  );
}

function sliceOf(file: DicomFile): Slice {
  checkPixelFormat(file);
  return { file, ...planeOf(file.head) };
}

/** Where an axial image lies, and how its pixels run. */
export function planeOf(head: Dataset): Omit<Slice, "file"> {
  const position = head.numbers("ImagePositionPatient", 3);
  if (position.some((mm) => Math.abs(mm) > MAX_POSITION_MM)) throw head.invalid("ImagePositionPatient");
  // PixelSpacing gives the distance between rows first, which is along the second direction.
  const spacings = head.numbers("PixelSpacing", 2).reverse();
  if (spacings.some((mm) => mm < MIN_SPACING_MM || mm > MAX_SPACING_MM)) throw head.invalid("PixelSpacing");
  const counts = [head.number("Columns"), head.number("Rows")];
  const axes: ImageAxis[] = [];
  for (const [i, { axis, sign }] of directionsOf(head).entries()) {
    const lowestMm = position[axis] + Math.min(0, sign * spacings[i] * (counts[i] - 1));
    axes[axis] = { count: counts[i], spacingMm: spacings[i], lowestMm, stride: sign * (i ? counts[0] : 1) };
  }
  return { x: axes[0], y: axes[1], zMm: position[2] };
}

function sameAxis(a: ImageAxis, b: ImageAxis): boolean {
  const errorsMm = [a.lowestMm - b.lowestMm, (a.spacingMm - b.spacingMm) * a.count];
  return a.count === b.count && errorsMm.every((mm) => Math.abs(mm) <= POSITION_TOLERANCE_MM);
}

function checkStacked(slices: readonly Slice[]): void {
  const [first] = slices;
  if (slices.length < 2) throw first.file.head.fault("is the only slice of its CT series", "Add the other slices.");
  for (const [i, { file, x, y, zMm }] of slices.entries()) {
    if (!sameAxis(x, first.x) || !sameAxis(y, first.y)) {
      throw file.head.fault(
        `differs from ${first.file.source.name} in size, pixel spacing or position across the slice`,
        "Export an axial series with one field of view and no gantry tilt.",
      );
    }
    if (i === 0) continue;
    const [stepMm, below] = [zMm - slices[i - 1].zMm, slices[i - 1].file.source.name];
    if (stepMm < MIN_SPACING_MM) {
      throw file.head.fault(
        `and ${below} are different images of one series at z = ${millimetres(zMm)}`,
        "Keep only one phase or acquisition in the folder.",
      );
    }
    if (stepMm > MAX_SPACING_MM) throw missingSlices(slices[i - 1], slices[i]);
  }
}

function missingSlices(below: Slice, above: Slice): InputError {
  return new InputError(
    `CT slices are missing between ${below.file.source.name} (z = ${millimetres(below.zMm)}) and ` +
      `${above.file.source.name} (z = ${millimetres(above.zMm)}). Copy or export the whole series.`,
  );
}

/** A hole is a step much wider than the slices' own thickness and than the narrower step beside it. */
function holeNotices(slices: readonly Slice[], stepsMm: readonly number[]): string[] {
  const holes = stepsMm.flatMap((stepMm, i) => {
    const [below, above] = [slices[i], slices[i + 1]];
    const thicknessesMm = [below, above].map(({ file }) => file.head.optionalNumber("SliceThickness") ?? 0);
    const besideMm = [stepsMm[i - 1], stepsMm[i + 1]].filter((mm) => mm !== undefined);
    if (stepMm <= 1.5 * Math.max(Math.min(stepMm, ...besideMm), ...thicknessesMm)) return [];
    if (stepMm > MAX_HOLE_MM + POSITION_TOLERANCE_MM) throw missingSlices(below, above);
    return [`${millimetres(below.zMm)} to ${millimetres(above.zMm)}`];
  });
  const places = holes.slice(0, 5).join(", ") + (holes.length > 5 ? ` and in ${holes.length - 5} more places` : "");
  return holes.length ? [`CT slices seem to be missing from z = ${places}. The CT is interpolated there.`] : [];
}

export function stackOf(files: readonly DicomFile[]): Stack {
  const slices = files.map(sliceOf).sort((a, b) => a.zMm - b.zMm);
  checkStacked(slices);
  const { x, y, zMm: firstMm } = slices[0];
  const stepsMm = slices.slice(1).map((slice, i) => slice.zMm - slices[i].zMm);
  const spanMm = slices[stepsMm.length].zMm - firstMm;
  const even = slices.every(
    ({ zMm }, i) => Math.abs(firstMm + (i * spanMm) / stepsMm.length - zMm) <= POSITION_TOLERANCE_MM,
  );
  const ranked = stepsMm.toSorted((a, b) => a - b);
  // The finest step loses nothing, but one odd slice must not make the whole grid finer than a millimetre.
  const finestMm = Math.max(ranked[0], Math.min(1, ranked[ranked.length >> 1]));
  const steps = even ? stepsMm.length : Math.round(spanMm / finestMm);
  const notices = even
    ? []
    : [
        `The CT's slices are ${millimetres(ranked[0])} to ${millimetres(ranked[ranked.length - 1])} apart. ` +
          `It was resampled to ${millimetres(spanMm / steps)}.`,
        ...holeNotices(slices, stepsMm),
      ];
  const grid = regularGrid(
    [x.count, y.count, steps + 1],
    [x.lowestMm, y.lowestMm, firstMm],
    [x.spacingMm, y.spacingMm, spanMm / steps],
  );
  if (voxelCountOf(grid) > MAX_VOXELS) {
    throw new InputError(
      `The CT has ${x.count} × ${y.count} × ${steps + 1} voxels, more than the limit of ${MAX_VOXELS}. Export a shorter or coarser series.`,
    );
  }
  return { slices, grid, even, notices };
}
