import { toJSONSchema } from "zod/mini";
import { planSchema } from "./schema.js";

/** The published JSON Schema. It describes a cleanly written plan; `parsePlan` forgives more, and checks more. */
export function jsonSchema(): object {
  return { title: "letopt plan", ...toJSONSchema(planSchema, { io: "input", target: "draft-7" }) };
}
