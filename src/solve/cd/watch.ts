import type { Problem } from "../../case/problem.js";
import { TILE_BYTES } from "../../generated/matrix.js";
import { courseScaleOf } from "../../objective/doses.js";
import { footprintOf } from "../../objective/footprint.js";
import type { Layout } from "../../objective/layout.js";
import { Sample } from "../../objective/sample.js";
import type { Goal } from "../../plan/goal.js";
import { type Arena, type Floats, type Ints, withArena } from "../../wasm/arena.js";
import { Rows } from "../../wasm/rows.js";
import { kernels } from "../../wasm/team.js";
import type { Packed } from "./packed.js";
import { WATCH } from "./tuning.js";

interface Watched {
  readonly goal: Goal;
  /** On all of the goal's voxels. */
  readonly sample: Sample;
  readonly tiles: Int32Array;
}

/**
 * Finds the tiles that matter to upper bounds on large structures, such as a maximum on the body. A voxel below such
 * a bound adds nothing to F, so sweeps leave it out, and the full matrix is asked from time to time if that still holds.
 */
export class Watch {
  /** The tiles beyond the foreground that have come near a bound, rising. In vectors they follow the coarse tiles. */
  tiles: Int32Array = new Int32Array();
  /** A byte for each tile of the grid: 1 if it is in the foreground or in `tiles`. */
  readonly #seen: Uint8Array;
  readonly #problem: Problem;
  readonly #packed: Packed;
  readonly #samples: readonly Watched[];
  readonly #dose: Floats;
  readonly #found: Ints;
  readonly #arena: Arena;
  #records: Arena | undefined;

  constructor(arena: Arena, problem: Problem, goals: readonly Goal[], packed: Packed) {
    const { segments, length } = packed.watched;
    this.#arena = arena;
    this.#problem = problem;
    this.#packed = packed;
    this.#seen = packed.foreground.segments[0].tiles.slice();
    this.#samples = goals.map((goal) => ({
      goal,
      sample: new Sample(arena, problem, goal, segments),
      tiles: footprintOf(problem, goal).tiles.filter((tile) => segments[0].tiles[tile]),
    }));
    this.#dose = arena.floats(length);
    this.#found = arena.ints(length / 8);
    // An earlier solve's records are gone.
    if (goals.length > 0) packed.matrix.clear(packed.matrix.scenarioCount - 1);
  }

  /** The goal's tiles that sweeps see, rising. */
  tilesOf(goal: Goal): Int32Array {
    return footprintOf(this.#problem, goal).tiles.filter((tile) => this.#seen[tile]);
  }

  /** Whether a voxel that sweeps don't see is above the bound of one of `goals`. If so, they gain all tiles that are near one. */
  widensAt(x: Floats, goals: readonly Goal[]): boolean {
    const samples = this.#samples.filter(({ goal }) => goals.includes(goal));
    if (samples.length === 0) return false;
    const { rows } = this.#packed.watched.segments[0];
    this.#problem.influence.nominal.dose.forward(rows, x, courseScaleOf(this.#problem), this.#dose);
    for (const { sample } of samples) sample.read({ dose: this.#dose }, {}, false);
    if (this.#unseenAbove(samples, 1).length === 0) return false;
    const added = new Set(this.#unseenAbove(samples, WATCH.nearShare));
    for (const tile of added) this.#seen[tile] = 1;
    this.tiles = Int32Array.from([...this.tiles, ...added]).sort();
    this.#pack();
    return true;
  }

  /** The foreground's layout, with the watched tiles added to the nominal scenario. */
  layoutIn(arena: Arena): Layout {
    const { foreground } = this.#packed;
    if (this.tiles.length === 0) return foreground;
    const [nominal, ...others] = foreground.segments;
    const rows = new Rows(arena, nominal.rows.team, nominal.rows.tiling, nominal.tiles);
    const offsets = rows.offsets.view;
    for (let i = 0; i < this.tiles.length; i++) offsets[this.tiles[i]] = TILE_BYTES * (this.#firstState + i);
    return {
      segments: [{ ...nominal, rows, tiles: this.#seen }, ...others],
      length: 8 * (this.#firstState + this.tiles.length),
      usesLet: foreground.usesLet,
    };
  }

  get #firstState(): number {
    const { firstState, tileCount } = this.#packed.coarse;
    return firstState + tileCount;
  }

  #unseenAbove(samples: readonly Watched[], shareOfBound: number): number[] {
    return samples.flatMap(({ sample: { values, members, reference }, tiles }) => {
      const count = kernels().tilesAbove(values, members, tiles.length, shareOfBound * reference, this.#found);
      return Array.from(this.#found.view.subarray(0, count), (i) => tiles[i]).filter((tile) => !this.#seen[tile]);
    });
  }

  #pack(): void {
    const { matrix } = this.#packed;
    const { team, influence } = this.#problem;
    this.#records?.free();
    const records = this.#arena.nested();
    this.#records = records;
    const placement = { tiles: this.tiles, firstState: this.#firstState, letTiles: new Uint8Array(this.#seen.length) };
    withArena((scratch) =>
      matrix.pack(scratch, team, matrix.scenarioCount - 1, influence.nominal.dose, undefined, placement, records),
    );
  }
}
