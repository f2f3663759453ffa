// Spots on a square grid of rays, in the layers that enclose the targets.
import type { Beam, Spot } from "../case/beams.js";
import { derivedVoxels } from "../case/derived.js";
import type { Grid, Vector3 } from "../case/grid.js";
import type { Machine } from "../case/machine.js";
import { resampleStructure } from "../case/resample.js";
import { voxelsIn } from "../case/runs.js";
import type { BeamSetting, DerivedStructure } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";
import { airDepthMm } from "./air.js";
import { describeBeam, doseGridOver, frameOf, project } from "./geometry.js";
import { availableLayers, layerSpacingMmOf, type ShiftedLayer, thinLayers } from "./layers.js";
import type { Anatomy, Medium } from "./medium.js";
import { indexAtOrBelow } from "./sampling.js";
import type { Task } from "./task.js";

export const LEAST_LATERAL_MARGIN_MM = 5;
/** Targets are sampled no finer than this, which would take longer and place the same spots. */
const FINEST_SAMPLING_MM = 2;
const AIR_GAP_MM = 50;
const MOST_SPOTS_IN_BEAM = 200_000;

export interface Target {
  /** One of the anatomy's structures, or of the placement's derived ones. */
  readonly structure: string;
  /** The width of the ring, where the target is a ring round that structure. Otherwise 0. */
  readonly marginMm: number;
}

export interface Placement {
  readonly settings: readonly BeamSetting[];
  readonly targets: readonly Target[];
  /** Only as many as the targets need, so that a change to later ones keeps the matrices. */
  readonly derivedStructures?: readonly DerivedStructure[];
  /** One for each of `settings`. Default: the targets' centre. */
  readonly isocentresMm?: readonly Vector3[];
  readonly spotSpacingMm: number;
  /** From the targets' edge. Default: one spacing, or the least margin, from their outermost voxels' centres. */
  readonly marginMm?: number;
  readonly setupMm: number;
  readonly rangePercent: number;
}

/** A target voxel as one beam sees it: the rays and the depths that must enclose it. */
interface Need {
  readonly left: number;
  readonly right: number;
  readonly bottom: number;
  readonly top: number;
  readonly depthMm: number;
  readonly fromMm: number;
  readonly toMm: number;
}

export async function placeBeams(
  task: Task,
  medium: Medium,
  machine: Machine,
  doseGrid: Grid,
  placement: Placement,
): Promise<Beam[]> {
  const { anatomy } = medium;
  const grid =
    Math.max(...doseGrid.spacingMm) < FINEST_SAMPLING_MM ? doseGridOver(anatomy.grid, FINEST_SAMPLING_MM) : doseGrid;
  const { pointsMm, marginsMm } = samplesOf(anatomy, grid, placement);
  const { sourceAxisDistanceMm } = machine;
  const { spotSpacingMm, setupMm, rangePercent } = placement;
  const halfVoxelMm = Math.max(...grid.spacingMm) / 2;
  // 0.01 mm less than a whole spacing, so that a voxel exactly on a ray does not also get the neighbouring rays.
  const fromCentresMm = Math.max(spotSpacingMm, LEAST_LATERAL_MARGIN_MM, 1.5 * halfVoxelMm) - 0.01;
  // A target's edge lies up to a whole voxel beyond the outermost centre inside it.
  const lateralMm = (placement.marginMm === undefined ? fromCentresMm : placement.marginMm + 2 * halfVoxelMm) + setupMm;
  const centreMm = centroidOf(pointsMm);
  const beams: Beam[] = [];
  for (const [index, { gantry, couch, rangeShifterMm }] of placement.settings.entries()) {
    const isocentreMm = placement.isocentresMm?.[index] ?? centreMm;
    const pose = { gantryDeg: gantry, couchDeg: couch, isocentreMm, sourceAxisDistanceMm };
    const frame = frameOf(pose);
    const traced = await medium.trace(task, frame.sourceMm, pointsMm);
    const needs = marginsMm.map((marginMm, i): Need => {
      const { xMm, zMm } = project(frame, [pointsMm[3 * i], pointsMm[3 * i + 1], pointsMm[3 * i + 2]]);
      const depthMm = traced[2 * i] + airDepthMm(machine, frame, traced[2 * i + 1] || sourceAxisDistanceMm);
      const [reachMm, slackMm] = [lateralMm + marginMm, halfVoxelMm + marginMm + (traced[2 * i] * rangePercent) / 100];
      return {
        left: Math.ceil((xMm - reachMm) / spotSpacingMm),
        right: Math.floor((xMm + reachMm) / spotSpacingMm),
        bottom: Math.ceil((zMm - reachMm) / spotSpacingMm),
        top: Math.floor((zMm + reachMm) / spotSpacingMm),
        depthMm,
        fromMm: depthMm - slackMm,
        toMm: depthMm + slackMm,
      };
    });
    const available = availableLayers(machine, rangeShifterMm);
    checkRange(describeBeam(pose, index), machine, available, most(needs, "depthMm"), rangeShifterMm);
    const layers = thinLayers(available, most(needs, "toMm"), layerSpacingMmOf(spotSpacingMm));
    const skinMm = traced.reduce(
      (nearest, mm, i) => (i % 2 === 1 && mm < nearest ? mm : nearest),
      sourceAxisDistanceMm,
    );
    beams.push({ ...pose, spotSpacingMm, spots: spotsFor(needs, layers, spotSpacingMm, skinMm - AIR_GAP_MM) });
  }
  return beams;
}

