import type { Term } from "../../objective/cost.js";
import { Model } from "../../objective/model.js";
import { MeanPenalty } from "../../objective/penalty.js";
import { combine, dot } from "../../wasm/algebra.js";
import type { Arena, Floats } from "../../wasm/arena.js";
import type { SpotSpace } from "../gradient/space.js";

interface Mean {
  readonly term: Term;
  readonly penalty: MeanPenalty;
  /** The mean's gradient by the spot weights. */
  readonly gradient: Floats;
  known: boolean;
}

/** What the terms on a mean add to the frozen F's Hessian. Each couples all spots, as m·mᵀ. */
export class Means {
  /** Each term's m: the mean's gradient, times the root of the term's curvature. They lie `stride` elements apart. */
  readonly all: Floats;
  readonly stride: number;
  readonly vectors: readonly Floats[];
  readonly #space: SpotSpace;
  readonly #means: readonly Mean[];
  readonly #scratch: Model | undefined;

  constructor(arena: Arena, space: SpotSpace) {
    const { spotCount, cost, layout } = space;
    this.#space = space;
    this.#means = cost.terms.flatMap((term) =>
      term.penalty instanceof MeanPenalty
        ? [{ term, penalty: term.penalty, gradient: arena.floats(spotCount), known: false }]
        : [],
    );
    this.stride = 4 * Math.ceil(spotCount / 4);
    this.all = arena.floats(this.#means.length * this.stride);
    this.vectors = this.#means.map((_, i) => this.all.slice(i * this.stride, i * this.stride + spotCount));
    this.#scratch = this.#means.length > 0 ? new Model(arena, layout) : undefined;
  }

  /** Follows the last freeze. */
  update(): void {
    for (const [i, mean] of this.#means.entries()) {
      const { curvature } = mean.penalty;
      if (curvature > 0 && !mean.known && this.#scratch) this.#findGradient(mean, this.#scratch);
      combine(Math.sqrt(curvature), mean.gradient, 0, mean.gradient, this.vectors[i]);
    }
  }

  /** Σ (m·p)·(m·q) */
  curvature(p: Floats, q: Floats): number {
    return this.vectors.reduce((sum, m) => sum + dot(m, p) * dot(m, q), 0);
  }

  /** Only the gradient of a mean LET changes, with the frozen dose. */
  #findGradient(mean: Mean, scratch: Model): void {
    scratch.clear();
    mean.penalty.writeGradient();
    mean.term.sample.addTo(scratch, {});
    scratch.dropUnreached();
    this.#space.adjoint(scratch.slopeD, scratch.slopeE, mean.gradient);
    mean.known = mean.term.goal.quantity !== "let";
  }
}
