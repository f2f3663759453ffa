import { html, type TemplateResult } from "lit-html";
import type { Vector3 } from "../../case/grid.js";
import { valueAt } from "../../report/slices/sheet.js";
import { type Anatomy, type PlanView, quantitiesOf, rbeFactorOf, type ShownQuantity } from "../../report/view.js";
import { fixed, QUANTITY_NAMES, unitOf } from "../../report/words.js";

/** The values at a point: of `plan`, or of `plan` less another. */
export function readoutOf(
  { grid, image }: Anatomy,
  pointMm: Vector3,
  plan?: PlanView,
  less?: PlanView,
): TemplateResult {
  const item = (name: string, text: string, unit: string): TemplateResult =>
    html`<div><dt>${name}</dt><dd><b>${text}</b> ${unit}</dd></div>`;
  const valueIn = ({ volumes }: PlanView, quantity: ShownQuantity): number =>
    volumes.grid && volumes[quantity] ? valueAt(volumes.grid, volumes[quantity], pointMm) : Number.NaN;
  const quantityItem = (of: PlanView, quantity: ShownQuantity): TemplateResult => {
    const value = valueIn(of, quantity) - (less ? rbeFactorOf(quantity, less, of) * valueIn(less, quantity) : 0);
    return item(`${less ? "Δ " : ""}${QUANTITY_NAMES[quantity]}`, fixed(value), unitOf(quantity, of.result.plan));
  };
  const tissue = grid && image && valueAt(grid, image.values, pointMm);
  return html`<dl class="readout">
    ${item("x, y, z", pointMm.map((mm) => fixed(mm, 1)).join(", "), "mm")}
    ${image && (image.unit === "hu" ? item("CT", fixed(tissue, 0), "HU") : item("Stopping power", fixed(tissue), ""))}
    ${plan && quantitiesOf([plan]).map((quantity) => quantityItem(plan, quantity))}
  </dl>`;
}
