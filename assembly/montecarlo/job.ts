// The records that the transport reads. Lengths are in mm, and places are counted from the cube's outer corner.
import { Bytes, Floats, Ints, OptionalFloats } from "../pointers";

/** The order of the fields matters where a comment says that they are read as one vector. */
@unmanaged
export class TransportJob {
  // The cube as given, and its cells (cells.ts), y fastest. The size is read as a vector.
  cube!: Bytes;
  cells!: Bytes;
  sizeX!: f32;
  sizeY!: f32;
  sizeZ!: f32;
  countX!: i32;
  countY!: i32;
  countZ!: i32;
  // The voxels of a merged cell, along each axis.
  mergedX!: i32;
  mergedY!: i32;
  mergedZ!: i32;
  longestStep!: f32;
  // A step from amid n empty blocks (clearance.ts) may be n times the first long, less the second.
  narrowestBlock!: f32;
  clearanceMargin!: f32;
  // See tables.ts. The surroundings are material 0.
  materials!: Floats;
  slowing!: Bytes;
  collisions!: Bytes;
  ranges!: Floats;
  // The scoring grid, y fastest, from its outer corner.
  scoreFromX!: f32;
  scoreFromY!: f32;
  scoreFromZ!: f32;
  scoreSpacingX!: f32;
  scoreSpacingY!: f32;
  scoreSpacingZ!: f32;
  scoreCountX!: i32;
  scoreCountY!: i32;
  scoreCountZ!: i32;
  // For each of the tally's indices: the byte offset (u32) of its centre in the cube, and 1/(its width within the cube),
  // or 0 if the centre is outside.
  axisX!: Floats;
  axisY!: Floats;
  axisZ!: Floats;
  // The scoring grid is a part of this one.
  firstGridTile!: u32;
  gridTilesX!: u32;
  gridTilesY!: u32;
  sources!: Bytes;
  // For each part, at these strides: its work space (work.ts) and its tally (tally.ts).
  work!: Bytes;
  tallies!: Bytes;
  tallyBytes!: u32;
  tallyTilesX!: u32;
  tallyTilesY!: u32;
  tallyTiles!: u32;
  // A zeroed byte for every 16 tiles.
  locks!: Bytes;
}

/** Tiles of the grid, with eight values for each: in Gy, Gy·keV/µm and Gy². */
@unmanaged
export class TileList {
  tiles!: Ints;
  dose!: Floats;
  letDose!: Floats;
  /** For the totals of many bundles. */
  variance!: OptionalFloats;
  /** For one bundle: its histories summed with alternating signs, which is a sample of the dose's noise. */
  noise!: OptionalFloats;
}

/** A spot in the plane where it starts. Each group of three or four is read as a vector. */
@unmanaged
export class SourceRecord {
  x!: f32;
  y!: f32;
  z!: f32;
  alongX!: f32;
  alongY!: f32;
  alongZ!: f32;
  firstAxisX!: f32;
  firstAxisY!: f32;
  firstAxisZ!: f32;
  secondAxisX!: f32;
  secondAxisY!: f32;
  secondAxisZ!: f32;
  energy!: f32;
  energySigma!: f32;
  haloShare!: f32;
  // The shifter's faces along the axis, both 0 without one, and its material.
  shifterFront!: f32;
  shifterBack!: f32;
  shifterPower!: f32;
  shifterScattering!: f32;
  shifterHydrogen!: f32;
  shifterNuclei!: f32;
}

/** With Gaussians g and h, the offset along one axis is `sigma`·g, and the slope `sharedSlope`·g + `ownSlope`·h. */
@unmanaged
export class AxisRecord {
  sigma!: f32;
  sharedSlope!: f32;
  ownSlope!: f32;
}

/** A source is followed by four axes: the core's two, and the halo's two. */
export const SOURCE_STRIDE: u32 = 144;

export function sourceAt(job: TransportJob, index: u32): SourceRecord {
  return changetype<SourceRecord>(job.sources + index * SOURCE_STRIDE);
}

export function axisOf(source: SourceRecord, index: u32): AxisRecord {
  return changetype<AxisRecord>(changetype<usize>(source) + offsetof<SourceRecord>() + index * offsetof<AxisRecord>());
}
