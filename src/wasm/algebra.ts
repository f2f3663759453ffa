import type { Arena, Doubles, Floats, Uints } from "./arena.js";
import { kernels } from "./team.js";

type Split = [count: number, x: Floats, z: Floats, y: Floats];

/** See assembly/algebra/. */
interface AlgebraKernels {
  dotProduct(count: number, a: Floats, b: Floats): number;
  combine(count: number, p: number, a: Floats, q: number, b: Floats, out: Floats): void;
  multiply(count: number, a: Floats, b: Floats, out: Floats): void;
  addProducts(count: number, a: Floats, b: Floats, out: Floats): void;
  largestElement(count: number, a: Floats): number;
  projectWeights(count: number, weights: Floats, cuts: Floats, floors: Floats, out: Floats): void;
  roundingCost(count: number, weights: Floats, minimums: Floats, curvatures: Floats): number;
  conjugateDirection(
    count: number,
    residual: Floats,
    curvatures: Floats,
    penalties: Floats,
    previous: number,
    direction: Floats,
  ): number;
  conjugateStep(
    count: number,
    rho: number,
    direction: Floats,
    product: Floats,
    penalties: Floats,
    solution: Floats,
    residual: Floats,
  ): number;
  admmPenalties(
    ...args: [
      ...Split,
      cuts: Floats,
      floors: Floats,
      curvatures: Floats,
      loose: number,
      tight: number,
      off: number,
      penalties: Floats,
      pull: Floats,
    ]
  ): void;
  admmUpdate(...args: [...Split, cuts: Floats, floors: Floats, curvatures: Floats, penalties: Floats]): number;
  freeSpots(count: number, weights: Floats, gradient: Floats, cuts: Floats, floors: Floats, free: Floats): void;
  twoLoop(
    count: number,
    pairs: Uints,
    pairCount: number,
    free: Floats,
    curvatures: Floats,
    gradient: Floats,
    scratch: Doubles,
    direction: Floats,
  ): number;
}

export const algebra: () => AlgebraKernels = kernels;

export function dot(a: Floats, b: Floats): number {
  return algebra().dotProduct(a.length, a, b);
}

/** out = p·a + q·b */
export function combine(p: number, a: Floats, q: number, b: Floats, out: Floats): void {
  algebra().combine(out.length, p, a, q, b, out);
}

/** The largest element, or 0 if that is larger. */
export function largest(a: Floats): number {
  return algebra().largestElement(a.length, a);
}

/** The last few steps of L-BFGS, each with its change of gradient. */
export class StepMemory {
  /** Newest first. */
  readonly #pairs: [step: Floats, change: Floats][];
  readonly #addresses: Uints;
  readonly #scratch: Doubles;
  #count = 0;

  constructor(arena: Arena, spotCount: number, capacity: number) {
    this.#pairs = Array.from({ length: capacity }, () => [arena.floats(spotCount), arena.floats(spotCount)]);
    this.#addresses = arena.uints(2 * capacity);
    this.#scratch = arena.doubles(2 * capacity);
  }

  clear(): void {
    this.#count = 0;
  }

  /** Makes room for a pair, in place of the oldest, for the caller to fill. */
  add(): [step: Floats, change: Floats] {
    this.#pairs.unshift(...this.#pairs.splice(-1));
    this.#addresses.view.set(this.#pairs.flat().map(Number));
    this.#count = Math.min(this.#count + 1, this.#pairs.length);
    return this.#pairs[0];
  }

  /** out = B⁻¹·gradient on the free spots. Returns false if no pair was of use, so that B is only `curvatures`. */
  solve(free: Floats, curvatures: Floats, gradient: Floats, out: Floats): boolean {
    return (
      algebra().twoLoop(out.length, this.#addresses, this.#count, free, curvatures, gradient, this.#scratch, out) > 0
    );
  }
}
