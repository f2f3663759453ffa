// One plan in three planes, or several side by side; for two, also the second less the first.
import { legendOf } from "../chart.js";
import { figureTable, figureTiles } from "../figures.js";
import type { Content } from "../markup.js";
import { type Picture, pictureRow } from "../pictures.js";
import { bandNote, histogramCharts, planLegend } from "../plots.js";
import { PLANES } from "../slices/planes.js";
import { STANDARD_WINDOWS } from "../slices/scales.js";
import { layerOf } from "../slices/scene.js";
import { type PlanView, quantitiesOf, type ShownQuantity, type View } from "../view.js";
import {
  detailSections,
  maximumSection,
  picturesOfPlans,
  plannedStructures,
  type Stage,
  section,
  sliceSection,
} from "./parts.js";
import { rtDoseSections } from "./rt-dose.js";

/** `further` is shown after the pictures. */
export function plansLayout(view: View, further?: Content): Content {
  const { anatomy, plans } = view;
  const quantities = quantitiesOf(plans);
  const structures = plannedStructures(view);
  return [
    figureTiles(plans),
    sliceSection(view, plans.length > 1 ? "close" : "whole", (stage) =>
      quantities.map((quantity) => pictureRow(anatomy, picturesOf(plans, quantity, stage), 3)),
    ),
    maximumSection(view),
    further,
    section("Histograms", histogramCharts(plans, structures), legendOf(structures), planLegend(plans), bandNote(plans)),
    plans.length > 1 && section("Comparison", figureTable(plans)),
    rtDoseSections(view),
    detailSections(view),
  ];
}

function picturesOf(plans: readonly PlanView[], quantity: ShownQuantity, stage: Stage): Picture[] {
  const [first, second] = plans;
  if (!second) return PLANES.map((plane) => ({ ...stage, plane, layer: layerOf(quantity, first, STANDARD_WINDOWS) }));
  const pictures = picturesOfPlans(plans, quantity, STANDARD_WINDOWS, stage);
  if (plans.length > 2) return pictures;
  const layer = layerOf(quantity, second, STANDARD_WINDOWS, first);
  return [...pictures, { ...stage, plane: PLANES[0], layer, title: `${second.label} − ${first.label}` }];
}
