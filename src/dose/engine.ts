// What every dose engine does. `compute.ts` is their one caller.
import type { Beam } from "../case/beams.js";
import type { Matrices, MatrixNeeds, TiledDose } from "../case/influence.js";
import type { LetKind } from "../case/physics.js";
import type { Medium } from "./medium.js";
import type { Recipe } from "./recipe.js";
import type { PlanningError } from "./scenarios.js";
import type { Task } from "./task.js";

/** What an engine is set up for. */
export interface Setup {
  readonly recipe: Recipe;
  /** Freed once `setUp` has ended, so an engine copies what it needs later. */
  readonly medium: Medium;
  readonly beams: readonly Beam[];
  /** Every scenario that may be asked for, the nominal one included. */
  readonly errors: readonly PlanningError[];
  /** The weights that `beamDoses` will be asked for. Without them, `setUp` refuses matrices that cannot fit in memory. */
  readonly weights?: Float64Array;
}

/** An engine that is set up for one patient and one list of spots. All dose is for one fraction, on the recipe's grid. */
export interface Calculator {
  readonly notices: readonly string[];
  /** The protons that a run follows, for an engine that follows any. */
  readonly histories?: number;
  /** Of one spot's column, where it is set up for matrices that have noise. */
  readonly uncertaintyPercent?: number | null;
  /** A column for each spot. The caller frees them. */
  matrices(task: Task, error: PlanningError, needs: Omit<MatrixNeeds, "team">): Promise<Matrices>;
  /** For each plan's weights, each beam's dose, in little more memory than the doses themselves. */
  beamDoses(task: Task, error: PlanningError, plans: readonly Float64Array[]): Promise<TiledDose[][]>;
  /** Columns for only the spots that have a weight, which is about the one that they will get. The caller frees them. */
  shortlistMatrices(
    task: Task,
    error: PlanningError,
    weights: Float64Array,
    needs: Pick<MatrixNeeds, "letDose" | "tiles">,
  ): Promise<Matrices>;
  /**
   * For an engine with noise that is set up for a shortlist: one standard error of the difference between a voxel's dose in
   * those columns and in a denoised run of `histories`, over that dose, where it is high.
   */
  readonly planningUncertainty?: number;
}

export interface Engine {
  /** The machine and the model of it that this engine uses, in words. */
  describe(recipe: Recipe): string;
  letOf(recipe: Recipe): LetKind;
  setUp(task: Task, setup: Setup): Promise<Calculator>;
}
