// Spot weights that a command starts from or scores.
import { openMat } from "../io/mat/open.js";
import { readResultMat } from "../io/matrad/result.js";
import { fileSource } from "../node/files.js";
import { decodeText } from "../plan/json.js";
import type { Plan } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";
import { factsOf } from "../problem/facts.js";
import type { Solved } from "../problem/of-result.js";
import { storedWeights } from "../problem/stored.js";
import { FileError, type Job, readWhole } from "./input.js";

const CURE = "Give a result.json, a MAT file with resultGUI.w, or a JSON list with a number for each spot.";

/** Takes a result.json, a MAT file, or a JSON list of numbers. */
export async function readWeights(path: string): Promise<Solved> {
  const fromMat = await readMatWeights(path);
  if (fromMat) return { ...fromMat.origin, weights: fromMat.weights };
  const parsed = parsedJson(decodeText(await readWhole(path)), path);
  const weights = Array.isArray(parsed) ? parsed : parsed?.weights;
  if (!Array.isArray(weights)) throw new FileError(`${path} has no list of "weights". ${CURE}`);
  const bad = weights.findIndex((weight) => !Number.isFinite(weight) || weight < 0);
  if (bad >= 0) throw new FileError(`${path}: weights[${bad}] must be a number from 0 up. ${CURE}`);
  return Array.isArray(parsed) ? { weights } : { ...parsed, weights };
}

/** Undefined unless the name ends in .mat. Only the weights are read, so a whole workspace will do. */
async function readMatWeights(path: string): Promise<{ weights: number[]; origin: object } | undefined> {
  if (!/\.mat$/i.test(path)) return undefined;
  try {
    return await readResultMat(await openMat(await fileSource(path)));
  } catch (error) {
    throw error instanceof InputError ? new FileError(error.message) : error;
  }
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
