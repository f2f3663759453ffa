import type { Grid } from "../../case/grid.js";
import { difference, type Runs, RunsBuilder, union } from "../../case/runs.js";
import { choosePieces, opened, type Piece, type SliceShape, sliceAt, stacked } from "./pieces.js";

/** Half way from air to tissue. */
const SKIN_HU = -500;
/** Couch shells, masks and sheets are thinner than this. */
const THIN_MM = 7;
/** Ears and the nose are thin too, but no longer than this. */
const SHORT_MM = 50;
/** A detached piece with less than this share of the largest one's volume is not a limb. */
const LIMB_SHARE = 0.01;
/** A solid couch top is at least this many times wider than it is thick. */
const SLAB_RATIO = 8;

function denseRuns(hu: Int16Array): Runs {
  const dense = new RunsBuilder();
  for (let at = 0; at < hu.length; ) {
    while (at < hu.length && hu[at] <= SKIN_HU) at++;
    const start = at;
    while (at < hu.length && hu[at] > SKIN_HU) at++;
    dense.add(start, at);
  }
  return dense.finish();
}

/** The trunk and limbs among the thick pieces: not a couch top, nor the rails and boards under the patient. */
function patientPieces(pieces: Piece[], { spacingMm }: Grid, patientPosition: string): Piece[] {
  const onSide = /D[LR]$/.test(patientPosition);
  // Down is toward the back or the left, which LPS counts up to, unless the patient lies on the front or the right.
  const down = /(FP|DR)$/.test(patientPosition) ? -1 : 1;
  const extentMm = ({ minX, maxX, minY, maxY }: Piece): { width: number; height: number; depth: number } => {
    const [alongX, alongY] = [(maxX - minX + 1) * spacingMm[0], (maxY - minY + 1) * spacingMm[1]];
    return onSide
      ? { width: alongY, height: alongX, depth: (down * (minX + maxX) * spacingMm[0]) / 2 }
      : { width: alongX, height: alongY, depth: (down * (minY + maxY) * spacingMm[1]) / 2 };
  };
  const isSlab = (piece: Piece): boolean => extentMm(piece).width > SLAB_RATIO * extentMm(piece).height;
  const ranked = pieces.toSorted((a, b) => b.voxels - a.voxels);
  const trunk = ranked.find((piece) => !isSlab(piece)) ?? ranked[0];
  const isUnder = (piece: Piece): boolean => extentMm(piece).depth > extentMm(trunk).depth + extentMm(trunk).height / 2;
  return ranked.filter(
    (piece) => piece === trunk || (piece.voxels >= LIMB_SHARE * trunk.voxels && !isSlab(piece) && !isUnder(piece)),
  );
}

function withShortParts(core: Runs, dense: Runs, shape: SliceShape, { spacingMm }: Grid): Runs {
  const belongs = ({ minX, maxX, minY, maxY, touches }: Piece): boolean =>
    touches && Math.max((maxX - minX) * spacingMm[0], (maxY - minY) * spacingMm[1]) < SHORT_MM;
  return union(
    core,
    choosePieces(difference(dense, core), shape, (thin) => thin.filter(belongs), core),
  );
}

function withoutHoles(slice: Runs, shape: SliceShape): Runs {
  const air = difference(Int32Array.of(0, shape.nx * shape.ny), slice);
  const isHole = ({ minX, maxX, minY, maxY }: Piece): boolean =>
    minX > 0 && minY > 0 && maxX < shape.nx - 1 && maxY < shape.ny - 1;
  return union(
    slice,
    choosePieces(air, shape, (all) => all.filter(isHole)),
  );
}

/** The patient's outline in a CT, with the lungs and other cavities, and without the couch. */
export function bodyRuns(hu: Int16Array, grid: Grid, patientPosition: string): Runs {
  const shape = { nx: grid.x.length, ny: grid.y.length };
  const area = shape.nx * shape.ny;
  const [reachX, reachY] = grid.spacingMm.map((mm) => Math.round(THIN_MM / mm / 2 - 0.25));
  const dense = Array.from(grid.z, (_, z) => denseRuns(hu.subarray(z * area, (z + 1) * area)));
  const thick = dense.map((slice) => opened(slice, shape.ny, reachX, reachY));
  const core = choosePieces(stacked(thick, shape), shape, (pieces) => patientPieces(pieces, grid, patientPosition));
  const slices = dense.map((slice, z) =>
    withoutHoles(withShortParts(sliceAt(core, z, shape), slice, shape, grid), shape),
  );
  return stacked(slices, shape);
}
