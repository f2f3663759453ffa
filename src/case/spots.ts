// Which spots belong to which beam, from whatever the input tells.
import type { Influence } from "./influence.js";

type BeamSource = Pick<Influence, "beams" | "beamOfSpot">;

export interface BeamSummary {
  /** Degrees. Null where the input gives only the beam's number. */
  gantry: number | null;
  couch: number | null;
  spots: number;
}

/** From 0. Empty where the input does not tell. */
export function beamOfEachSpot({ beams = [], beamOfSpot }: BeamSource): Int32Array {
  return beamOfSpot ?? new Int32Array(beams.flatMap(({ spots }, beam) => spots.map(() => beam)));
}

export function beamSummaries(source: BeamSource): BeamSummary[] {
  const { beams = [] } = source;
  const summaries: BeamSummary[] = beams.map((beam) => ({ gantry: beam.gantryDeg, couch: beam.couchDeg, spots: 0 }));
  for (const beam of beamOfEachSpot(source)) {
    while (summaries.length <= beam) summaries.push({ gantry: null, couch: null, spots: 0 });
    summaries[beam].spots++;
  }
  return summaries;
}
