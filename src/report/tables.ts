// The tables of one plan.

import type {
  ConstraintOutcome,
  Metrics,
  Result,
  RobustnessMetrics,
  Statistics,
  StructureMetrics,
} from "../case/result.js";
import { countedVoxelsText } from "../evaluate/warnings.js";
import { type Objective, type Quantity, RBE_MODELS } from "../plan/plan.js";
import { swatchOf } from "./chart.js";
import { type Content, type Markup, markup } from "./markup.js";
import type { Listed } from "./roles.js";
import { type Column, tableOf } from "./table.js";
import type { ShownQuantity } from "./view.js";
import { axisTitleOf, fixed, goalText, QUANTITY_NAMES, scenariosText, short, unitOf } from "./words.js";

type Statistic = keyof Statistics;

const statisticName = (key: Statistic): string => key[0].toUpperCase() + key.slice(1);

function nameColumn(listed: readonly Listed[]): Column<{ name: string }> {
  const cell = ({ name }: { name: string }): Content => [
    swatchOf({ color: listed.find((structure) => structure.name === name)?.color ?? "none" }),
    name,
  ];
  return { title: "Structure", words: true, cell };
}

function inOrder<Row extends { name: string }>(rows: readonly Row[], listed: readonly Listed[]): Row[] {
  return listed.flatMap(({ name }) => rows.filter((row) => row.name === name));
}

function statisticColumns(result: Result, quantity: Quantity, keys: readonly Statistic[]): Column<StructureMetrics>[] {
  if (!result.metrics.structures.some((structure) => structure[quantity])) return [];
  const group = axisTitleOf(quantity, result.plan);
  return keys.map((key) => ({ group, title: statisticName(key), cell: (row) => fixed(row[quantity]?.[key]) }));
}

export function statisticsTable(result: Result, listed: readonly Listed[]): Markup {
  const hasGrid = result.metrics.structures.every(({ volumeCm3 }) => volumeCm3 !== null);
  const columns: Column<StructureMetrics>[] = [
    nameColumn(listed),
    hasGrid
      ? { title: "cm³", cell: ({ volumeCm3 }) => fixed(volumeCm3, 1) }
      : { title: "Voxels", cell: ({ voxels }) => fixed(voxels, 0) },
    ...statisticColumns(result, "dose", ["mean", "d98", "d95", "d50", "d5", "d2", "max"]),
    ...statisticColumns(result, "let", ["mean", "d2"]),
    ...statisticColumns(result, "bio", ["mean", "d95", "d2"]),
    ...statisticColumns(result, "letDose", ["mean", "d2"]),
  ];
  return tableOf("Structure statistics", columns, inOrder(result.metrics.structures, listed));
}

export function coverageTable(
  { metrics: { structures, onCtGrid = [] }, plan }: Result,
  listed: readonly Listed[],
): Content {
  type Row = (typeof onCtGrid)[number];
  const onGrid = (grid: string, doseOf: (row: Row) => Statistics | undefined): Column<Row>[] =>
    (["min", "d98", "d95", "mean"] as const).map((key) => ({
      group: `On ${grid} [${unitOf("dose", plan)}]`,
      title: statisticName(key),
      cell: (row) => fixed(doseOf(row)?.[key]),
    }));
  const columns = [
    nameColumn(listed),
    ...onGrid("the dose grid", (row) => structures.find(({ name }) => name === row.name)?.dose),
    ...onGrid("the CT's grid", ({ dose }) => dose),
  ];
  // With `sampleAt`, all statistics are those on the CT's grid.
  return onCtGrid.length > 0 && plan.sampleAt !== "ct" && tableOf("Target coverage", columns, onCtGrid);
}

export function rbeModelTable(result: Result, listed: readonly Listed[]): Content {
  const columns = RBE_MODELS.flatMap((model) => statisticColumns(result, model, ["mean", "d95", "d2"]));
  const rows = inOrder(result.metrics.structures, listed);
  return columns.length > 0 && tableOf("Variable-RBE models", [nameColumn(listed), ...columns], rows);
}

