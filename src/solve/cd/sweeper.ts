import type { Problem } from "../../case/problem.js";
import { courseScaleOf } from "../../evaluate/fields.js";
import type { Model } from "../../objective/model.js";
import type { Arena, Bytes, Floats, Ints, Uints } from "../../wasm/arena.js";
import { descentKernels, STATE_BYTES } from "../../wasm/descent.js";
import type { Background } from "./background.js";
import type { Packed } from "./packed.js";
import type { Point } from "./point.js";

const T = () => (globalThis as any).TUNE;

/** Moves points by the columns of the sweep matrix, and keeps track of which spots are worth a visit. */
export class Sweeper {
  /** A `Rule` for each spot. */
  readonly rules: Bytes;
  readonly minimums: Floats;
  /** Columns read so far. */
  visits = 0;
  readonly #packed: Packed;
  readonly #states: Bytes;
  readonly #coarseStates: Bytes;
  readonly #order: Uints;
  readonly #due: Ints;
  readonly #scale: number;
  readonly #seed: number;
  #sweeps = 0;
  /** The mean of curvature·step² in the last sweep: the measure of what counts as a large slope. */
  #meanGain = 0;

  constructor(arena: Arena, problem: Problem, packed: Packed, seed: number) {
    const { spotCount } = problem.influence;
    this.rules = arena.bytes(spotCount);
    this.minimums = arena.floats(problem.minSpotWeights);
    this.#packed = packed;
    this.#states = arena.bytes((packed.coarse.firstState + packed.coarse.tileCount) * STATE_BYTES);
    this.#coarseStates = this.#states.slice(packed.coarse.firstState * STATE_BYTES);
    this.#order = arena.uints(spotCount + 1);
    this.#due = arena.ints(spotCount);
    this.#scale = courseScaleOf(problem);
    this.#seed = seed;
  }

  /** Makes every unused spot due within the next `sweeps` sweeps, evenly and in no pattern of beams or layers. */
  recall(sweeps: number): void {
    const due = this.#due.view;
    for (let spot = 0; spot < due.length; spot++) {
      due[spot] = this.#sweeps + Math.floor(((Math.imul(spot + this.#seed, 0x9e3779b1) >>> 0) / 2 ** 32) * sweeps);
    }
    this.#meanGain = 0;
  }

  /** One pass of coordinate descent on `model`, which was made at `point`. With `thrifty`, unused spots are held back. */
  sweep(point: Point, model: Model, background: Background, thrifty: boolean): void {
    const run = descentKernels();
    const { matrix, foreground } = this.#packed;
    const slopeE = foreground.usesLet ? model.slopeE : 0;
    run.loadModel(
      this.#states,
      foreground.length / 8,
      model.slopeD,
      model.curvatureDD,
      slopeE,
      model.curvatureDE,
      model.curvatureEE,
    );
    background.loadStates(this.#coarseStates, point);
    const now = this.#sweeps++;
    const count = run.planSweep(point.x, this.rules, this.#due, point.x.length, now, this.#seed, this.#order);
    const gain = thrifty ? this.#meanGain : 0;
    const patience = gain > 0 ? (T().patience ?? 25) / Math.sqrt(gain) : 0;
    const longestWait = Math.min(T().wait ?? 15, (T().wait0 ?? 5) + now * (T().waitk ?? 0.5));
    const movement = run.sweep(
      matrix.entries,
      matrix.scenarioCount,
      this.#states,
      this.#scale,
      this.#order,
      count,
      point.x,
      this.rules,
      this.minimums,
      background.anchor.x,
      background.slopes,
      matrix.details,
      background.damping,
      this.#due,
      now,
      patience,
      longestWait,
      thrifty ? (T().omega ?? 0.8) : 1,
      (T().entry ?? 1) * gain,
    );
    this.#meanGain = movement / Math.max(count, 1);
    this.visits += count;
    this.#applyChanges(point);
  }

  /** Moves each weight to the nearest that its rule allows. Spots that are 0 in `used` go to 0. */
  project(point: Point, used: Floats = point.x): void {
    const { entries, scenarioCount } = this.#packed.matrix;
    descentKernels().projectSpots(
      entries,
      scenarioCount,
      this.#states,
      this.#scale,
      used.length,
      point.x,
      used,
      this.rules,
      this.minimums,
    );
    this.#applyChanges(point);
  }

  /** Computes the point's d and e from its weights alone. */
  rebuild(point: Point): void {
    const { entries, scenarioCount } = this.#packed.matrix;
    point.dose.view.fill(0);
    point.letDose?.view.fill(0);
    descentKernels().addSpots(entries, scenarioCount, this.#states, this.#scale, point.x.length, point.x);
    this.#applyChanges(point);
  }

  #applyChanges({ dose, letDose }: Point): void {
    descentKernels().applyChanges(this.#states, dose.length / 8, (letDose?.length ?? 0) / 8, dose, letDose ?? 0);
  }
}
