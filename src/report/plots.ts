// The histograms and the convergence plot.
import { max } from "d3-array";
import type { Iteration } from "../case/result.js";
import type { ReportedQuantity } from "../evaluate/distribution.js";
import { targetsOf } from "../plan/clinical/levels.js";
import { QUANTITY_KINDS } from "../plan/quantities.js";
import {
  type ChartAxis,
  chartOf,
  DASHES,
  type LineStyle,
  legendOf,
  linearAxis,
  logAxis,
  type Series,
} from "./chart.js";
import { BODY_COLOR, LINE_COLORS } from "./colors.js";
import { type Content, type Markup, markup } from "./markup.js";
import type { Listed } from "./roles.js";
import { type PlanView, rbeFactorOf } from "./view.js";
import { axisTitleOf, QUANTITY_NAMES, short, unitOf } from "./words.js";

/** One structure of one plan. */
export interface Curve extends LineStyle {
  readonly plan: PlanView;
  readonly structure: string;
}

const INK = "currentColor";
const VOLUME_AXIS: ChartAxis = { title: "Volume [%]", low: 0, high: 100, ticks: [0, 20, 40, 60, 80, 100] };

/** The last plan is solid. */
function planDash(index: number, count: number): string | undefined {
  const dashes = [undefined, ...Object.values(DASHES)];
  return dashes[(count - 1 - index) % dashes.length];
}

/** A colour for each structure, and a dash for each plan. */
function curvesByStructure(plans: readonly PlanView[], structures: readonly Listed[]): Curve[] {
  return plans.flatMap((plan, index) =>
    structures.map(({ name, color }) => ({ plan, structure: name, color, dash: planDash(index, plans.length) })),
  );
}

export interface HistogramOptions {
  readonly title?: string;
  /** Where the axis starts. */
  readonly from?: number;
}

/** `last` gives the units and the prescriptions. */
export function histogramChart(
  quantity: ReportedQuantity,
  last: PlanView,
  curves: readonly Curve[],
  { title = `${QUANTITY_NAMES[quantity]}–volume histogram`, from = 0 }: HistogramOptions = {},
): Markup {
  const { result } = last;
  const series = curves.flatMap(({ plan, structure, color, dash }): Series | [] => {
    const histogram = plan.histograms.find((each) => each.quantity === quantity);
    const curve = histogram?.structures.find(({ name }) => name === structure);
    if (!histogram || !curve) return [];
    const name = `${structure}, ${plan.label}`;
    const x = Array.from(histogram.levels, (level) => level * rbeFactorOf(quantity, plan, last));
    return { name, color, dash, x, y: curve.volumePercent, band: curve.band };
  });
  const marks = (QUANTITY_KINDS[quantity] === "dose" ? targetsOf(result.plan) : []).map(({ structure, dose }) => ({
    x: dose,
    name: `${structure}: ${short(dose)} ${unitOf("dose", result.plan)}`,
    color: curves.find((curve) => curve.structure === structure)?.color ?? BODY_COLOR,
  }));
  // A few voxels at a beam's end have several times the LET of the rest, and would squeeze the plot.
  const reach = max(series, (line) => reachOf(line, quantity === "let" ? 0.5 : 0)) ?? 0;
  const x = linearAxis(axisTitleOf(quantity, result.plan), from, reach > from ? reach : (marks[0]?.x ?? 1));
  return chartOf({ title, x, y: VOLUME_AXIS, series, marks });
}

/** A histogram for each quantity that the last plan reports, the RBE models included. */
export function histogramCharts(plans: readonly PlanView[], structures: readonly Listed[]): Markup {
  const last = plans[plans.length - 1];
  const curves = curvesByStructure(plans, structures);
  return markup`<div class="charts">${last.histograms.map(({ quantity }) => histogramChart(quantity, last, curves))}</div>`;
}

/** Which dash is which plan. */
export function planLegend(plans: readonly PlanView[]): Content {
  const entries = plans.map(({ label }, index) => ({ name: label, color: INK, dash: planDash(index, plans.length) }));
  return plans.length > 1 && legendOf(entries);
}

export function bandNote(plans: readonly PlanView[]): Content {
  const hasBands = plans.some(({ result }) => result.metrics.robustness);
  return hasBands && markup`<p class="note">Bands span all set-up and range scenarios.</p>`;
}

/** The first level that no more than `percent` of the structure gets, in any scenario. */
function reachOf({ x, y, band }: Series, percent: number): number {
  const index = Array.from(band?.highest ?? y).findIndex((value) => value <= percent);
  return x[index < 0 ? x.length - 1 : index];
}

export function historySeries(history: readonly Iteration[], part: "total" | "dose" | "let"): Pick<Series, "x" | "y"> {
  return { x: history.map(({ iteration }) => iteration), y: history.map((step) => step[part]) };
}

export function iterationAxis(series: readonly Series[]): ChartAxis {
  const axis = linearAxis("Iteration", 0, max(series, ({ x }) => x[x.length - 1]) ?? 1);
  return { ...axis, ticks: axis.ticks.filter(Number.isInteger) };
}

export function objectiveAxis(title: string, series: readonly Series[]): ChartAxis {
  const values = series.flatMap(({ y }) => Array.from(y));
  return logAxis(title, values);
}

/** F, and its two parts where it has both. */
export function convergenceSeries(history: readonly Iteration[]): Series[] {
  const total = { name: "F", color: INK, ...historySeries(history, "total") };
  if (history.every((step) => step.let === 0)) return [total];
  return [
    total,
    { name: "Fd (dose terms)", color: LINE_COLORS[1], dash: DASHES.dashed, ...historySeries(history, "dose") },
    { name: "FL (other terms)", color: LINE_COLORS[0], dash: DASHES.dotted, ...historySeries(history, "let") },
  ];
}

export function convergenceChart(series: readonly Series[]): Markup {
  return chartOf({
    title: "Convergence",
    x: iterationAxis(series),
    y: objectiveAxis("Objective [no unit]", series),
    series,
  });
}
