import type { Case } from "../case/case.js";
import type { Result } from "../case/result.js";
import { beamOfEachSpot } from "../case/spots.js";
import { type Volumes, volumesOf } from "../evaluate/volumes.js";
import { withResult } from "../problem/of-result.js";
import type { TaskOptions } from "../problem/prepare.js";

/** What one of a result's beams, counted from 0, gives alone. */
export function beamVolumesOf(patientCase: Case, result: Result, beam: number, options: TaskOptions): Promise<Volumes> {
  return withResult(patientCase, result, options, async (problem) => {
    const beams = beamOfEachSpot(problem.influence);
    const weights = result.weights.map((weight, spot) => (beams[spot] === beam ? weight : 0));
    return volumesOf(problem, weights);
  });
}
