// What the layouts share.
import { legendOf } from "../chart.js";
import { detailsOf } from "../details.js";
import { type Content, type Markup, markup } from "../markup.js";
import type { Picture } from "../pictures.js";
import { type Listed, listStructures } from "../roles.js";
import { type Framing, framingsOf, PLANES } from "../slices/planes.js";
import type { Windows } from "../slices/scales.js";
import { gridOf, layerOf } from "../slices/scene.js";
import type { PlanView, ShownQuantity, View } from "../view.js";

export function section(title: string, ...content: Content[]): Markup {
  return markup`<section><h2>${title}</h2>${content}</section>`;
}

export function note(text: string): Markup {
  return markup`<p class="note">${text}</p>`;
}

/** Where the pictures are cut, and what is outlined in them. */
export interface Stage {
  readonly framing: Framing;
  readonly structures: readonly Listed[];
}

export function plannedStructures(view: View): Listed[] {
  return listStructures(view).filter(({ planned }) => planned);
}

export function sliceSection(view: View, zoom: "whole" | "close", rowsOf: (stage: Stage) => Content): Markup {
  const grid = gridOf(view);
  if (!grid) return section("Slices", note("The input has no grid, so there are no slices."));
  const framing = framingsOf(view.anatomy, grid, view.plans[0].result.plan.prescription.target)[zoom];
  const structures = plannedStructures(view);
  const percent = "Percentages are of the prescription. Values beyond a colour bar take the colour at its end.";
  return section("Slices", legendOf(structures), rowsOf({ framing, structures }), note(percent));
}

/** The axial slice of each plan. */
export function picturesOfPlans(
  plans: readonly PlanView[],
  quantity: ShownQuantity,
  windows: Windows,
  stage: Stage,
): Picture[] {
  return plans.map((plan) => ({
    ...stage,
    plane: PLANES[0],
    layer: layerOf(quantity, plan, windows),
    title: plan.label,
  }));
}

export function detailSections(view: View): Markup[] {
  const listed = listStructures(view);
  const titleOf = ({ label }: PlanView): string => (view.plans.length > 1 ? `Details: ${label}` : "Details");
  return view.plans.map((plan) => section(titleOf(plan), detailsOf(plan, listed)));
}
