import { combine } from "../../wasm/algebra.js";
import type { Arena, Floats } from "../../wasm/arena.js";
import type { Pair, SpotSpace } from "../gradient/space.js";

/** Spot weights, or a change of them, with their d and e. Both are linear, so sums of points need no matrix product. */
export interface Point {
  readonly weights: Floats;
  readonly vectors: Pair;
}

export function newPoint(arena: Arena, space: SpotSpace): Point {
  return { weights: arena.floats(space.spotCount), vectors: space.newPair() };
}

/** point ← point + scale·change */
export function addTo(point: Point, scale: number, change: Point): void {
  combine(1, point.weights, scale, change.weights, point.weights);
  combine(1, point.vectors.both, scale, change.vectors.both, point.vectors.both);
}
