// Spot weights that a command starts from or scores.
import { decodeText } from "../plan/json.js";
import type { Plan } from "../plan/plan.js";
import { factsOf } from "../problem/facts.js";
import type { Solved } from "../problem/of-result.js";
import { storedWeights } from "../problem/stored.js";
import { FileError, type Job, readWhole } from "./input.js";

const CURE = "Give a result.json, or a JSON list with a number for each spot.";

/** Takes a result.json, or a JSON list of numbers. */
export async function readWeights(path: string): Promise<Solved> {
  const parsed = parsedJson(decodeText(await readWhole(path)), path);
  const weights = Array.isArray(parsed) ? parsed : parsed?.weights;
  if (!Array.isArray(weights)) throw new FileError(`${path} has no list of "weights". ${CURE}`);
  const bad = weights.findIndex((weight) => !Number.isFinite(weight) || weight < 0);
  if (bad >= 0) throw new FileError(`${path}: weights[${bad}] must be a number from 0 up. ${CURE}`);
  return Array.isArray(parsed) ? { weights } : { ...parsed, weights };
}

/** Refuses, by the file's name, weights that cannot be for the input's own matrices. */
export function requireFit(path: string, solved: Solved, { patientCase }: Job, plan: Plan): Solved {
  const { spotCount } = factsOf(patientCase);
  // With robustness, new spots may take the place of the input's.
  if (spotCount === undefined || plan.robustness || spotCount === solved.weights.length) return solved;
  const counts = `${solved.weights.length} weights, but the input has ${spotCount} spots`;
  throw new FileError(`${path} has ${counts}. Give weights that were found for this input.`);
}

function parsedJson(text: string, path: string): Partial<Solved> | number[] | null {
  try {
    return JSON.parse(text);
  } catch {
    throw new FileError(`${path} is not JSON, or is cut off. ${CURE}`);
  }
}

/** The input's own weights, unless the plan's `beams` replace the spots that they are for. */
export function ownWeights({ patientCase }: Job, plan: Plan): number[] | undefined {
  return plan.beams && !factsOf(patientCase).hasMatrices ? undefined : storedWeights(patientCase);
}
