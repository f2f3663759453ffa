import { type Arena, type Floats, type Uints, withArena } from "./arena.js";
import { kernels, type Team } from "./team.js";
import type { Tiling } from "./tiling.js";

/**
 * A choice of tiles, numbered compactly, so that vectors hold only the voxels that matter.
 * All other tiles share one last tile, which is zero in every vector.
 */
export class Rows {
  readonly tiling: Tiling;
  readonly team: Team;
  /** The chosen tiles, rising. */
  readonly tiles: Int32Array;
  /** Elements in a vector, the shared last tile included. */
  readonly length: number;
  /** Each tile's byte offset in a vector. */
  readonly offsets: Uints;
  readonly #arena: Arena;
  #spare: Floats | undefined;

  /** `chosen` has a byte for each tile. */
  constructor(arena: Arena, team: Team, tiling: Tiling, chosen: Uint8Array) {
    this.#arena = arena;
    this.team = team;
    this.tiling = tiling;
    this.offsets = arena.uints(tiling.tileCount);
    this.tiles = withArena((scratch) => {
      const tiles = scratch.ints(tiling.tileCount);
      return tiles.view.slice(0, kernels().numberTiles(scratch.bytes(chosen), chosen.length, tiles, this.offsets));
    });
    this.length = 8 * (this.tiles.length + 1);
  }

  /** Room for the other threads' shares of a product. */
  get spare(): Floats {
    this.#spare ??= this.#arena.floats((this.team.size - 1) * this.length);
    return this.#spare;
  }

  /** Each voxel's element in a vector. */
  positionsOf(voxels: Int32Array): Int32Array {
    const offsets = this.offsets.view;
    const positions = this.tiling.slotsOf(voxels);
    for (let i = 0; i < positions.length; i++) positions[i] = (offsets[positions[i] >> 3] >> 2) + (positions[i] & 7);
    return positions;
  }
}
