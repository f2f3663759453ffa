// Monte Carlo's columns, packed as matrices.
import { tilingOf } from "../../case/grid.js";
import type { Matrices, MatrixNeeds } from "../../case/influence.js";
import { InputError } from "../../platform/errors.js";
import { requireMemory } from "../../wasm/heap.js";
import { buildMatrices } from "../../wasm/tiles.js";
import { evenSample } from "../sampling.js";
import type { Task } from "../task.js";
import { simulateSpots } from "./spots.js";
import type { Sampling, Scene, Source } from "./types.js";

const SURVEY_SPOTS = 12;
/** Stray protons leave tiles nearly empty, so a non-zero of A and C takes more room than the pencil beam's. */
const BYTES_PER_NON_ZERO = 16;

/** Every column is simulated whole, so that it does not depend on what else is needed. The caller frees them. */
export function matricesOf(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  sampling: Sampling,
  { letDose }: Pick<MatrixNeeds, "letDose">,
): Promise<Matrices> {
  return buildMatrices(task.team, tilingOf(scene.grid), sources.length, letDose, async (writer) => {
    for await (const column of simulateSpots(task, scene, sources, sampling)) {
      writer.addTiles(column.tiles, [column.dose, column.letDose], 1);
    }
  });
}

/** Refuses matrices that cannot fit, from a few of their columns. */
export async function requireRoom(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  histories: number,
): Promise<void> {
  if (sources.length === 0) throw new InputError("The input's beams have no spots. Give the plan its own beams.");
  const sample = evenSample(sources.length, SURVEY_SPOTS).map((spot) => sources[spot]);
  let nonZeros = 0;
  for await (const { dose } of simulateSpots(task, scene, sample, { histories, seed: 0 })) {
    nonZeros += (dose.filter((gy) => gy > 0).length * sources.length) / sample.length;
  }
  const millions = Number((nonZeros / 1e6).toPrecision(2)).toLocaleString("en");
  requireMemory(
    BYTES_PER_NON_ZERO * nonZeros,
    `A problem of ${sources.length.toLocaleString("en")} spots and about ${millions} million non-zeros`,
  );
}
