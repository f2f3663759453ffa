// What every dose engine does. `compute.ts` is their one caller.
import type { Beam } from "../case/beams.js";
import type { Matrices, MatrixNeeds, TiledDose } from "../case/influence.js";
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
  /** Whether whole matrices will be asked for. If so, `setUp` refuses a problem that cannot fit in memory. */
  readonly forMatrices: boolean;
}

/** An engine that is set up for one patient and one list of spots. All dose is for one fraction, on the recipe's grid. */
export interface Calculator {
  readonly notices: readonly string[];
  /** A column for each spot. The caller frees them. */
  matrices(task: Task, error: PlanningError, needs: Omit<MatrixNeeds, "team">): Promise<Matrices>;
  /** The dose of all spots together at these weights, in little more memory than the dose itself. */
  dose(task: Task, error: PlanningError, weights: ArrayLike<number>): Promise<TiledDose>;
}

export interface Engine {
  /** The machine and the model of it that this engine uses, in words. */
  describe(recipe: Recipe): string;
  setUp(task: Task, setup: Setup): Promise<Calculator>;
}
