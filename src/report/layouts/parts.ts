// What the layouts share.
import { peakText } from "../../evaluate/warnings.js";
import { beamCards } from "../beams.js";
import { legendOf } from "../chart.js";
import { detailsOf } from "../details.js";
import { type Content, type Markup, markup } from "../markup.js";
import { type Picture, pictureRow } from "../pictures.js";
import { type Listed, listStructures, targetNamesOf } from "../roles.js";
import { type Framing, framingAt, framingsOf, PLANES } from "../slices/planes.js";
import { STANDARD_WINDOWS, type Windows } from "../slices/scales.js";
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
  const framing = framingsOf(view.anatomy, grid, ...targetNamesOf(view.plans[0].result.plan))[zoom];
  const structures = plannedStructures(view);
  const percent =
    "Percentages are of the named or else the highest prescription. Values beyond a colour bar take the colour at its end.";
  return section("Slices", legendOf(structures), rowsOf({ framing, structures }), note(percent));
}

/** The planes through the target seldom meet the maximum, so it gets its own: all three for one plan, else one for each. */
export function maximumSection(view: View): Content {
  const { anatomy, plans } = view;
  const grid = gridOf(view);
  if (!grid) return undefined;
  const { whole } = framingsOf(anatomy, grid, ...targetNamesOf(plans[0].result.plan));
  const structures = plannedStructures(view);
  const pictures = plans.flatMap((plan): Picture[] => {
    const pointMm = plan.result.metrics.maximum?.positionMm;
    if (!pointMm) return [];
    const framing = framingAt(whole, pointMm);
    const picture = { framing, structures, layer: layerOf("dose", plan, STANDARD_WINDOWS) };
    if (plans.length === 1) return PLANES.map((plane) => ({ ...picture, plane }));
    return [{ ...picture, plane: PLANES[0], title: plan.label }];
  });
  const places = plans.map(
    ({ label, result }) =>
      result.metrics.maximum &&
      note(`${plans.length > 1 ? `${label}: ` : ""}${peakText(result.metrics.maximum, result)}.`),
  );
  return pictures.length > 0 && section("The maximum", places, pictureRow(anatomy, pictures, 3));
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
  return view.plans.map((plan) => section(titleOf(plan), detailsOf(plan, listed, beamCards(view, plan.result))));
}
