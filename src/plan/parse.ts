import { InputError } from "../platform/errors.js";
import { checkPlan } from "./check.js";
import { decodeText, readJson } from "./json.js";
import { origins } from "./place.js";
import type { Plan } from "./plan.js";
import { isRecord } from "./tidy.js";

export { checkPlan };

export const MAX_PLAN_BYTES = 2 ** 20;

/** Reads and checks a plan file's text or bytes. Messages call the file `name`, and give the line. */
export function parsePlan(text: string | Uint8Array, name: string = "Plan"): Plan {
  if (typeof text !== "string" && !ArrayBuffer.isView(text)) {
    throw new InputError("parsePlan takes a plan file's text, or its bytes as a Uint8Array.");
  }
  if (text.length > MAX_PLAN_BYTES)
    throw new InputError(`${name} is over 1 MB, so it is no plan. Give a JSON plan file.`);
  const { value, origin } = readJson(typeof text === "string" ? text : decodeText(text), name);
  if (!isRecord(value)) throw new InputError(`${name} must hold one object, in { }, with prescription and objectives.`);
  if ("formatVersion" in value) throw new InputError(`${name} is a result, not a plan. Its "plan" key holds the plan.`);
  origins.set(value, origin);
  return checkPlan(value);
}
