import { volumeCm3Of } from "../case/grid.js";
import type { Problem } from "../case/problem.js";
import type { Goal } from "../plan/goal.js";
import { QUANTITY_KINDS } from "../plan/quantities.js";
import { type Arena, type Bytes, type Floats, type Ints, type Uints, withArena } from "../wasm/arena.js";
import { kernels } from "../wasm/team.js";
import { type Footprint, footprintOf, pointRowsOf } from "./footprint.js";
import { DoseGate } from "./gate.js";
import type { Segment } from "./layout.js";
import type { Model, Smoothing } from "./model.js";
import { type DoseVectors, Formula } from "./quantity.js";
import { WorstCase } from "./worst-case.js";

/** A typical LET in keV/µm. Distances meant for doses of about 1 are stretched by it for quantities that carry LET. */
export const TYPICAL_LET = 3;

interface Source {
  readonly tiles: Uints;
  readonly values: Floats;
  readonly byDose: Floats;
  readonly byLetDose: Floats;
}

/**
 * A goal's quantity on its voxels, in one scenario or as the worst of several. Its arrays hold eight lanes for each
 * tile. One more tile follows, always of value 0, whose first lane stands for all the voxels that no spot reaches.
 */
export class Sample {
  readonly voxelCount: number;
  /** NaN where the voxels have no size. */
  readonly volumeCm3: number;
  readonly tileCount: number;
  /** The goal's value, in the units of `values`. */
  readonly reference: number;
  /** What a value of 1 is in the goal's own unit. */
  readonly unit: number;
  /** The size of a typical value. */
  readonly scale: number;
  /** How many of the structure's voxels each lane stands for. */
  readonly members: Floats;
  readonly values: Floats;
  /** A penalty writes its slope and curvature by `values` here, for `addTo`. */
  readonly slopes: Floats;
  readonly curvatures: Floats;
  readonly #goal: Goal;
  readonly #formula: Formula;
  readonly #sources: Source[];
  readonly #gate: DoseGate | undefined;
  readonly #worst: WorstCase | undefined;

  constructor(arena: Arena, problem: Problem, goal: Goal, segments: readonly Segment[]) {
    const footprint = footprintOf(problem, goal);
    const { tiles, lanes } = keptBy(arena, segments[0], footprint);
    this.#goal = goal;
    this.#formula = new Formula(goal.quantity, problem.plan, problem.alphaBetaGyOf(goal.structure));
    this.voxelCount = footprint.voxelCount;
    this.volumeCm3 =
      pointRowsOf(problem, goal)?.volumeCm3 ?? volumeCm3Of(problem.influence.grid, this.voxelCount) ?? Number.NaN;
    this.tileCount = tiles.length + 1;
    this.unit = this.#formula.unit;
    this.reference = goal.value / this.unit;
    this.scale = QUANTITY_KINDS[goal.quantity] === "dose" ? 1 : TYPICAL_LET;
    const length = 8 * this.tileCount;
    [this.members, this.values, this.slopes, this.curvatures] = [0, 1, 2, 3].map(() => arena.floats(length));
    const reached = kernels().expandMembers(lanes, tiles.length, this.members);
    this.members.view[length - 8] = this.voxelCount - reached;

    this.#gate = goal.aboveDose ? new DoseGate(arena, problem.plan, goal, goal.aboveDose, this) : undefined;
    this.#worst = segments.length > 1 ? new WorstCase(arena, goal, this, segments.length) : undefined;
    this.#sources = segments.map((segment, index) => {
      const [byDose, byLetDose] = [0, 1].map(() => arena.floats(goal.quantity === "dose" ? 0 : length));
      const { linear } = this.#formula;
      if (linear) for (const [i, slopes] of [byDose, byLetDose].entries()) slopes.view.fill(linear[i]);
      const values = this.#worst?.values[index] ?? this.values;
      return { tiles: offsetsIn(arena, segment, tiles), values, byDose, byLetDose };
    });
  }

  /** Fills `values`. `withSlopes` prepares for `addTo`. */
  read(vectors: DoseVectors, smoothing: Smoothing, withSlopes: boolean): void {
    const frozenDose = this.#goal.quantity === "let" ? smoothing.frozenDose : undefined;
    const source = frozenDose ? { dose: frozenDose, letDose: vectors.letDose } : vectors;
    for (const { tiles, values, byDose, byLetDose } of this.#sources) {
      const slopes = withSlopes ? [byDose, byLetDose] : [];
      this.#formula.apply(source, values, tiles, ...slopes);
      if (withSlopes && frozenDose) byDose.clear();
      // Only LET's denominator is frozen. With a frozen gate, voxels at the threshold would swing in and out for ever.
      this.#gate?.apply(vectors.dose, tiles, values, ...slopes);
    }
    this.#worst?.combine(smoothing);
  }

  /** Carries `slopes` and `curvatures` back to d and e. */
  addTo(model: Model, smoothing: Smoothing): void {
    const run = kernels();
    const count = this.tileCount;
    this.#sources.forEach(({ tiles, byDose, byLetDose }, index) => {
      const { slopes, curvatures } = this.#worst?.slopesOf(index, smoothing) ?? this;
      const { slopeD, slopeE, curvatureDD, curvatureDE, curvatureEE } = model;
      if (this.#goal.quantity === "dose") {
        run.addDoseTerm(tiles, count, slopes, curvatures, this.#formula.linear?.[0] ?? 1, slopeD, curvatureDD);
      } else {
        run.addMixedTerm(
          tiles,
          count,
          slopes,
          curvatures,
          byDose,
          byLetDose,
          slopeD,
          slopeE,
          curvatureDD,
          curvatureDE,
          curvatureEE,
        );
      }
    });
  }
}

function keptBy(arena: Arena, segment: Segment, footprint: Footprint): { tiles: Ints; lanes: Bytes } {
  const [tiles, lanes] = [arena.ints(footprint.tiles), arena.bytes(footprint.lanes)];
  const count = withArena((scratch) => kernels().keepTiles(tiles, lanes, tiles.length, scratch.bytes(segment.tiles)));
  return { tiles: tiles.slice(0, count), lanes: lanes.slice(0, count) };
}

/** The tiles' byte offsets in a vector, and then that of the segment's last tile, which is always zero. */
function offsetsIn(arena: Arena, { rows, start }: Segment, tiles: Ints): Uints {
  const offsets = arena.uints(tiles.length + 1);
  kernels().offsetsOfTiles(tiles, tiles.length, rows.offsets, 4 * start, offsets);
  offsets.view[tiles.length] = 4 * (start + rows.length - 8);
  return offsets;
}
