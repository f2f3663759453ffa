import type { Plan } from "../plan/plan.js";
import type { LateralModel } from "./machine.js";

/**
 * All that shaped computed matrices, but for the anatomy and the spots. Plain data, kept in a result.
 * `doseGrid` is missing where the grid is that of the input's own matrices.
 */
export interface EngineSettings extends Pick<Plan, "doseGrid" | "stoppingPower" | "densityOverrides" | "robustness"> {
  /** The machine's name. */
  machine: string;
  /** Of the machine's file. Missing for the built-in one. */
  machineSha256?: string;
  lateral: LateralModel;
}