const most = (needs: readonly Need[], key: keyof Need): number =>
  needs.reduce((largest, need) => Math.max(largest, need[key]), -Infinity);
const least = (needs: readonly Need[], key: keyof Need): number =>
  needs.reduce((smallest, need) => Math.min(smallest, need[key]), Infinity);

/** The centres of the targets' voxels on `grid`, and each one's margin. */
function samplesOf(
  anatomy: Anatomy,
  grid: Grid,
  { targets, derivedStructures }: Placement,
): { pointsMm: Float32Array; marginsMm: number[] } {
  const [nx, ny] = [grid.x.length, grid.y.length];
  const coordinates: number[] = [];
  const marginsMm: number[] = [];
  const derived = derivedVoxels(anatomy.structures, anatomy.grid, derivedStructures);
  for (const { structure, marginMm } of targets) {
    const voxels = derived.get(structure) ?? anatomy.structures.find(({ name }) => name === structure)?.voxels;
    if (!voxels) throw new Error(`The structure "${structure}" was never resolved.`);
    for (const voxel of voxelsIn(resampleStructure(voxels, anatomy.grid, grid))) {
      coordinates.push(grid.x[Math.floor(voxel / ny) % nx], grid.y[voxel % ny], grid.z[Math.floor(voxel / (nx * ny))]);
      marginsMm.push(marginMm);
    }
  }
  if (marginsMm.length === 0) {
    throw new InputError(
      `The target ${targets[0].structure} has no voxel on a ${grid.spacingMm[0]} mm grid. Check its contours, or use a finer doseGrid.`,
    );
  }
  return { pointsMm: Float32Array.from(coordinates), marginsMm };
}

function centroidOf(pointsMm: Float32Array): Vector3 {
  const sums: [number, number, number] = [0, 0, 0];
  for (let i = 0; i < pointsMm.length; i++) sums[i % 3] += pointsMm[i];
  const count = pointsMm.length / 3;
  return [sums[0] / count, sums[1] / count, sums[2] / count];
}

function checkRange(
  beam: string,
  machine: Machine,
  layers: readonly ShiftedLayer[],
  deepestMm: number,
  shifterMm?: number,
): void {
  const reachMm = layers.at(-1)?.peakDepthMm ?? 0;
  const found = `${beam} finds the target down to ${deepestMm.toFixed(0)} mm of water, but ${machine.name}`;
  if (layers.length === 0 || deepestMm > reachMm) {
    const cure = shifterMm ? "Use a thinner rangeShifterMm, or another angle." : "Use an angle with a shorter path.";
    throw new InputError(`${found} reaches only ${reachMm.toFixed(0)} mm. ${cure}`);
  }
  if (shifterMm !== undefined && deepestMm < layers[0].peakDepthMm - LEAST_LATERAL_MARGIN_MM) {
    throw new InputError(
      `${found} cannot stop before ${layers[0].peakDepthMm.toFixed(0)} mm. Use a thicker rangeShifterMm, or leave it out.`,
    );
  }
}

/** The spots that enclose the needs, ordered by ray and then by depth. Shifters end `shifterEndMm` from the source. */
function spotsFor(
  needs: readonly Need[],
  layers: readonly ShiftedLayer[],
  spacingMm: number,
  shifterEndMm: number,
): Spot[] {
  const depthsMm = layers.map(({ peakDepthMm }) => peakDepthMm);
  const layerAbove = (depthMm: number): number => Math.max(indexAtOrBelow(depthsMm, depthMm), 0);
  const [left, bottom] = [least(needs, "left"), least(needs, "bottom")];
  const [width, height] = [most(needs, "right") - left + 1, most(needs, "top") - bottom + 1];
  const boxed = width * height * (layers.length - layerAbove(least(needs, "fromMm")));
  if (boxed > 10 * MOST_SPOTS_IN_BEAM) throw tooManySpots(spacingMm);
  const marks = new Uint8Array(width * height * layers.length);
  for (const need of needs) {
    const [first, last] = [layerAbove(need.fromMm), layerAbove(need.toMm - 1e-3) + 1];
    for (let row = need.bottom - bottom; row <= need.top - bottom; row++) {
      for (let ray = row * width + need.left - left; ray <= row * width + need.right - left; ray++) {
        for (let layer = first; layer <= last && layer < layers.length; layer++) marks[ray * layers.length + layer] = 1;
      }
    }
  }
  const spots: Spot[] = [];
  for (let at = marks.indexOf(1); at >= 0; at = marks.indexOf(1, at + 1)) {
    const [ray, { energyMeV, shifterMm, shifterId }] = [Math.floor(at / layers.length), layers[at % layers.length]];
    const spot = {
      xMm: (left + (ray % width)) * spacingMm,
      zMm: (bottom + Math.floor(ray / width)) * spacingMm,
      energyMeV,
      focusIndex: 0,
    };
    const rangeShifter = {
      waterEquivalentMm: shifterMm,
      distanceFromSourceMm: shifterEndMm - shifterMm,
      ...(shifterId && { plates: [{ id: shifterId, waterEquivalentMm: shifterMm }] }),
    };
    if (spots.push(shifterMm > 0 ? { ...spot, rangeShifter } : spot) > MOST_SPOTS_IN_BEAM)
      throw tooManySpots(spacingMm);
  }
  return spots;
}

function tooManySpots(spacingMm: number): InputError {
  return new InputError(
    `A spotSpacing of ${spacingMm} mm makes too many spots for these targets: the limit is ` +
      `${MOST_SPOTS_IN_BEAM.toLocaleString("en")} for each beam. Use a wider one. It is in mm.`,
  );
}
