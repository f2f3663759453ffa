// A plan beside the RT Dose that it was compared with.
import type { RtDoseComparison } from "../../case/rt-dose.js";
import { DASHES, legendOf } from "../chart.js";
import type { Content, Markup } from "../markup.js";
import { pictureRow } from "../pictures.js";
import { histogramChart, planLegend } from "../plots.js";
import { targetNamesOf } from "../roles.js";
import { comparisonFacts, comparisonRows } from "../rt-dose-words.js";
import { framingsOf, PLANES } from "../slices/planes.js";
import { gammaScaleOf, STANDARD_WINDOWS } from "../slices/scales.js";
import { gridOf, type Layer, layerOf } from "../slices/scene.js";
import { tableOf } from "../table.js";
import type { PlanView, View } from "../view.js";
import { unitOf } from "../words.js";
import { note, plannedStructures, section } from "./parts.js";

export function rtDoseSections(view: View): Content {
  return view.plans.map((plan) => {
    const { rtDose, result } = plan;
    return rtDose && result.rtDose && sectionOf(view, plan, rtDose, result.rtDose);
  });
}

function sectionOf(
  view: View,
  plan: PlanView,
  rtDose: NonNullable<PlanView["rtDose"]>,
  comparison: RtDoseComparison,
): Content {
  const grid = gridOf(view);
  if (!grid) return undefined;
  const { result } = plan;
  const structures = plannedStructures(view);
  const framing = framingsOf(view.anatomy, grid, ...targetNamesOf(result.plan)).whole;
  const row = (layer: Layer, title: string): Markup =>
    pictureRow(
      view.anatomy,
      PLANES.map((plane) => ({ framing, structures, plane, layer, title })),
      3,
    );
  const gamma = { ...plan, volumes: { ...plan.volumes, dose: rtDose.gamma } };
  const curves = structures.flatMap(({ name, color }) => [
    { plan: rtDose.view, structure: name, color, dash: DASHES.dashed },
    { plan, structure: name, color },
  ]);
  const [heads, ...rows] = comparisonRows(result, comparison);
  const columns = heads.map((title, i) => ({ title, words: i === 0, cell: (cells: string[]) => cells[i] }));
  return section(
    view.plans.length > 1 ? `${plan.label} against the RT Dose` : "Against the RT Dose",
    comparisonFacts(result, comparison).map(([name, text]) => note(`${name}: ${text}.`)),
    legendOf(structures),
    row(layerOf("dose", rtDose.view, STANDARD_WINDOWS), "RT Dose"),
    row(layerOf("dose", plan, STANDARD_WINDOWS, rtDose.view), `${plan.label} − RT Dose`),
    row({ quantity: "dose", plan: gamma, scale: gammaScaleOf(comparison.gamma[0]) }, "Gamma index"),
    histogramChart("dose", plan, curves),
    planLegend([rtDose.view, plan]),
    tableOf(`Dose in ${unitOf("dose", result.plan)}`, columns, rows),
  );
}
