import { type Goal, SHAPES } from "../plan/goal.js";
import type { Plan } from "../plan/plan.js";
import type { Arena, Floats, Uints } from "../wasm/arena.js";
import { kernels } from "../wasm/team.js";

/**
 * A voxel counts in full from `aboveDose` on, and fades out over this share of it below. A sharp edge would make F jump,
 * and fading below the threshold means that a limit that holds here also holds for the clinical goal.
 */
const FADE = 0.1;

interface Voxels {
  readonly members: Floats;
  readonly voxelCount: number;
}

/** Makes a `let` goal with `aboveDose` blind to voxels with less dose. */
export class DoseGate {
  readonly #goal: Goal;
  /** `aboveDose` as a value of d. */
  readonly #threshold: number;
  readonly #voxels: Voxels;
  readonly #gates: Floats;
  readonly #slopes: Floats;
  readonly #counted: Floats;

  constructor(arena: Arena, plan: Plan, goal: Goal, aboveDoseGy: number, voxels: Voxels) {
    this.#goal = goal;
    this.#threshold = aboveDoseGy / (plan.rbe * plan.prescription.dose);
    this.#voxels = voxels;
    [this.#gates, this.#slopes, this.#counted] = [0, 1, 2].map(() => arena.floats(voxels.members.length));
  }

  /** Changes LET `values`, and their slopes if given, by the dose at `tiles`. */
  apply(dose: Floats, tiles: Uints, values: Floats, byDose?: Floats, byLetDose?: Floats): void {
    const run = kernels();
    const count = values.length / 8;
    run.doseGates(tiles, count, dose, (1 - FADE) * this.#threshold, this.#threshold, this.#gates, this.#slopes);
    const { measure, side } = SHAPES[this.#goal.type];
    // A voxel that does not count rests at a value that adds nothing to the term.
    const { rest, gain } =
      measure === "mean" ? this.#asMean(values) : { rest: side > 0 ? 0 : this.#goal.value, gain: 1 };
    run.applyGates(count, this.#gates, this.#slopes, rest, gain, values, byDose ?? 0, byLetDose ?? 0);
  }

  /**
   * The mean of the voxels that count is m = Σs·L / Σs. The values m + (N / Σs)·s·(L − m) have that mean over all N
   * voxels, and with m and Σs held they also have its slopes. Where less than one voxel counts, m fades to 0.
   */
  #asMean(values: Floats): { rest: number; gain: number } {
    const run = kernels();
    const count = values.length / 8;
    const { members, voxelCount } = this.#voxels;
    const counted = run.memberSum(this.#gates, members, count);
    if (counted < 1) return { rest: 0, gain: voxelCount };
    run.multiply(values.length, this.#gates, members, this.#counted);
    return { rest: run.memberSum(values, this.#counted, count) / counted, gain: voxelCount / counted };
  }
}
