// The report's tables and histograms as CSV, with every digit. Each row starts with its plan's label.

import type { Statistics } from "../case/result.js";
import { type Constraint, type Objective, type Plan, QUANTITIES } from "../plan/plan.js";
import { type Cell, toCsv } from "./csv.js";
import type { PlanView } from "./view.js";
import { unitOf } from "./words.js";

const STATISTICS: readonly (keyof Statistics)[] = ["mean", "min", "max", "d98", "d95", "d50", "d5", "d2"];
const GOAL_HEADER = ["structure", "quantity", "type", "volumePercent", "exponent", "robust", "unit", "value"];
/** These columns come last, and only where a plan uses them, so that other plans' files keep their shape. */
const GOAL_TAIL = ["volumeCm3", "aboveDose"] as const;
const PHYSICS_HEADER = ["engine", "letDefinition", "uncertaintyPercent", "denoised"];

/** Spreadsheets guess a file's encoding, and often wrongly. */
export const inAscii = (unit: string): string => unit.replace("µ", "u").replace("·", "*");
const asciiUnit = (quantity: Objective["quantity"], plan: Plan): string => inAscii(unitOf(quantity, plan));

function goalCells(goal: Objective | Constraint, plan: Plan): Cell[] {
  const { structure, quantity, type, volume, exponent, robust, value } = goal;
  return [structure, quantity, type, volume, exponent, robust, asciiUnit(quantity, plan), value];
}

function physicsCells({ result: { physics } }: PlanView): Cell[] {
  return [physics?.engine, physics?.let, physics?.uncertaintyPercent, physics?.denoised ? "yes" : "no"];
}

function statisticsRows({ result: { metrics, plan } }: PlanView): Cell[][] {
  return metrics.structures.flatMap((structure) => {
    const bands = metrics.robustness?.structures.find(({ name }) => name === structure.name);
    return QUANTITIES.flatMap((quantity) => {
      const band = quantity === "dose" || quantity === "let" || quantity === "bio" ? bands?.[quantity] : undefined;
      const start = [structure.name, structure.voxels, structure.volumeCm3, quantity, asciiUnit(quantity, plan)];
      return Object.entries({ nominal: structure[quantity], ...band }).flatMap(([scenario, statistics]) =>
        statistics ? [[...start, scenario, ...STATISTICS.map((key) => statistics[key])]] : [],
      );
    });
  });
}

function histogramRows({ histograms, result }: PlanView): Cell[][] {
  return histograms.flatMap(({ quantity, levels, structures }) =>
    structures.flatMap(({ name, volumePercent, band }) => {
      const start = [name, quantity, asciiUnit(quantity, result.plan)];
      // A curve ends at its first 0.
      const end = (band?.highest ?? volumePercent).indexOf(0) + 1 || levels.length;
      return levels
        .slice(0, end)
        .map((level, i) => [...start, level, volumePercent[i], band?.lowest[i], band?.highest[i]]);
    }),
  );
}

const FILES: Readonly<Record<string, { header: string[]; rowsOf(plan: PlanView): Cell[][] }>> = {
  "statistics.csv": {
    header: ["structure", "voxels", "volumeCm3", "quantity", "unit", "scenario", ...STATISTICS, ...PHYSICS_HEADER],
    rowsOf: (plan) => statisticsRows(plan).map((row) => [...row, ...physicsCells(plan)]),
  },
  "histograms.csv": {
    header: ["structure", "quantity", "unit", "level", "volumePercent", "lowestPercent", "highestPercent"],
    rowsOf: histogramRows,
  },
  "objectives.csv": {
    header: [...GOAL_HEADER, "weight", "term", ...GOAL_TAIL],
    rowsOf: ({ result: { plan, objective } }) =>
      plan.objectives.map((goal, index) => [
        ...goalCells(goal, plan),
        goal.weight,
        objective.terms[index],
        ...GOAL_TAIL.map((key) => goal[key]),
      ]),
  },
  "constraints.csv": {
    header: [...GOAL_HEADER, "achieved", "violationPercent", "met", ...GOAL_TAIL],
    rowsOf: ({ result: { plan, constraints } }) =>
      constraints.map((goal) => [
        ...goalCells(goal, plan),
        goal.achieved,
        goal.violationPercent,
        String(goal.met),
        ...GOAL_TAIL.map((key) => goal[key]),
      ]),
  },
  "clinical-goals.csv": {
    header: ["structure", "goal", "priority", "achieved", "unit", "met"],
    rowsOf: ({ result: { clinicalGoals = [] } }) =>
      clinicalGoals.map(({ structure, goal, priority, achieved, unit, met }) => [
        structure,
        goal,
        priority,
        achieved,
        inAscii(unit),
        String(met),
      ]),
  },
  "beams.csv": {
    header: ["beam", "gantryDeg", "couchDeg", "spots", "used", "weight"],
    rowsOf: ({ result }) =>
      result.metrics.beams.map(({ gantry, couch, spots, used, weight }, i) => [
        i + 1,
        gantry,
        couch,
        spots,
        used,
        weight,
      ]),
  },
  "convergence.csv": {
    header: ["iteration", "seconds", "total", "dose", "let"],
    rowsOf: ({ result }) =>
      result.history.map((step) => [step.iteration, step.seconds, step.total, step.dose, step.let]),
  },
};

/** Always the same files, so that none is left over from an earlier run in the same folder. */
export function csvFiles(plans: readonly PlanView[]): { name: string; text: string }[] {
  return Object.entries(FILES).map(([name, { header, rowsOf }]) => {
    const rows = plans.flatMap((plan) => rowsOf(plan).map((row) => [plan.label, ...row]));
    const tail = header.at(-1) === GOAL_TAIL.at(-1) ? -GOAL_TAIL.length : undefined;
    const isTailUsed = rows.some((row) => row.slice(tail).some((cell) => cell !== undefined));
    return { name, text: toCsv([["plan", ...header], ...rows].map((row) => (isTailUsed ? row : row.slice(0, tail)))) };
  });
}
