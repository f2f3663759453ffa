import type { Vector3 } from "../case/grid.js";
import { STEPS_PER_WATER } from "../generated/dose.js";
import { Arena, type Bytes, withArena } from "../wasm/arena.js";
import { runShared, type Team } from "../wasm/team.js";

/** A stopping power relative to water as the cube holds it. They end at 32. */
export function toSteps(stoppingPower: number): number {
  return Math.min(Math.round(stoppingPower * STEPS_PER_WATER), 65535);
}

/** Stopping powers in Wasm memory, to trace rays through. `assembly/dose/trace.ts` has the method. */
export class StoppingCube {
  readonly counts: Vector3;
  /** The outer corner of the first voxel. */
  readonly cornerMm: Vector3;
  readonly spacingMm: Vector3;
  /** `steps`, as kernels take them. */
  readonly block: Bytes;
  readonly #arena: Arena = new Arena();

  /** Starts as vacuum. */
  constructor(counts: Vector3, cornerMm: Vector3, spacingMm: Vector3) {
    this.counts = counts;
    this.cornerMm = cornerMm;
    this.spacingMm = spacingMm;
    this.block = this.#arena.bytes(2 * counts[0] * counts[1] * counts[2]);
  }

  /** The voxels, live, y fastest. Fill them from `toSteps`. */
  get steps(): Uint16Array {
    const { buffer, byteOffset, length } = this.block.view;
    return new Uint16Array(buffer, byteOffset, length / 2);
  }

  /**
   * For each x, y and z in `pointsMm`, the water-equivalent depth and then the distance from the source to the
   * skin, which is NaN where there is none. A depth beyond `limitMm` is only known to be so.
   */
  trace(team: Team, sourceMm: Vector3, pointsMm: Float32Array, limitMm: number): Float32Array {
    return withArena((arena) => {
      const count = pointsMm.length / 3;
      const [frame, out] = [arena.doubles([...this.cornerMm, ...this.spacingMm, ...sourceMm]), arena.floats(2 * count)];
      runShared(team, "traceDepths", this.block, ...this.counts, frame, arena.floats(pointsMm), count, limitMm, out);
      return out.view.slice();
    });
  }

  free(): void {
    this.#arena.free();
  }
}
