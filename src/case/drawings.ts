// The shapes of structures that were drawn as contours, which are finer than their voxels.
import type { Grid } from "./grid.js";
import type { Structure } from "./patient.js";
import type { Runs } from "./runs.js";

/** The voxels of any grid within the CT whose centres lie inside the contours. */
export type Drawing = (grid: Grid) => Runs;

/** By the voxels, which every copy of a structure shares. A patient stays plain data. */
const drawings = new WeakMap<Structure["voxels"], Drawing>();

export function keepDrawing({ voxels }: Structure, drawing: Drawing): void {
  drawings.set(voxels, drawing);
}

export function drawingOf({ voxels }: Pick<Structure, "voxels">): Drawing | undefined {
  return drawings.get(voxels);
}
