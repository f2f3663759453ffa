import { InputError } from "../platform/errors.js";
import { checkPartialPlan, checkPlan } from "./check.js";
import { decodeText, readJson } from "./json.js";
import { type Origin, origins } from "./place.js";
import type { PartialPlan, Plan } from "./plan.js";
import { isRecord } from "./tidy.js";

export { checkPlan };

export const MAX_PLAN_BYTES = 2 ** 20;

/** Reads and checks a plan file's text or bytes. Messages call the file `name`, and give the line. */
export function parsePlan(text: string | Uint8Array, name: string = "Plan"): Plan {
  const { value, origin } = contentsOf(text, name, "parsePlan");
  const [plan, stated] = [checkPlan(value), checkPartialPlan(value)];
  const defaults = structuredClone(Object.fromEntries(Object.entries(plan).filter(([key]) => !(key in stated))));
  origins.set(plan, { ...origin, defaults });
  return plan;
}

/** Like `parsePlan`, for planning from goals: the file may hold any part of a plan, and no default is filled in. */
export function parsePartialPlan(text: string | Uint8Array, name: string = "Plan"): PartialPlan {
  return checkPartialPlan(contentsOf(text, name, "parsePartialPlan").value);
}

function contentsOf(text: string | Uint8Array, name: string, caller: string): { value: object; origin: Origin } {
  if (typeof text !== "string" && !ArrayBuffer.isView(text)) {
    throw new InputError(`${caller} takes a plan file's text, or its bytes as a Uint8Array.`);
  }
  if (text.length > MAX_PLAN_BYTES)
    throw new InputError(`${name} is over 1 MB, so it is no plan. Give a JSON plan file.`);
  const { value, origin } = readJson(typeof text === "string" ? text : decodeText(text), name);
  if (!isRecord(value)) throw new InputError(`${name} must hold one object, in { }, with prescription and objectives.`);
  if ("formatVersion" in value) throw new InputError(`${name} is a result, not a plan. Its "plan" key holds the plan.`);
  origins.set(value, origin);
  return { value, origin };
}
