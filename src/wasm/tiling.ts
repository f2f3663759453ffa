import { InputError } from "../platform/errors.js";

/** A record has 23 bits for its tile's number. */
const MAX_TILES = 2 ** 23;

/**
 * How voxels group into tiles of eight: 2×2×2 on a grid, or eight consecutive rows without one.
 * Voxels and tiles both run y fastest, then x, then z. A voxel's slot is `8·tile + lane`.
 */
export class Tiling {
  readonly voxelCount: number;
  readonly tileCount: number;
  /** Voxels along each axis. `nx` is 0 where there is no grid. */
  readonly nx: number;
  readonly ny: number;
  readonly nz: number;

  constructor(shape: { nx: number; ny: number; nz: number } | { voxelCount: number }) {
    const { nx, ny, nz } = "nx" in shape ? shape : { nx: 0, ny: shape.voxelCount, nz: 0 };
    this.nx = nx;
    this.ny = ny;
    this.nz = nz;
    this.voxelCount = nx ? nx * ny * nz : ny;
    this.tileCount = nx ? Math.ceil(nx / 2) * Math.ceil(ny / 2) * Math.ceil(nz / 2) : Math.ceil(ny / 8);
    if (this.tileCount > MAX_TILES) {
      throw new InputError(
        `The dose grid has ${this.voxelCount.toLocaleString("en")} voxels, and the limit is about 67 million. Use a coarser doseGrid.`,
      );
    }
  }

  voxelAt(slot: number): number {
    const { nx, ny } = this;
    if (nx === 0) return slot;
    const [tile, tilesY, tilesX] = [slot >> 3, (ny + 1) >> 1, (nx + 1) >> 1];
    const line = Math.floor(tile / tilesY);
    const iy = 2 * (tile % tilesY) + (slot & 1);
    const ix = 2 * (line % tilesX) + ((slot >> 1) & 1);
    const iz = 2 * Math.floor(line / tilesX) + ((slot >> 2) & 1);
    return iy + ny * (ix + nx * iz);
  }

  /** The slot of each voxel. Fastest on rising voxels. */
  slotsOf(voxels: Int32Array): Int32Array {
    const { nx, ny } = this;
    if (nx === 0) return voxels.slice();
    const tilesY = (ny + 1) >> 1;
    const tilesX = (nx + 1) >> 1;
    const slots = new Int32Array(voxels.length);
    let lineStart = 0;
    let lineSlot = 0;
    for (let i = 0; i < voxels.length; i++) {
      if ((voxels[i] - lineStart) >>> 0 >= ny) {
        const line = Math.floor(voxels[i] / ny);
        const iz = Math.floor(line / nx);
        const ix = line - iz * nx;
        lineStart = line * ny;
        lineSlot = 8 * tilesY * ((ix >> 1) + tilesX * (iz >> 1)) + 2 * (ix & 1) + 4 * (iz & 1);
      }
      const iy = voxels[i] - lineStart;
      slots[i] = lineSlot + 8 * (iy >> 1) + (iy & 1);
    }
    return slots;
  }
}
