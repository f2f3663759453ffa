import type { DoseVectors } from "../../objective/quantity.js";
import type { Arena, Floats } from "../../wasm/arena.js";
import type { Packed } from "./packed.js";

/** Spot weights and what is linear in them, in one vector, so that one blend moves them all. */
export class Point implements DoseVectors {
  readonly all: Floats;
  readonly x: Floats;
  /** d on the foreground's rows, then `coarse`, and then d on the watched tiles. */
  readonly dose: Floats;
  /** The mean d of each of the background's tiles. */
  readonly coarse: Floats;
  readonly letDose: Floats | undefined;

  constructor(arena: Arena, spotCount: number, { foreground, coarse }: Packed, watchedTiles: number = 0) {
    const doseStart = 16 * Math.ceil(spotCount / 16);
    const letStart = doseStart + foreground.length + 8 * (coarse.tileCount + watchedTiles);
    this.all = arena.floats(letStart + (foreground.usesLet ? foreground.length : 0));
    this.x = this.all.slice(0, spotCount);
    this.dose = this.all.slice(doseStart, letStart);
    this.coarse = this.dose.slice(foreground.length, foreground.length + 8 * coarse.tileCount);
    this.letDose = foreground.usesLet ? this.all.slice(letStart) : undefined;
  }

  copy(other: Point): void {
    this.all.copy(other.all);
  }
}
