// The few numbers by which a plan is judged at a glance.
import type { Result, RobustnessMetrics, Statistics, StructureMetrics } from "../case/result.js";
import { auxiliaryNamesOf } from "../plan/auxiliary.js";
import { organsOf } from "../plan/roles.js";
import { type Content, type Markup, markup } from "./markup.js";
import { ringOf, targetNamesOf } from "./roles.js";
import { type Column, tableOf } from "./table.js";
import { type PlanView, rbeFactorOf } from "./view.js";
import { fixed, percentChange, scenariosText, short, unitOf } from "./words.js";

interface KeyFigure {
  readonly name: string;
  readonly unit: string;
  readonly of: (result: Result) => number | null | undefined;
  /** Whether it holds the constant RBE. */
  readonly isDose?: boolean;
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
  const [bioGy, keV] = [unitOf("bio", plan), unitOf("let", plan)];
  const inGy = { unit: unitOf("dose", plan), isDose: true };
  const targets = targetNamesOf(plan);
  const auxiliary = auxiliaryNamesOf(plan);
  const organs = organsOf(plan).filter((name) => !auxiliary.includes(name));
  const bands = (result: Result, name: string | undefined): RobustnessMetrics["structures"][number] | undefined =>
    result.metrics.robustness?.structures.find((structure) => structure.name === name);
  const ofTarget = (structure: string, name: string, key: keyof Statistics): KeyFigure => ({
    name: `${structure} ${name}`,
    ...inGy,
    of: (result) => structureOf(result, structure)?.dose[key],
  });
  const figures: KeyFigure[] = [
    ...targets.flatMap((each): KeyFigure[] => [
      ofTarget(each, "D95", "d95"),
      {
        name: `${each} D95, CT's grid`,
        ...inGy,
        of: ({ metrics }) => metrics.onCtGrid?.find(({ name }) => name === each)?.dose.d95,
        // A plan that is measured there has no other D95.
        kind: each !== target || plans.every(({ result }) => result.plan.sampleAt === "ct") ? "minor" : undefined,
      },
      { ...ofTarget(each, "minimum", "min"), kind: "minor" },
      { ...ofTarget(each, "D5", "d5"), kind: each === target ? undefined : "minor" },
    ]),
    { name: "Maximum", ...inGy, of: ({ metrics }) => metrics.maximum?.dose },
    { name: `${target} mean LET`, unit: keV, of: (result) => structureOf(result, target)?.let?.mean, kind: "minor" },
    { name: `${ring} mean LET`, unit: keV, of: (result) => structureOf(result, ring)?.let?.mean },
    { name: `${ring} mean dose`, ...inGy, of: (result) => structureOf(result, ring)?.dose.mean, kind: "minor" },
    { name: `${ring} mean bio. dose`, unit: bioGy, of: (result) => structureOf(result, ring)?.bio?.mean },
    ...organs.flatMap((organ): KeyFigure[] => [
      { name: `${organ} mean dose`, ...inGy, of: (result) => structureOf(result, organ)?.dose.mean, kind: "minor" },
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
    ...targets.map(
      (each): KeyFigure => ({
        name: `Worst-case ${each} D95`,
        kind: "worstCase",
        ...inGy,
        of: (result) => bands(result, each)?.dose.lowest.d95,
      }),
    ),
    {
      name: `Worst-case ${target} D5`,
      kind: "worstCase",
      ...inGy,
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

/** In the unit of the last of `plans`. */
function figureOf({ of, isDose }: KeyFigure, plan: PlanView, plans: readonly PlanView[]): number {
  return (of(plan.result) ?? Number.NaN) * (isDose ? rbeFactorOf("dose", plan, plans[plans.length - 1]) : 1);
}

function valueText(figure: KeyFigure, plan: PlanView, plans: readonly PlanView[]): string {
  const value = figureOf(figure, plan, plans);
  return figure.text && !Number.isNaN(value) ? figure.text(value) : fixed(value);
}

/** From the last plan but one to the last. */
function changeText(figure: KeyFigure, plans: readonly PlanView[]): string {
  const [before, after] = plans.slice(-2);
  // F is the sum of a plan's own terms, and a worst case is that of its own scenarios.
  const differ = figure.kind === "worstCase" && scenariosText(before.result) !== scenariosText(after.result);
  if (figure.text === short || differ) return "";
  return percentChange(figureOf(figure, before, plans), figureOf(figure, after, plans));
}

function noteOf(sentences: readonly string[]): Content {
  return sentences.length > 0 && markup`<p class="note">${sentences.join(" ")}</p>`;
}

function conversionNote(plans: readonly PlanView[]): Content {
  const { rbe } = plans[plans.length - 1].result.plan;
  const converted = plans.filter(({ result }) => result.plan.rbe !== rbe);
  return noteOf(
    converted.map(
      ({ label, result }) =>
        `For comparison, the doses of ${label} are converted from its RBE of ${result.plan.rbe} to ${rbe}.`,
    ),
  );
}

function scenarioNote(plans: readonly PlanView[]): Content {
  const sentenceOf = ({ label, result }: PlanView): string =>
    `The worst cases${plans.length > 1 ? ` of ${label}` : ""} are in ${scenariosText(result)}.`;
  return noteOf(plans.filter(({ result }) => result.metrics.robustness).map(sentenceOf));
}

/** The last plan's figures, each beside the value of the plan before, if there is one. */
export function figureTiles(plans: readonly PlanView[]): Markup {
  const [plan, before] = plans.toReversed();
  const comparison = (figure: KeyFigure): Markup =>
    markup`<dd class="before">${before.label}: ${valueText(figure, before, plans)} <em>${changeText(figure, plans)}</em></dd>`;
  const tile = (figure: KeyFigure): Markup => markup`<div><dt>${figure.name}</dt>
    <dd><b>${valueText(figure, plan, plans)}</b> ${figure.unit}</dd>
    ${before && comparison(figure)}
  </div>`;
  const row = (kind: KeyFigure["kind"]): Content => {
    const figures = keyFigures(plans).filter((figure) => figure.kind === kind);
    return figures.length > 0 && markup`<dl class="tiles">${figures.map(tile)}</dl>`;
  };
  return markup`${row(undefined)}${row("worstCase")}${scenarioNote(plans)}${conversionNote(plans)}`;
}

/** A column for each plan, and for two plans the change. */
export function figureTable(plans: readonly PlanView[]): Markup {
  const columns: Column<KeyFigure>[] = [
    { title: "Figure", words: true, cell: ({ name }) => name },
    { title: "Unit", words: true, cell: ({ unit }) => unit },
    ...plans.map((plan) => ({ title: plan.label, cell: (figure: KeyFigure) => valueText(figure, plan, plans) })),
  ];
  if (plans.length === 2) columns.push({ title: "Change", cell: (figure) => changeText(figure, plans) });
  return markup`${tableOf("Key figures", columns, keyFigures(plans))}${conversionNote(plans)}`;
}
