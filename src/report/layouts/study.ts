// After Figures 1 and 5 of Li et al. 2023: every method without and with LET terms.
import { max } from "d3-array";
import type { Method } from "../../case/result.js";
import { organsOf } from "../../plan/roles.js";
import { chartOf, DASHES, type LineStyle, legendOf, type Series } from "../chart.js";
import { figureTable } from "../figures.js";
import { type Content, type Markup, markup } from "../markup.js";
import { pictureRow } from "../pictures.js";
import { bandNote, histogramChart, historySeries, iterationAxis, objectiveAxis } from "../plots.js";
import { LINE_COLORS, ringOf } from "../roles.js";
import { PAPER_WINDOWS } from "../slices/scales.js";
import { type PlanView, quantitiesOf, type ShownQuantity, type View } from "../view.js";
import { QUANTITY_NAMES } from "../words.js";
import { detailSections, note, picturesOfPlans, section, sliceSection } from "./parts.js";

const METHOD_COLORS: Readonly<Record<Method, string>> = { qn: LINE_COLORS[1], icr: LINE_COLORS[0], cd: LINE_COLORS[2] };
const PAPER_ORDER: readonly ShownQuantity[] = ["let", "dose", "bio"];

const hasLetTerms = ({ result }: PlanView): boolean => result.plan.objectives.some((term) => term.quantity !== "dose");

function styleOf(plan: PlanView): LineStyle & { name: string } {
  const color = METHOD_COLORS[plan.result.settings?.method ?? "cd"];
  return { name: plan.label, color, dash: hasLetTerms(plan) ? undefined : DASHES.dashed };
}

export function studyLayout(view: View): Content {
  const { anatomy, plans } = view;
  const quantities = PAPER_ORDER.filter((quantity) => quantitiesOf(plans).includes(quantity));
  return [
    note("Laid out like Figures 1 and 5 of Li et al., Phys. Med. Biol. 68 (2023), with their windows and iso-lines."),
    sliceSection(view, "close", (stage) =>
      quantities.map((quantity) =>
        pictureRow(anatomy, picturesOfPlans(plans, quantity, PAPER_WINDOWS, stage), plans.length),
      ),
    ),
    section("Histograms", legendOf(plans.map(styleOf)), histogramRows(plans, quantities), bandNote(plans)),
    section("Convergence", convergenceOf(plans), legendOf(plans.map(styleOf))),
    section("Comparison", figureTable(plans)),
    detailSections(view),
  ];
}

/** All three for the ring, the dose of the target, and all three for each organ. */
function histogramRows(plans: readonly PlanView[], quantities: readonly ShownQuantity[]): Markup[] {
  const settings = plans.map(({ result }) => result.plan);
  const ring = ringOf(settings);
  const chart = (structure: string, quantity: ShownQuantity): Markup => {
    const curves = plans.map((plan) => ({ ...styleOf(plan), plan, structure }));
    return histogramChart(quantity, plans[0], curves, { title: `${structure}: ${QUANTITY_NAMES[quantity]}` });
  };
  const allOf = (structure: string): Markup[] => quantities.map((quantity) => chart(structure, quantity));
  const organs = [...new Set(settings.flatMap(organsOf))].filter((organ) => organ !== ring);
  const rows = [
    [...(ring === undefined ? [] : allOf(ring)), chart(settings[0].prescription.target, "dose")],
    ...organs.map(allOf),
  ];
  return rows.map((charts) => markup`<div class="charts four">${charts}</div>`);
}

/** The two kinds of plan minimise different sums, so each has its own axis. */
function convergenceOf(plans: readonly PlanView[]): Markup {
  // cd runs until it converges, which would squeeze the paper's methods into a corner.
  const papers = plans.filter(({ result }) => result.settings?.method !== "cd");
  const iterations = max(papers, ({ result }) => result.history.length);
  const series = plans.map(
    (plan): Series => ({
      ...styleOf(plan),
      ...historySeries(plan.result.history.slice(0, iterations), "total"),
      onRightAxis: hasLetTerms(plan),
    }),
  );
  const [left, right] = [false, true].map((side) => series.filter(({ onRightAxis }) => onRightAxis === side));
  return chartOf({
    title: "Objective in the first iterations, before normalisation",
    x: iterationAxis(series),
    y: objectiveAxis("F without LET terms, dashed [no unit]", left),
    rightY: objectiveAxis("F with LET terms, solid [no unit]", right),
    series,
  });
}
