// The few numbers by which a plan is judged at a glance.
import type { Result, RobustnessMetrics, Statistics, StructureMetrics } from "../case/result.js";
import { organsOf } from "../plan/roles.js";
import { type Content, type Markup, markup } from "./markup.js";
import { ringOf } from "./roles.js";
import { type Column, tableOf } from "./table.js";
import type { PlanView } from "./view.js";
import { fixed, percentChange, short, unitOf } from "./words.js";

interface KeyFigure {
  readonly name: string;
  readonly unit: string;
  readonly of: (result: Result) => number | null | undefined;
  readonly text?: (value: number) => string;
  /** A minor figure has no tile, and the worst cases have a row of their own. */
  readonly kind?: "minor" | "worstCase";
}

export function structureOf(result: Result, name: string | undefined): StructureMetrics | undefined {
  return result.metrics.structures.find((structure) => structure.name === name);
}

/** Those that some plan has. Names and units are the last plan's. */
function keyFigures(plans: readonly PlanView[]): KeyFigure[] {
  const { plan } = plans[plans.length - 1].result;
  const { target } = plan.prescription;
  const ring = ringOf(plans.map(({ result }) => result.plan));
  const [gy, bioGy, keV] = [unitOf("dose", plan), unitOf("bio", plan), unitOf("let", plan)];
  const bands = (result: Result, name: string | undefined): RobustnessMetrics["structures"][number] | undefined =>
    result.metrics.robustness?.structures.find((structure) => structure.name === name);
  const ofTarget = (name: string, key: keyof Statistics): KeyFigure => ({
    name: `${target} ${name}`,
    unit: gy,
    of: (result) => structureOf(result, target)?.dose[key],
  });
  const figures: KeyFigure[] = [
    ofTarget("D95", "d95"),
    {
      name: `${target} D95, CT's grid`,
      unit: gy,
      of: ({ metrics }) => metrics.onCtGrid?.find(({ name }) => name === target)?.dose.d95,
      // A plan that is measured there has no other D95.
      kind: plans.every(({ result }) => result.plan.sampleAt === "ct") ? "minor" : undefined,
    },
    { ...ofTarget("minimum", "min"), kind: "minor" },
    ofTarget("D5", "d5"),
    { name: "Maximum", unit: gy, of: ({ metrics }) => metrics.maximum?.dose },
    { name: `${target} mean LET`, unit: keV, of: (result) => structureOf(result, target)?.let?.mean, kind: "minor" },
    { name: `${ring} mean LET`, unit: keV, of: (result) => structureOf(result, ring)?.let?.mean },
    { name: `${ring} mean dose`, unit: gy, of: (result) => structureOf(result, ring)?.dose.mean, kind: "minor" },
    { name: `${ring} mean bio. dose`, unit: bioGy, of: (result) => structureOf(result, ring)?.bio?.mean },
    ...organsOf(plan).flatMap((organ): KeyFigure[] => [
      { name: `${organ} mean dose`, unit: gy, of: (result) => structureOf(result, organ)?.dose.mean, kind: "minor" },
      { name: `${organ} mean LET`, unit: keV, of: (result) => structureOf(result, organ)?.let?.mean, kind: "minor" },
      {
        name: `${organ} mean bio. dose`,
        unit: bioGy,
        of: (result) => structureOf(result, organ)?.bio?.mean,
        kind: "minor",
      },
    ]),
    // Tiles that compare two plans are wider, and must still fit in a row.
    {
      name: "Conformity, dose",
      unit: "",
      of: ({ metrics }) => metrics.conformity.dose,
      kind: plans.length > 1 ? "minor" : undefined,
    },
    {
      name: "Conformity, bio. dose",
      unit: "",
      of: ({ metrics }) => metrics.conformity.bio,
      kind: "minor",
    },
    { name: "Objective F", unit: "", of: ({ objective }) => objective.total, text: short, kind: "minor" },
    {
      name: `Worst-case ${target} D95`,
      kind: "worstCase",
      unit: gy,
      of: (result) => bands(result, target)?.dose.lowest.d95,
    },
    {
      name: `Worst-case ${target} D5`,
      kind: "worstCase",
      unit: gy,
      of: (result) => bands(result, target)?.dose.highest.d5,
    },
    {
      name: `Worst-case ${ring} mean LET`,
      kind: "worstCase",
      unit: keV,
      of: (result) => bands(result, ring)?.let?.highest.mean,
    },
    { name: "Spots used", unit: "", of: ({ metrics }) => metrics.spots.used, text: (n) => fixed(n, 0), kind: "minor" },
  ];
  return figures.filter((figure) => isKnown(figure, plans));
}

function isKnown(figure: KeyFigure, plans: readonly PlanView[]): boolean {
  return plans.some(({ result }) => typeof figure.of(result) === "number");
}

function valueText(figure: KeyFigure, { result }: PlanView): string {
  const value = figure.of(result);
  return typeof value === "number" && figure.text ? figure.text(value) : fixed(value);
}

function changeText(figure: KeyFigure, before: PlanView, after: PlanView): string {
  const [from, to] = [before, after].map(({ result }) => figure.of(result) ?? Number.NaN);
  // F is the sum of a plan's own terms, so two plans' values do not compare.
  return figure.text === short ? "" : percentChange(from, to);
}

/** The last plan's figures, each beside the value of the plan before, if there is one. */
export function figureTiles(plans: readonly PlanView[]): Markup {
  const [plan, before] = plans.toReversed();
  const comparison = (figure: KeyFigure): Markup =>
    markup`<dd class="before">${before.label}: ${valueText(figure, before)} <em>${changeText(figure, before, plan)}</em></dd>`;
  const tile = (figure: KeyFigure): Markup => markup`<div><dt>${figure.name}</dt>
    <dd><b>${valueText(figure, plan)}</b> ${figure.unit}</dd>
    ${before && comparison(figure)}
  </div>`;
  const row = (kind: KeyFigure["kind"]): Content => {
    const figures = keyFigures(plans).filter((figure) => figure.kind === kind);
    return figures.length > 0 && markup`<dl class="tiles">${figures.map(tile)}</dl>`;
  };
  return markup`${row(undefined)}${row("worstCase")}`;
}

/** A column for each plan, and for two plans the change. */
export function figureTable(plans: readonly PlanView[]): Markup {
  const columns: Column<KeyFigure>[] = [
    { title: "Figure", words: true, cell: ({ name }) => name },
    { title: "Unit", words: true, cell: ({ unit }) => unit },
    ...plans.map((plan) => ({ title: plan.label, cell: (figure: KeyFigure) => valueText(figure, plan) })),
  ];
  if (plans.length === 2) columns.push({ title: "Change", cell: (figure) => changeText(figure, plans[0], plans[1]) });
  return tableOf("Key figures", columns, keyFigures(plans));
}
