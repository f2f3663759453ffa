// After Figure S1 of Li et al. 2023: one plan for each scaling of the LET weights.
import { extent, min } from "d3-array";
import { type ChartAxis, chartOf, DASHES, type LineStyle, legendOf, linearAxis } from "../chart.js";
import { figureTable, structureOf } from "../figures.js";
import { type Content, markup } from "../markup.js";
import { pictureRow } from "../pictures.js";
import { bandNote, histogramChart } from "../plots.js";
import { LINE_COLORS, ringOf } from "../roles.js";
import { SWEEP_WINDOWS } from "../slices/scales.js";
import type { PlanView, View } from "../view.js";
import { QUANTITY_NAMES, unitOf } from "../words.js";
import { detailSections, note, picturesOfPlans, section, sliceSection } from "./parts.js";

const MOST_IN_A_ROW = 6;

export function sweepLayout(view: View): Content {
  const { anatomy, plans } = view;
  const perRow = Math.max(3, Math.ceil(plans.length / Math.ceil(plans.length / MOST_IN_A_ROW)));
  return [
    sliceSection(view, "close", (stage) =>
      pictureRow(anatomy, picturesOfPlans(plans, "dose", SWEEP_WINDOWS, stage), perRow),
    ),
    section(
      "What sparing costs in target uniformity",
      markup`<div class="charts">${tradeOff(plans, "let")}${tradeOff(plans, "bio")}</div>`,
      legendOf(styledPlans(plans)),
      note("D5 − D95 is the spread of the target's dose, in percent of the prescription: lower is more uniform."),
    ),
    section("Histograms", histograms(plans), bandNote(plans)),
    section("Comparison", figureTable(plans)),
    detailSections(view),
  ];
}

/** Each plan has a colour, and a dash too once the colours run out. */
export function styledPlans(plans: readonly PlanView[]): (LineStyle & { plan: PlanView; name: string })[] {
  return plans.map((plan, index) => ({
    plan,
    name: plan.label,
    color: LINE_COLORS[index % LINE_COLORS.length],
    dash: Object.values(DASHES)[Math.floor(index / LINE_COLORS.length) - 1],
  }));
}

function histograms(plans: readonly PlanView[]): Content {
  const { target } = plans[0].result.plan.prescription;
  const ring = ringOf(plans.map(({ result }) => result.plan));
  const styled = styledPlans(plans);
  const chart = (structure: string, quantity: "dose" | "let" | "bio", from: number): Content =>
    histogramChart(
      quantity,
      plans[0],
      styled.map((style) => ({ ...style, structure })),
      { title: `${structure}: ${QUANTITY_NAMES[quantity]}`, from },
    );
  // The plans differ only in the shoulder and the tail of the target's curve.
  const coldest = min(plans, ({ result }) => structureOf(result, target)?.dose.d98) ?? 0;
  const charts = [
    chart(target, "dose", 0.85 * coldest),
    ring !== undefined && [chart(ring, "let", 0), chart(ring, "bio", 0)],
  ];
  return [markup`<div class="charts">${charts}</div>`, legendOf(styled)];
}

export function tradeOff(plans: readonly PlanView[], quantity: "let" | "bio" | "letDose"): Content {
  const settings = plans.map(({ result }) => result.plan);
  const ring = ringOf(settings);
  const { target, dose } = settings[0].prescription;
  const points = styledPlans(plans).flatMap(({ name, color, plan: { result } }) => {
    const [spared, treated] = [structureOf(result, ring), structureOf(result, target)?.dose];
    if (!spared?.let || !spared[quantity] || !treated) return [];
    const spread = (100 * (treated.d5 - treated.d95)) / dose;
    return { name, color, hasDots: true, x: [spared[quantity].mean], y: [spread], ringLet: spared.let.mean };
  });
  if (points.length === 0) return undefined;
  // The ring's LET falls as its weight rises, so this joins the plans in the order of their weights.
  points.sort((a, b) => a.ringLet - b.ringLet);
  const [x, y] = [points.flatMap((point) => point.x), points.flatMap((point) => point.y)];
  const title = `${ring}: ${QUANTITY_NAMES[quantity]}`;
  return chartOf({
    title,
    x: axisAround(`Mean in ${ring} [${unitOf(quantity, settings[0])}]`, x),
    y: axisAround(`${target} D5 − D95 [%]`, y),
    series: [{ name: title, color: "#b9c0c9", x, y }, ...points],
  });
}

function axisAround(title: string, values: readonly number[]): ChartAxis {
  const [least = 0, most = 0] = extent(values);
  const margin = Math.max(0.1 * (most - least), 0.005 * most);
  return linearAxis(title, Math.max(0, least - margin), most + margin);
}
