// The editor's goals and prescriptions, as `--goals` takes them.
import { auxiliaryNamesOf } from "../../plan/auxiliary.js";
import { absoluteLevel, levelOf } from "../../plan/clinical/criterion.js";
import { formatDefinition } from "../../plan/clinical/definition.js";
import { parseCriterion } from "../../plan/clinical/parse.js";
import { withoutNoise } from "../../plan/noise.js";
import type { ClinicalGoal, Plan } from "../../plan/plan.js";
import { type Cell, toCsv } from "../../report/csv.js";
import { faultOf } from "../verdict.js";

const PERCENTAGE = /[\d.,]*\d\s*%/g;

/** The goal with each dose that is in percent of `doseGy` written in Gy. */
function inGy(entry: ClinicalGoal, doseGy: number): string {
  if (faultOf(entry)) return entry.goal;
  const criterion = parseCriterion(entry.goal);
  const levelsOf = (goal: string): unknown[] | undefined => {
    if (faultOf({ ...entry, goal })) return undefined;
    const read = parseCriterion(goal);
    return [levelOf(read), read.aboveDose].map((level) => level?.unit);
  };
  const levels = [levelOf(criterion), criterion.aboveDose];
  // A percentage may be a volume too, so the parser says which of them is the dose.
  return levels.reduce((goal: string, level, at) => {
    if (level?.unit !== "%") return goal;
    const dose = `${withoutNoise(absoluteLevel(level, doseGy))} Gy`;
    const tries = Array.from(goal.matchAll(PERCENTAGE), ({ 0: { length }, index }) =>
      [goal.slice(0, index), dose, goal.slice(index + length)].join(""),
    );
    return tries.find((each) => levelsOf(each)?.[at] === "Gy") ?? goal;
  }, entry.goal);
}

export async function goalsFile(plan: Plan): Promise<Blob> {
  const { prescription, clinicalGoals = [], targets = [], derivedStructures = [] } = plan;
  const prescribed = [{ structure: prescription.target, dose: prescription.dose }, ...targets];
  const auxiliary = auxiliaryNamesOf(plan);
  const own = derivedStructures.filter(({ name }) => !auxiliary.includes(name));
  const isUsed = own.some(({ of, within = [], without = [] }) =>
    [...of, ...within, ...without].some((name) => auxiliary.includes(name)),
  );
  // In a file, an organ's 100% is the highest prescription, and in a plan it is the first.
  const isFirstHighest = targets.every(({ dose }) => dose <= prescription.dose);
  const textOf = (entry: ClinicalGoal): string =>
    isFirstHighest || prescribed.some(({ structure }) => structure === entry.structure)
      ? entry.goal
      : inGy(entry, prescription.dose);
  const rows: Cell[][] = [
    ["structure", "goal", "priority", "prescription", "definition"],
    ...(isUsed ? derivedStructures : own).map((derived) => [derived.name, "", "", "", formatDefinition(derived)]),
    ...prescribed.map(({ structure, dose }) => [structure, "", "", `${dose} Gy`, ""]),
    ...clinicalGoals.map((entry) => [entry.structure, textOf(entry), entry.priority, "", ""]),
  ];
  return new Blob([toCsv(rows.map((row) => row.slice(0, own.length > 0 ? 5 : 4)))], { type: "text/csv" });
}
