import type { Plan } from "../plan/plan.js";
import type { LateralModel } from "./machine.js";

export const ENGINE_NAMES = ["pencil", "montecarlo"] as const;
export type EngineName = (typeof ENGINE_NAMES)[number];

/**
 * All that shaped computed matrices, but for the anatomy and the spots. Plain data, kept in a result.
 * `doseGrid` is missing where the grid is that of the input's own matrices.
 */
export interface EngineSettings extends Pick<Plan, "doseGrid" | "stoppingPower" | "densityOverrides" | "robustness"> {
  name: EngineName;
  /** The machine's name. */
  machine: string;
  /** Of the machine's file. Missing for the built-in one. */
  machineSha256?: string;
  /** Only for the pencil beam. */
  lateral?: LateralModel;
  /** Only for Monte Carlo: the protons that it followed in each scenario, and the seed of their random numbers. */
  histories?: number;
  seed?: number;
  /** For a denoised Monte Carlo dose: the histories of each spot, which all plans of one planning share. */
  spotHistories?: number[];
}
