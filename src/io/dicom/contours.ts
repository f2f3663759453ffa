// Which of a structure's contours each slice of the CT takes.
import { type Grid, nearestIndices } from "../../case/grid.js";
import { intersection, NO_RUNS, type Runs, union } from "../../case/runs.js";
import { type Contour, fillSlice, NUDGE } from "./outlines.js";
import { choosePieces, stacked } from "./pieces.js";
import { POSITION_TOLERANCE_MM, type Stack } from "./slices.js";

/** Contours further apart than this are never one piece, unless the CT's slices are too. */
const MAX_PITCH_MM = 10;
/** A wider gap between contours is taken to be meant. */
const MAX_SKIPPED_MM = 15;

/** The contours that were drawn on one slice. */
interface Level {
  readonly zMm: number;
  readonly contours: readonly Contour[];
}

/** The series' slices, and the grid to draw on. */
interface Slicing {
  readonly slices: readonly { readonly zMm: number }[];
  readonly grid: Grid;
}

const zMmOf = ({ points }: Contour): number => points[2];

/** How far a contour may stray from its plane, or from the others on its slice. */
function strayMmOf({ spacingMm }: Grid): number {
  return Math.max(POSITION_TOLERANCE_MM, spacingMm[2] / 3.5);
}

export function isAxial({ points }: Contour, grid: Grid): boolean {
  const strayMm = strayMmOf(grid);
  return points.every((mm, i) => i % 3 < 2 || Math.abs(mm - points[2]) <= strayMm);
}

/** Splits contours that rise in z wherever the next is more than `gapMm` higher. */
function splitAtGaps(contours: readonly Contour[], gapMm: number): Contour[][] {
  const groups: Contour[][] = [];
  for (const [i, contour] of contours.entries()) {
    if (i === 0 || zMmOf(contour) - zMmOf(contours[i - 1]) > gapMm) groups.push([]);
    groups[groups.length - 1].push(contour);
  }
  return groups;
}

/** By rising z. Close contours are one level, unless they run on as those of a structure that is drawn more finely. */
function levelsOf(contours: readonly Contour[], grid: Grid): Level[] {
  const strayMm = strayMmOf(grid);
  const rising = contours.toSorted((a, b) => zMmOf(a) - zMmOf(b));
  return splitAtGaps(rising, strayMm)
    .flatMap((group) =>
      zMmOf(group[group.length - 1]) - zMmOf(group[0]) <= 1.5 * strayMm
        ? [group]
        : splitAtGaps(group, POSITION_TOLERANCE_MM),
    )
    .map((group) => ({ zMm: zMmOf(group[0]), contours: group }));
}

/** The step of the series around each slice of the grid. On one of the series' own slices, the finer of its two. */
function seriesStepsMm({ slices, grid }: Slicing): number[] {
  const centresMm = Float64Array.from(slices, (slice) => slice.zMm);
  return Array.from(nearestIndices(centresMm, grid.z), (nearest, iz) => {
    const offsetMm = grid.z[iz] - centresMm[nearest];
    const sides = Math.abs(offsetMm) <= POSITION_TOLERANCE_MM ? [-1, 1] : [Math.sign(offsetMm)];
    return Math.min(...sides.map((side) => Math.abs(centresMm[nearest + side] - centresMm[nearest]) || Infinity));
  });
}

/** Whether empty slices lie between two that are close together and overlap. */
function skipsSlices(slices: readonly Runs[], { z }: Grid): boolean {
  const drawn = [...slices.keys()].filter((iz) => slices[iz].length > 0);
  return drawn.slice(1).some((iz, i) => {
    const below = drawn[i];
    return iz > below + 1 && z[iz] - z[below] <= MAX_SKIPPED_MM && intersection(slices[below], slices[iz]).length > 0;
  });
}

export interface Drawn {
  readonly runs: Runs;
  readonly hasCrossing: boolean;
  readonly skipsSlices: boolean;
}

/**
 * Each slice takes the nearest level of contours, and the islands that only other levels within it have. A level is as
 * thick as the series' step, or as the structure's own pitch where it was drawn more coarsely throughout. So a slice
 * that was left out stays a gap.
 */
export function draw(contours: readonly Contour[], stack: Slicing, ctGrid: Grid = stack.grid): Drawn {
  const { grid } = stack;
  const shape = { nx: grid.x.length, ny: grid.y.length };
  const levels = levelsOf(contours, ctGrid);
  const levelsMm = Float64Array.from(levels, (level) => level.zMm);
  const finestMm = levelsMm.reduce((least, mm, i) => (i ? Math.min(least, mm - levelsMm[i - 1]) : least), Infinity);
  const pitchMm = levels.length > 2 && finestMm <= MAX_PITCH_MM ? finestMm : 0;
  const stepsMm = seriesStepsMm(stack);
  let hasCrossing = false;
  const filled = (level: Level): Runs => {
    const slice = fillSlice(level.contours, grid);
    hasCrossing ||= slice.hasCrossing;
    return slice.runs;
  };
  const withIslands = (runs: Runs, level: Level): Runs =>
    union(
      runs,
      choosePieces(filled(level), shape, (pieces) => pieces.filter(({ touches }) => !touches), runs),
    );
  const slices = Array.from(nearestIndices(levelsMm, grid.z), (nearest, iz) => {
    const offsetMmOf = ({ zMm }: Level): number => grid.z[iz] - zMm + NUDGE;
    const level = levels[nearest];
    const thicknessMm = Math.max(pitchMm, stepsMm[iz], level.contours[0].slabMm);
    const gapMm = Math.abs(levelsMm[nearest + Math.sign(offsetMmOf(level))] - level.zMm);
    if (!(Math.abs(offsetMmOf(level)) < thicknessMm / 2 || gapMm < 1.5 * thicknessMm)) return NO_RUNS;
    const reachMm = Math.min(grid.spacingMm[2], ctGrid.spacingMm[2]) / 2;
    const others = levels.filter((other) => other !== level && Math.abs(offsetMmOf(other)) < reachMm);
    return others.reduce(withIslands, filled(level));
  });
  return { runs: stacked(slices, shape), hasCrossing, skipsSlices: skipsSlices(slices, grid) };
}

/** `draw` for any grid. It keeps none of the series' files alive. */
export function drawerOf(contours: readonly Contour[], stack: Stack): (grid: Grid) => Runs {
  return drawOn.bind(undefined, contours, { slices: stack.slices.map(({ zMm }) => ({ zMm })), grid: stack.grid });
}

function drawOn(contours: readonly Contour[], { slices, grid: ctGrid }: Slicing, grid: Grid): Runs {
  return draw(contours, { slices, grid }, ctGrid).runs;
}

/** Whether any point is a voxel or more beyond the grid's outer centres. */
export function reachesOutside(contours: readonly Contour[], { x, y, z, spacingMm }: Grid): boolean {
  const [lowMm, highMm] = [-1, 1].map((side) =>
    [x, y, z].map((centres, axis) => centres[side < 0 ? 0 : centres.length - 1] + side * 0.99 * spacingMm[axis]),
  );
  return contours.some(({ points }) => points.some((mm, i) => mm < lowMm[i % 3] || mm > highMm[i % 3]));
}
