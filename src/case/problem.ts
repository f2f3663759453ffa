import type { Plan } from "../plan/plan.js";
import type { Team } from "../wasm/team.js";
import type { CaseContents } from "./case.js";
import type { Influence } from "./influence.js";
import type { Patient } from "./patient.js";
import type { Result } from "./result.js";
import type { Runs } from "./runs.js";

/** Structures and rings as rising rows of the matrices. The same name gives the same array while the plan's rings and priorities stay. */
export interface Regions {
  /** The input's structures, then the plan's derived ones, then its rings. */
  readonly names: readonly string[];
  voxelsOf(name: string): Int32Array;
  /** The same voxels as `voxelsOf`, without the cost of a list. */
  runsOf(name: string): Runs;
  /** What objectives and constraints act on: `voxelsOf`, less what `priorities` takes away. Never empty for a goal of the plan. */
  goalVoxelsOf(name: string): Int32Array;
  goalRunsOf(name: string): Runs;
  /** For a structure whose points between the voxels have rows of their own. Terms that are not robust then act on those. */
  pointRowsOf?(name: string): { readonly runs: Runs; readonly volumeCm3: number } | undefined;
}

/** A case and a plan that have been checked against each other. */
export interface Problem {
  /** With the plan's derived structures after its own. */
  readonly patient: Patient;
  /** With every name spelt as the case spells it. */
  readonly plan: Plan;
  readonly influence: Influence;
  /** Whether the matrices are the input's own, and so are judged on their grid and not in the structures as drawn. */
  readonly hasOwnMatrices: boolean;
  readonly regions: Regions;
  /** g for each spot. */
  readonly minSpotWeights: Float64Array;
  readonly team: Team;
  readonly signal?: AbortSignal;
  readonly caches: CaseContents["caches"];
  readonly timings: Pick<Result["timings"], "load" | "dose" | "setup">;
  readonly notices: readonly string[];
  /** α/β of a structure or ring: the plan's, else the input's, else 2. */
  alphaBetaGyOf(name: string): number;
}
