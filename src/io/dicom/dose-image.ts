// One RT Dose file's values on an even grid (PS3.3 C.8.8.3).
import { type Grid, regularGrid } from "../../case/grid.js";
import { copyInGridOrder } from "./ct.js";
import type { Dataset } from "./dataset.js";
import { leastPixelBytes, storedWords } from "./frames.js";
import { POSITION_TOLERANCE_MM, planeOf, type Slice } from "./slices.js";

export const MAX_VOXELS = 2 ** 27;
const LEAST_STEP_MM = 0.05;

export interface DoseImage {
  readonly grid: Grid;
  readonly valuesGy: Float32Array;
}

/** Offsets start at 0 and follow the image's normal. The standard also allows z itself, for the usual orientation. */
function framesMmOf(file: Dataset, frameCount: number, firstMm: number): number[] {
  const offsetsMm = file.within("GridFrameOffsetVector", -1e5, 1e5, frameCount);
  const [rowX, rowY, , columnX, columnY] = file.numbers("ImageOrientationPatient", 6);
  const normal = Math.sign(rowX * columnY - rowY * columnX);
  if (Math.abs(offsetsMm[0]) <= POSITION_TOLERANCE_MM) return offsetsMm.map((mm) => firstMm + normal * mm);
  if (Math.abs(offsetsMm[0] - firstMm) <= POSITION_TOLERANCE_MM) return offsetsMm;
  throw file.invalid("GridFrameOffsetVector");
}

interface DoseLayout {
  readonly plane: Omit<Slice, "file">;
  /** Rising in z, each with its place in the file. */
  readonly frames: readonly { readonly zMm: number; readonly index: number }[];
  readonly grid: Grid;
}

/** It needs only the file's head. For uneven frames, the grid has the finest of their steps. */
export function doseLayoutOf(file: Dataset, fileBytes: number): DoseLayout {
  const frameCount = file.optionalNumber("NumberOfFrames") ?? 1;
  if (!(file.number("Rows") > 1 && file.number("Columns") > 1 && frameCount > 1))
    throw file.fault("holds no volume of dose");
  if (![16, 32].includes(file.number("BitsAllocated"))) throw file.invalid("BitsAllocated");
  const plane = planeOf(file);
  const { x, y } = plane;
  const area = x.count * y.count;
  if (leastPixelBytes(file, area * frameCount) > fileBytes) throw file.invalid("PixelData");
  const frames = framesMmOf(file, frameCount, plane.zMm)
    .map((zMm, index) => ({ zMm, index }))
    .sort((a, b) => a.zMm - b.zMm);
  const finestMm = frames.slice(1).reduce((least, { zMm }, i) => Math.min(least, zMm - frames[i].zMm), Infinity);
  if (finestMm < LEAST_STEP_MM) throw file.invalid("GridFrameOffsetVector");
  const spanMm = frames[frameCount - 1].zMm - frames[0].zMm;
  const isEven = spanMm / (frameCount - 1) - finestMm <= POSITION_TOLERANCE_MM;
  const steps = isEven ? frameCount - 1 : Math.round(spanMm / finestMm);
  if (area * (steps + 1) > MAX_VOXELS) throw file.fault(`has more than the limit of ${MAX_VOXELS} voxels of dose`);
  const grid = regularGrid(
    [x.count, y.count, steps + 1],
    [x.lowestMm, y.lowestMm, frames[0].zMm],
    [x.spacingMm, y.spacingMm, spanMm / steps],
  );
  return { plane, frames, grid };
}

export async function doseImageOf(file: Dataset, fileBytes: number): Promise<DoseImage> {
  const { plane, frames, grid } = doseLayoutOf(file, fileBytes);
  const [area, frameCount] = [grid.x.length * grid.y.length, frames.length];
  const [scalingGy] = file.within("DoseGridScaling", Number.MIN_VALUE, 1e6);
  const words = await storedWords(file, frameCount);
  const valuesGy = new Float32Array(area * grid.z.length);
  const [below, above] = [new Float32Array(area), new Float32Array(area)];
  for (let iz = 0, next = 1; iz < grid.z.length; iz++) {
    while (next + 1 < frameCount && frames[next].zMm < grid.z[iz]) next++;
    const [low, high] = [frames[next - 1], frames[next]];
    copyInGridOrder(plane, words.subarray(low.index * area), below);
    copyInGridOrder(plane, words.subarray(high.index * area), above);
    const share = (grid.z[iz] - low.zMm) / (high.zMm - low.zMm);
    for (let at = 0; at < area; at++)
      valuesGy[iz * area + at] = scalingGy * (below[at] + share * (above[at] - below[at]));
  }
  return { grid, valuesGy };
}
