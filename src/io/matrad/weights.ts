// Spot weights as matRad keeps them: in `resultGUI.w`, or after an import from DICOM in each ray of `stf`.
import type { MatEntry } from "../mat/entry.js";
import { countOf } from "../mat/value.js";
import { MAX_SPOTS } from "./stf.js";

export interface FoundWeights {
  /** As MATLAB would write it. */
  readonly place: string;
  readonly weights: Float64Array;
}

/** Those that the file has, the one to prefer first. */
export function weightsIn(resultGui: MatEntry, stf: MatEntry): FoundWeights[] {
  const rays = stf.list().flatMap((beam) => beam.get("ray").list());
  const ofRays = Float64Array.from(rays.flatMap((ray) => Array.from(fullValuesOf(ray.get("weight")))));
  return [
    ...(resultGui.get("w").exists ? [{ place: "resultGUI.w", weights: fullValuesOf(resultGui.get("w")) }] : []),
    ...(ofRays.length > 0 ? [{ place: "stf.ray.weight", weights: ofRays }] : []),
  ];
}

/** What keeps them from being used, to follow their place in a sentence. */
export function faultOf({ weights }: FoundWeights, spotCount: number = weights.length): string | undefined {
  if (weights.length !== spotCount) return `has ${weights.length} weights for ${spotCount} spots`;
  return weights.every((weight) => weight >= 0 && weight < Infinity)
    ? undefined
    : "has a weight that is negative or not finite";
}

/** The first that fit the spots. */
export function storedWeightsOf(
  found: readonly FoundWeights[],
  spotCount: number,
  notices: Set<string>,
): Float64Array | undefined {
  const [used, ...others] = found.filter((each) => !faultOf(each, spotCount));
  for (const each of found) {
    const fault = faultOf(each, spotCount);
    if (fault) notices.add(`${each.place} is left out: it ${fault}.`);
  }
  for (const { place, weights } of others) {
    if (weights.every((weight, spot) => Math.abs(weight - used.weights[spot]) <= 1e-6 * weight)) continue;
    notices.add(`${used.place} and ${place} hold different weights. Those of ${used.place} are used.`);
  }
  return used?.weights;
}

/** MATLAB makes a product with a sparse matrix sparse where a factor is a single number. */
function fullValuesOf({ value }: MatEntry): Float64Array {
  if (value?.kind === "numbers") return new Float64Array(value.values);
  if (value?.kind !== "sparse" || countOf(value.dims) > MAX_SPOTS) return new Float64Array(0);
  const full = new Float64Array(countOf(value.dims));
  let [entry, column] = [0, 0];
  for (const { rows, values } of value.entries()) {
    for (let i = 0; i < rows.length; i++, entry++) {
      while (entry >= value.columnStarts[column + 1]) column++;
      full[rows[i] + column * value.dims[0]] = values[i];
    }
  }
  return full;
}
