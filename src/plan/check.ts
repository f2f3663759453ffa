import { type core, safeParse } from "zod/mini";
import { parseCriterion } from "./clinical/parse.js";
import { copyRowPlaces, placingRow } from "./clinical/place.js";
import { type Goal, SHAPES } from "./goal.js";
import { type Origin, origins, type Path, PlanFault, placingFaults, shown } from "./place.js";
import type { PartialPlan, Plan } from "./plan.js";
import { partialPlanSchema, planSchema } from "./schema.js";
import { isRecord, tidy } from "./tidy.js";

const KINDS: Readonly<Record<string, string>> = {
  number: "a finite number",
  int: "a whole number",
  string: "a name in quotes",
  object: "an object, in { }",
  record: 'an object of names and numbers, such as {"CTV": 10}',
  array: "a list, in [ ]",
  tuple: "a pair, such as [0, 1]",
};

export function originOf(input: unknown): Origin | undefined {
  return isRecord(input) ? origins.get(input) : undefined;
}

/** A checked copy with the defaults filled in. Throws an `InputError` at the first fault. */
export function checkPlan(input: unknown): Plan {
  const origin = originOf(input);
  const plan = placingFaults(origin, () => checked(input));
  if (origin) origins.set(plan, origin);
  return plan;
}

/**
 * A checked copy of any part of a plan, with only the keys that it states. Those that `parsePlan` filled in are left out
 * again, since planning has defaults of its own.
 */
export function checkPartialPlan(input: unknown): PartialPlan {
  const origin = originOf(input);
  const plan = placingFaults(origin, () => {
    const tidied = tidy(input, planSchema);
    const isStated = ([key, value]: [string, unknown]): boolean =>
      isRecord(tidied) && key in tidied && JSON.stringify(value) !== JSON.stringify(origin?.defaults?.[key]);
    return Object.fromEntries(Object.entries(valid(partialPlanSchema, tidied, input)).filter(isStated));
  });
  if (origin) origins.set(plan, origin);
  return plan;
}

function checked(input: unknown): Plan {
  const tidied = tidy(input, planSchema);
  if (isRecord(tidied) && tidied.clinicalGoals) tidied.objectives ??= [];
  return valid(planSchema, tidied, input);
}

function valid<Checked extends core.output<typeof partialPlanSchema>>(
  schema: core.$ZodType<Checked>,
  tidied: unknown,
  input: unknown,
): Checked {
  const outcome = safeParse(schema, tidied, { reportInput: true });
  if (!outcome.success) {
    const [issue] = outcome.error.issues;
    throw new PlanFault(issue.path, complaintOf(issue));
  }
  const plan = outcome.data;
  delete plan.$schema;
  for (const list of ["objectives", "constraints"] as const) {
    for (const [i, goal] of plan[list]?.entries() ?? []) checkGoal(goal, [list, i]);
  }
  for (const list of ["clinicalGoals", "targets", "derivedStructures"] as const) {
    copyRowPlaces(isRecord(input) && input[list], plan[list]);
  }
  for (const [i, entry] of plan.clinicalGoals?.entries() ?? []) {
    placingRow(entry, () => parseCriterion(entry.goal, ["clinicalGoals", i, "goal"]));
  }
  checkStoppingPower(plan.stoppingPower ?? []);
  for (const [i, { stoppingPower, hu, ct }] of plan.densityOverrides?.entries() ?? []) {
    if ([stoppingPower, hu, ct].filter((value) => value !== undefined).length !== 1)
      throw new PlanFault(["densityOverrides", i], 'needs exactly one of "stoppingPower", "hu" and "ct".');
  }
  if (plan.robustness?.setupMm === 0 && plan.robustness.rangePercent === 0) {
    throw new PlanFault(["robustness"], "has no error to be robust to. Set setupMm or rangePercent, or remove it.");
  }
  return plan;
}

function complaintOf(issue: core.$ZodIssue): string {
  const not = `not ${shown(issue.input)}.`;
  if (issue.input === undefined && issue.path.length > 0) return "is missing. Add it.";
  switch (issue.code) {
    case "invalid_type":
      return `must be ${KINDS[issue.expected] ?? issue.expected}, ${not}`;
    case "invalid_value":
      return `must be one of ${issue.values.join(", ")}, ${not}`;
    case "too_small":
      if (issue.origin === "string") return "is empty. Give a name.";
      if (issue.origin === "array") return `needs at least ${issue.minimum} entries.`;
      return `must be ${issue.inclusive ? "at least" : "above"} ${issue.minimum}, ${not}`;
    case "too_big":
      if (issue.origin === "array") return `can have at most ${issue.maximum} entries.`;
      return `must be at most ${issue.maximum}, ${not}`;
    default:
      return `cannot be ${shown(issue.input)}.`;
  }
}

function checkGoal(goal: Goal, path: Path): void {
  const { measure } = SHAPES[goal.type];
  const parameters = [
    [["volume", "volumeCm3"], "dvh", "Dvh", 'the percent of the structure, such as 95, or else "volumeCm3"'],
    [["exponent"], "eud", "Eud", "such as 4 for a serial organ"],
  ] as const;
  for (const [keys, needing, family, hint] of parameters) {
    const [given, second] = keys.filter((key) => goal[key] !== undefined);
    if (measure === needing && !given)
      throw new PlanFault(path, `is a ${goal.type}, so it needs "${keys[0]}": ${hint}.`);
    if (measure !== needing && given) {
      throw new PlanFault([...path, given], `does not apply to ${goal.type}. Remove it, or use a ${family} type.`);
    }
    if (second) throw new PlanFault([...path, second], `says the same as "${given}". Keep one of them.`);
  }
  if (goal.exponent === 0) throw new PlanFault([...path, "exponent"], "cannot be 0. 1 gives the mean.");
  if (goal.aboveDose !== undefined) checkThreshold(goal, [...path, "aboveDose"]);
}

function checkThreshold({ quantity, type, robust }: Goal, path: Path): void {
  const { measure, side } = SHAPES[type];
  if (quantity !== "let") throw new PlanFault(path, `applies only to the quantity let, not ${quantity}. Remove it.`);
  // A lower limit could be met by taking the dose away.
  if (measure === "eud" || side < 0) throw new PlanFault(path, `does not apply to ${type}. Remove it.`);
  if (measure === "mean" && robust === "worstCase") {
    throw new PlanFault(path, "does not apply to the worst case of a mean. Remove it, or use a Dvh type.");
  }
}

function checkStoppingPower(table: NonNullable<Plan["stoppingPower"]>): void {
  const fallen = table.findIndex(([hu, relative], i) => i > 0 && (hu <= table[i - 1][0] || relative < table[i - 1][1]));
  if (fallen < 0) return;
  throw new PlanFault(
    ["stoppingPower", fallen],
    "must rise above the pair before it. Each pair is [HU, stopping power].",
  );
}
