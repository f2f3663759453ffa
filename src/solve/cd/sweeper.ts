import type { Problem } from "../../case/problem.js";
import { STATE_BYTES, SWEEP_JOB_BYTES, writeSweepJob } from "../../generated/descent.js";
import { courseScaleOf } from "../../objective/doses.js";
import type { Arena, Bytes, Floats, Ints, Uints } from "../../wasm/arena.js";
import type { Team } from "../../wasm/team.js";
import { kernels, runShared } from "../../wasm/team.js";
import type { Merit } from "./merit.js";
import type { Packed } from "./packed.js";
import type { Point } from "./point.js";
import { type Pace, SWEEP, THREADS } from "./tuning.js";

/** Moves points by the columns of the sweep matrix, and keeps track of which spots are worth a visit. */
export class Sweeper {
  /** A `Rule` for each spot. */
  readonly rules: Bytes;
  readonly minimums: Floats;
  readonly #packed: Packed;
  readonly #job: Bytes;
  /** One set for each thread, end to end. */
  #states: Bytes[];
  readonly #gains: Floats;
  readonly #order: Uints;
  readonly #due: Ints;
  /** Each column's curvature as last seen, and the sweep from which that is too old: assembly/descent/visit.ts. */
  readonly #remembered: Floats;
  readonly #forgotten: Ints;
  readonly #scale: number;
  readonly #seed: number;
  #team: Team;
  #sweeps = 0;
  /** The mean of curvature·step² in the last sweep: the measure of what counts as a large slope. */
  #meanGain = 0;

  constructor(arena: Arena, problem: Problem, packed: Packed, seed: number) {
    const { spotCount } = problem.influence;
    this.rules = arena.bytes(spotCount);
    this.minimums = arena.floats(problem.minSpotWeights);
    this.#packed = packed;
    const threads = packed.slabs.team.size;
    this.#team = packed.slabs.team;
    this.#job = arena.bytes(SWEEP_JOB_BYTES);
    this.#states = statesFor(arena, packed, 0);
    this.#gains = arena.floats(threads);
    this.#order = arena.uints(spotCount + 1);
    this.#due = arena.ints(spotCount);
    this.#remembered = arena.floats(spotCount);
    this.#forgotten = arena.ints(spotCount);
    this.#scale = courseScaleOf(problem);
    this.#seed = seed;
  }

  /** Call when the watch has gained tiles. */
  widen(arena: Arena, watchedTiles: number): void {
    this.#states = statesFor(arena, this.#packed, watchedTiles);
  }

  /** Makes every unused spot due within the next `sweeps` sweeps, evenly and in no pattern of beams or layers. */
  recall(sweeps: number): void {
    const due = this.#due.view;
    for (let spot = 0; spot < due.length; spot++) due[spot] = this.#sweeps + scatter(spot + this.#seed, sweeps);
    this.#meanGain = 0;
  }

  /** Halves the threads that share a sweep. Returns false if there was only one. */
  shareLess(): boolean {
    const { size } = this.#team;
    this.#team = { size: Math.ceil(size / 2) };
    return size > 1;
  }

  /** Makes `point` by one pass of coordinate descent from `start`, where the merit's model was made. */
  sweep(start: Point, point: Point, { model, background, means, watch }: Merit, pace: Pace): void {
    const { matrix, coarse, slabs } = this.#packed;
    const now = this.#sweeps++;
    point.copy(start);
    const count = kernels().chooseSpots(
      slabs.sequence,
      point.x.length,
      point.x,
      this.rules,
      this.#due,
      now,
      this.#order,
    );
    const [rounds, echo] = this.#team.size > 1 ? [THREADS.rounds, THREADS.echo] : [1, 1];
    this.#gains.view.fill(0);
    writeSweepJob(this.#job, {
      entries: matrix.entries,
      scenarios: matrix.scenarioCount,
      scale: this.#scale,
      states: this.#states[0],
      tiles: coarse.firstState,
      coarseTiles: coarse.tileCount,
      watchedTiles: watch.tiles.length,
      slopeD: model.slopeD,
      slopeE: model.slopeE,
      curvatureDD: model.curvatureDD,
      curvatureDE: model.curvatureDE,
      curvatureEE: model.curvatureEE,
      startD: start.dose,
      startE: start.letDose ?? 0,
      x: point.x,
      d: point.dose,
      e: point.letDose ?? 0,
      anchorX: background.anchor.x,
      anchorCoarse: background.anchor.coarse,
      coarseCurvatures: background.curvatures,
      spotSlopes: background.slopes,
      details: matrix.details,
      damping: background.damping,
      means: means.terms.length,
      meanRows: means.rows,
      meanStride: means.stride,
      meanCurvatures: means.curvatures,
      meanSlopes: means.slopes,
      meanSlopeStride: means.slopeStride,
      rules: this.rules,
      minimums: this.minimums,
      due: this.#due,
      order: this.#order,
      count,
      now,
      seed: this.#seed,
      relaxation: pace.relaxation,
      echo,
      entryGain: pace.entryShare * this.#meanGain,
      leastGain: pace.leastShare * this.#meanGain,
      remembered: this.#remembered,
      forgotten: this.#forgotten,
      memory: pace.memory,
      patience: this.#meanGain > 0 ? SWEEP.patience / Math.sqrt(this.#meanGain) : 0,
      longestWait: pace.longestWait,
      gains: this.#gains,
    });
    const firstRound = scatter(now + this.#seed, rounds);
    for (let round = 0; round < rounds; round++) {
      means.prepare(point, this.#team.size);
      runShared(this.#team, "sweep", this.#job, (firstRound + round) % rounds, rounds);
      for (const states of this.#states) this.#applyChanges(point, states, 1 / echo);
    }
    this.#meanGain = this.#gains.view.reduce((sum, part) => sum + part) / Math.max(count, 1);
  }

  /** Moves each weight to the nearest that its rule allows. Spots that are 0 in `used` go to 0. */
  project(point: Point, used: Floats = point.x): void {
    const { entries, scenarioCount } = this.#packed.matrix;
    kernels().projectSpots(
      entries,
      scenarioCount,
      this.#states[0],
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
    point.dose.clear();
    point.letDose?.clear();
    kernels().addSpots(entries, scenarioCount, this.#states[0], this.#scale, point.x.length, point.x);
    this.#applyChanges(point);
  }

  #applyChanges({ dose, letDose }: Point, states: Bytes = this.#states[0], share: number = 1): void {
    kernels().applyChanges(states, dose.length / 8, (letDose?.length ?? 0) / 8, dose, letDose ?? 0, share);
  }
}

function statesFor(arena: Arena, { coarse, slabs }: Packed, watchedTiles: number): Bytes[] {
  const bytes = (coarse.firstState + coarse.tileCount + watchedTiles) * STATE_BYTES;
  const all = arena.bytes(slabs.team.size * bytes);
  return Array.from({ length: slabs.team.size }, (_, thread) => all.slice(thread * bytes));
}

/** A whole number below `choices`, by multiples of the golden ratio, which spread evenly and never fall into step. */
function scatter(index: number, choices: number): number {
  return Math.floor(((Math.imul(index, 0x9e3779b1) >>> 0) / 2 ** 32) * choices);
}
