import { checkPlan } from "./check.js";
import type { Objective, PlanInput } from "./plan.js";

/** In the order in which they are written. */
const GOAL_KEYS = Object.keys({
  structure: true,
  quantity: true,
  type: true,
  value: true,
  volume: true,
  volumeCm3: true,
  exponent: true,
  aboveDose: true,
  weight: true,
  robust: true,
} satisfies Record<keyof Objective, true>);

/** A plan file to edit: strict JSON, with a line for each goal. `schema` is where editors find the JSON Schema. */
export function formatPlan(input: PlanInput, schema?: string): string {
  const entries = Object.entries({ $schema: schema, ...checkPlan(input) }).filter(
    ([key, value]) => value !== undefined && (key === "objectives" || !Array.isArray(value) || value.length > 0),
  );
  return `{\n${entries.map(([key, value]) => `  "${key}": ${formatted(key, value)}`).join(",\n")}\n}\n`;
}

function formatted(key: string, value: unknown): string {
  if ((key === "clinicalGoals" || key === "derivedStructures") && Array.isArray(value)) {
    return `[\n    ${value.map(inline).join(",\n    ")}\n  ]`;
  }
  if (!Array.isArray(value) || value.length === 0 || (key !== "objectives" && key !== "constraints"))
    return inline(value);
  const lines = value.map((goal) => {
    const keys = GOAL_KEYS.filter(
      (each) => goal[each] !== undefined && !(each === "quantity" && goal[each] === "dose"),
    );
    return `    ${inline(Object.fromEntries(keys.map((each) => [each, goal[each]])))}`;
  });
  return `[\n${lines.join(",\n")}\n  ]`;
}

function inline(value: unknown): string {
  return JSON.stringify(value, null, 1).replace(/,\n */g, ", ").replace(/\n */g, "");
}
