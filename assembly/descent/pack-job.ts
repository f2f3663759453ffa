import { Bytes, Floats, OptionalUints, Uints } from "../pointers";

/** What the packing of one scenario works on. */
@unmanaged
export class PackJob {
  columnsA!: Uints;
  columnsC!: OptionalUints;
  // For each tile of the grid: see pack.ts.
  places!: Uints;
  // The scenario's entries lie `entryStride` bytes apart.
  entries!: Uints;
  entryStride!: u32;
  // The most records in a column, and `scratchBytes` zeroed bytes for each part.
  longest!: u32;
  scratch!: Bytes;
  scratchBytes!: u32;
  // See coarse.ts. Without a background, `coarseTiles` is 0.
  cells!: Uints;
  coarseTiles!: u32;
  firstCoarseState!: u32;
  cellVoxels!: f32;
  leastShare!: f32;
  details!: Floats;
}
