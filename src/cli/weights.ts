// Spot weights that a command starts from or scores.
import { contentsOf } from "../case/case.js";
import type { Result } from "../case/result.js";
import { decodeText } from "../plan/json.js";
import type { Plan } from "../plan/plan.js";
import { storedWeights } from "../problem/stored.js";
import { FileError, type Job, readWhole } from "./input.js";

const CURE = "Give a result.json, or a JSON list with a number for each spot.";

export interface GivenWeights {
  readonly weights: number[];
  /** What they were found for, if the file says. */
  readonly input?: Partial<Result["input"]>;
}

/** Takes a result.json, or a JSON list of numbers. */
export async function readWeights(path: string, { patientCase }: Job, plan: Plan): Promise<GivenWeights> {
  const parsed = parsedJson(decodeText(await readWhole(path)), path);
  const weights = Array.isArray(parsed) ? parsed : parsed?.weights;
  if (!Array.isArray(weights)) throw new FileError(`${path} has no list of "weights". ${CURE}`);
  const bad = weights.findIndex((weight) => !Number.isFinite(weight) || weight < 0);
  if (bad >= 0) throw new FileError(`${path}: weights[${bad}] must be a number from 0 up. ${CURE}`);
  const { influence } = contentsOf(patientCase);
  // With robustness, new spots may take the place of the input's.
  if (influence && !plan.robustness && influence.spotCount !== weights.length) {
    const counts = `${weights.length} weights, but the input has ${influence.spotCount} spots`;
    throw new FileError(`${path} has ${counts}. Give weights that were found for this input.`);
  }
  return { weights, input: parsed?.input };
}

/** Weights of the right length may still be for other spots or another machine, which no check can tell from the numbers. */
export function provenanceNotices({ input: then }: GivenWeights, { input: now }: Result): string[] {
  const notices: string[] = [];
  if (then?.sha256 && then.sha256 !== now.sha256) {
    notices.push("The weights were found for another input file. They suit this one only if its spots are the same.");
  }
  if (then?.machine && now.machine && then.machine !== now.machine) {
    notices.push(
      `The weights were found with ${then.machine}, but scored with ${now.machine}. See --machine and --lateral.`,
    );
  }
  return notices;
}

function parsedJson(text: string, path: string): { weights?: unknown; input?: GivenWeights["input"] } | null {
  try {
    return JSON.parse(text);
  } catch {
    throw new FileError(`${path} is not JSON, or is cut off. ${CURE}`);
  }
}

/** The input's own weights, unless the plan's `beams` replace the spots that they are for. */
export function ownWeights({ patientCase }: Job, plan: Plan): number[] | undefined {
  return plan.beams && !contentsOf(patientCase).influence ? undefined : storedWeights(patientCase);
}
