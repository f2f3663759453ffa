// A cohort as CSV, for a statistics program.
import { basename } from "node:path";
import { foldName } from "../plan/spelling.js";
import { type Cell, toCsv } from "../report/csv.js";
import { inAscii } from "../report/csv-files.js";
import { statusOf } from "./findings.js";
import type { Outcome } from "./run.js";
import { FINAL, type PlanSummary } from "./summary.js";

/** The final plan first. */
function plansOf({ record }: Outcome): PlanSummary[] {
  return (record?.plans ?? []).toSorted((a, b) => Number(b.name === FINAL) - Number(a.name === FINAL));
}

/** A row for each case and plan, and one for each case that has no plan. */
export function cohortCsv(outcomes: readonly Outcome[]): string {
  const measures = outcomes.flatMap(plansOf).flatMap((plan) => plan.measures);
  const titles = new Map(measures.map(({ title, unit }) => [foldName(title), `${title} [${inAscii(unit)}]`]));
  const header = ["name", "plan", "status", "message", "folder", "seconds", "solver", "F", "goalsMet", "goals"];
  const rows = outcomes.flatMap((outcome): Cell[][] => {
    const { name, folder, record, fault } = outcome;
    const start = (plan?: PlanSummary): Cell[] => [name, plan?.name, statusOf(outcome, plan), fault, basename(folder)];
    if (!record) return [Object.assign(new Array(header.length + titles.size).fill(""), start())];
    return plansOf(outcome).map((plan) => {
      const values = new Map(plan.measures.map(({ title, value }) => [foldName(title), value]));
      const met = plan.goals.filter((goal) => goal.met).length;
      const figures = [Number(record.seconds.toFixed(3)), plan.status, plan.objective, met, plan.goals.length];
      return [...start(plan), ...figures, ...Array.from(titles.keys(), (title) => values.get(title))];
    });
  });
  return toCsv([[...header, ...titles.values()], ...rows]);
}

/** A row for each case, plan and clinical goal. */
export function goalsCsv(outcomes: readonly Outcome[]): string {
  const rows = outcomes.flatMap((outcome) =>
    plansOf(outcome).flatMap((plan) =>
      plan.goals.map(({ structure, goal, priority, achieved, unit, met }) => [
        ...[outcome.name, plan.name, structure, goal],
        ...[priority, achieved, inAscii(unit), String(met)],
      ]),
    ),
  );
  return toCsv([["name", "plan", "structure", "goal", "priority", "achieved", "unit", "met"], ...rows]);
}
