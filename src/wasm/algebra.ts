import type { Arena, Doubles, Floats, Uints } from "./arena.js";
import { kernels } from "./team.js";

export function dot(a: Floats, b: Floats): number {
  return kernels().dotProduct(a.length, a, b);
}

/** out = p·a + q·b */
export function combine(p: number, a: Floats, q: number, b: Floats, out: Floats): void {
  kernels().combine(out.length, p, a, q, b, out);
}

/** The largest element, or 0 if that is larger. */
export function largest(a: Floats): number {
  return kernels().largestElement(a.length, a);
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
      kernels().twoLoop(out.length, this.#addresses, this.#count, free, curvatures, gradient, this.#scratch, out) > 0
    );
  }
}
