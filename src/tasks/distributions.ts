// What a result's weights give, for those who draw or analyse it themselves.
import type { Case } from "../case/case.js";
import type { Result } from "../case/result.js";
import { histogramsOf, type VolumeHistogram } from "../evaluate/histograms.js";
import { type Volumes, volumesOf } from "../evaluate/volumes.js";
import { withResult } from "../problem/of-result.js";
import type { TaskOptions } from "../problem/prepare.js";

/** Dose, LET and biological dose in every voxel of the dose grid. */
export function computeVolumes(patientCase: Case, result: Result, options: TaskOptions = {}): Promise<Volumes> {
  return withResult(patientCase, result, options, async (problem) => volumesOf(problem, result.weights));
}

/** Cumulative volume histograms of each quantity, for every structure and ring. */
export function computeHistograms(
  patientCase: Case,
  result: Result,
  options: TaskOptions = {},
): Promise<VolumeHistogram[]> {
  return withResult(patientCase, result, options, (problem) => histogramsOf(problem, result.weights));
}