export function robustnessTable(result: Result, listed: readonly Listed[]): Content {
  const { plan } = result;
  const { robustness } = result.metrics;
  if (!robustness) return undefined;
  type Row = RobustnessMetrics["structures"][number];
  const spans = (quantity: ShownQuantity, keys: Statistic[]): Column<Row>[] =>
    keys.map((key) => ({
      group: axisTitleOf(quantity, plan),
      title: statisticName(key),
      cell: ({ [quantity]: band }) => (band ? `${fixed(band.lowest[key])} – ${fixed(band.highest[key])}` : "–"),
    }));
  const columns = [nameColumn(listed), ...spans("dose", ["mean", "d95", "d5"])];
  if (robustness.structures.some((row) => row.let)) columns.push(...spans("let", ["mean"]), ...spans("bio", ["mean"]));
  const caption = `Lowest and highest in ${scenariosText(result)}`;
  return tableOf(caption, columns, inOrder(robustness.structures, listed));
}

function goalColumns({ plan }: Result, valueTitle: string): Column<Objective | ConstraintOutcome>[] {
  return [
    { title: "Structure", words: true, cell: ({ structure }) => structure },
    { title: "Quantity", words: true, cell: ({ quantity }) => QUANTITY_NAMES[quantity] },
    { title: "Type", words: true, cell: goalText },
    { title: valueTitle, cell: ({ value, quantity }) => `${short(value)} ${unitOf(quantity, plan)}` },
  ];
}

function shareBar(part: number, whole: number): Markup {
  const percent = whole > 0 ? (100 * part) / whole : 0;
  return markup`${fixed(percent, 1)}%<span class="share"><i style="width:${percent.toFixed(1)}%"></i></span>`;
}

export function objectivesTable(result: Result): Markup {
  const { terms, total } = result.objective;
  const columns: Column<Objective>[] = [
    ...goalColumns(result, "Value"),
    { title: "Weight", cell: ({ weight }) => short(weight) },
    { title: "Term", cell: (_, index) => short(terms[index], 3) },
    { title: "Share of F", cell: (_, index) => shareBar(terms[index], total) },
  ];
  return tableOf(`Objectives: F = ${short(total)}`, columns, result.plan.objectives);
}

export function constraintsTable(result: Result): Content {
  const outcome = ({ met, violationPercent }: ConstraintOutcome): Markup =>
    met ? markup`<b class="met">✓ Met</b>` : markup`<b class="unmet">✗ Missed by ${fixed(violationPercent, 1)}%</b>`;
  const columns: Column<ConstraintOutcome>[] = [
    ...goalColumns(result, "Limit"),
    { title: "Achieved", cell: ({ achieved, quantity }) => `${fixed(achieved)} ${unitOf(quantity, result.plan)}` },
    { title: "Within 1%", cell: outcome },
  ];
  const inAll = ({ wholeStructure: whole, quantity }: ConstraintOutcome): Content =>
    whole &&
    markup`<b class="${whole.met ? "met" : "unmet"}">${whole.met ? "✓" : "✗"} ${fixed(whole.achieved)} ${unitOf(quantity, result.plan)}</b>`;
  if (result.constraints.some(({ wholeStructure }) => wholeStructure)) {
    columns.push(
      { title: "Voxels that count", words: true, cell: (row) => countedVoxelsText(row) ?? "All" },
      { title: "In all voxels", cell: inAll },
    );
  }
  return result.constraints.length > 0 && tableOf("Constraints", columns, result.constraints);
}

export function beamsTable({ metrics: { beams, spots } }: Result): Markup {
  const total = beams.reduce((sum, { weight }) => sum + weight, 0);
  const degrees = (angle: number | null): string => (angle === null ? "–" : `${short(angle)}°`);
  const columns: Column<Metrics["beams"][number]>[] = [
    { title: "Beam", words: true, cell: (_, index) => index + 1 },
    { title: "Gantry", cell: ({ gantry }) => degrees(gantry) },
    { title: "Couch", cell: ({ couch }) => degrees(couch) },
    { title: "Spots", cell: (beam) => fixed(beam.spots, 0) },
    { title: "Used", cell: ({ used }) => fixed(used, 0) },
    { title: "Weight [10⁶]", cell: ({ weight }) => fixed(weight, 0) },
    { title: "Share", cell: ({ weight }) => shareBar(weight, total) },
  ];
  return tableOf(`Beams: ${fixed(spots.used, 0)} of ${fixed(spots.total, 0)} spots used`, columns, beams);
}
