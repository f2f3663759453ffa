import { SPOT_SYSTEM_BYTES, writeSpotSystem } from "../../generated/algebra.js";
import { combine, dot } from "../../wasm/algebra.js";
import type { Arena, Bytes, Doubles, Floats } from "../../wasm/arena.js";
import { runShared } from "../../wasm/team.js";
import type { Pair, SpotSpace } from "../gradient/space.js";
import type { Means } from "./means.js";
import { strideFor } from "./order.js";
import type { Point } from "./point.js";
import { SLABS, type Stiffness } from "./stiffness.js";

/** Sweeps differ in their order, but keep this many spots together, whose columns then stream from memory. */
const RUN_SPOTS = 16;
/** Keeps the threads from writing to one cache line. */
const CACHE_LINE_DOUBLES = 8;

/** Sweeps for (H + D)·s = r, where D is diagonal and H is the stiff part of the frozen F's Hessian. */
export class GaussSeidel {
  readonly #space: SpotSpace;
  readonly #means: Means;
  readonly #stiffness: Stiffness;
  readonly #records: Bytes;
  readonly #meanChanges: Doubles[];
  /** The d and e of the second thread, and those from which both began a round. */
  readonly #copies: Pair[];
  #sweeps = 0;

  constructor(arena: Arena, space: SpotSpace, means: Means, stiffness: Stiffness) {
    const threads = Math.min(space.rows.team.size, 2);
    this.#space = space;
    this.#means = means;
    this.#stiffness = stiffness;
    this.#records = arena.bytes(threads * SPOT_SYSTEM_BYTES);
    this.#meanChanges = Array.from({ length: threads }, () => arena.doubles(means.vectors.length + CACHE_LINE_DOUBLES));
    this.#copies = threads > 1 ? [space.newPair(), space.newPair()] : [];
  }

  /** Moves each spot of `solution` by `relaxation` of what solves its own equation. Keeps d and e only on stiff voxels. */
  sweep(diagonal: Floats, rightSide: Floats, solution: Point, relaxation: number, mayShare: boolean): void {
    const { isSplit, order, matrices } = this.#stiffness;
    const [threads, rounds] = isSplit && mayShare ? [2, SLABS / 2] : [1, 1];
    for (const [thread, vectors] of [solution.vectors, ...this.#copies].slice(0, threads).entries()) {
      this.#describe(thread, threads, diagonal, rightSide, solution.weights, vectors);
    }
    const used = ({ both, dose }: Pair): Floats => (matrices.length > 1 ? both : dose);
    const [own, second, start] = [solution.vectors, ...this.#copies].map(used);
    const runs = Math.ceil(order.length / (threads * rounds * RUN_SPOTS));
    const stride = strideFor(runs, this.#sweeps++);
    for (let round = 0; round < rounds; round++) {
      const changes = this.#means.vectors.map((m) => dot(m, solution.weights));
      for (const each of this.#meanChanges) each.view.set(changes);
      if (threads > 1) for (const copy of [second, start]) copy.copy(own);
      runShared({ size: threads }, "relaxSpots", this.#records, order, round, rounds, runs, stride, relaxation);
      if (threads === 1) continue;
      combine(1, second, -1, start, second);
      combine(1, own, 1, second, own);
    }
  }

  #describe(
    thread: number,
    threads: number,
    diagonal: Floats,
    rightSide: Floats,
    solution: Floats,
    { dose, letDose }: Pair,
  ): void {
    const [{ spotCount, rows, scale, model }, { matrices }, means] = [this.#space, this.#stiffness, this.#means];
    writeSpotSystem(this.#records.slice(thread * SPOT_SYSTEM_BYTES), {
      spotCount,
      columnsA: matrices[0].columns,
      columnsC: matrices[1]?.columns ?? 0,
      offsets: rows.offsets,
      scale,
      curvatureDD: model.curvatureDD,
      curvatureDE: model.curvatureDE,
      curvatureEE: model.curvatureEE,
      means: means.all,
      meanCount: means.vectors.length,
      meanStride: 4 * means.stride,
      diagonal,
      rightSide,
      threads,
      solution,
      d: dose,
      e: letDose,
      meanChanges: this.#meanChanges[thread],
    });
  }
}
