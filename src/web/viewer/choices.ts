// What the user has chosen to see, and the toolbar that offers it.
import { html, type TemplateResult } from "lit-html";
import type { Vector3 } from "../../case/grid.js";
import { PAPER_WINDOWS, STANDARD_WINDOWS, type Windows } from "../../report/slices/scales.js";
import type { CtWindow } from "../../report/slices/scene.js";
import { type PlanView, quantitiesOf, type ShownQuantity } from "../../report/view.js";
import { QUANTITY_NAMES, short } from "../../report/words.js";
import { type Options, segments, selectOf } from "./controls.js";

export type Zoom = "whole" | "close";

export interface Choices {
  /** An index into the plans. Default: the last. */
  readonly shown?: number | "difference";
  /** The one beam whose dose the slices show, from 0. */
  readonly beam?: number;
  readonly windows: Windows;
  readonly ctWindow: CtWindow;
  readonly zoom: Zoom;
  /** Where the planes cross. Default: in the target. */
  readonly pointMm?: Vector3;
  /** The middle of the pictures, where a jump has left their usual frame. */
  readonly centreMm?: Vector3;
  /** Structures that were switched on or off. */
  readonly toggled: ReadonlyMap<string, boolean>;
  /** By beam. */
  readonly layers: ReadonlyMap<number, number | undefined>;
}

export const FIRST_CHOICES: Choices = {
  windows: STANDARD_WINDOWS,
  ctWindow: "wide",
  zoom: "whole",
  toggled: new Map(),
  layers: new Map(),
};

const ZOOMS: Options<Zoom> = [
  ["whole", "Body"],
  ["close", "Target"],
];
const CT_WINDOWS: Options<CtWindow> = [
  ["wide", "Wide CT window"],
  ["soft", "Soft tissue window"],
  ["lung", "Lung window"],
];
const WINDOWS: Options<Windows> = [
  [STANDARD_WINDOWS, "Standard colour scale"],
  [PAPER_WINDOWS, "The paper's colour scale"],
];

/** The plan in the slices, and the one that is taken from it. */
export function shownOf(plans: readonly PlanView[], { shown }: Choices): { plan?: PlanView; less?: PlanView } {
  return {
    plan: plans.at(typeof shown === "number" ? shown : -1),
    less: shown === "difference" ? plans.at(-2) : undefined,
  };
}

/** A pinned plan without LET does not keep the other's from being shown. */
export function offeredQuantities(plans: readonly PlanView[], choices: Choices): ShownQuantity[] {
  const { plan, less } = shownOf(plans, choices);
  return plan ? quantitiesOf(less ? [plan, less] : [plan]) : [];
}

export interface ToolbarActions {
  choose(change: Partial<Choices>): void;
  chooseQuantity(quantity: ShownQuantity): void;
  jumpTo(pointMm: Vector3): void;
}

export function toolbarOf(
  plans: readonly PlanView[],
  choices: Choices,
  quantity: ShownQuantity,
  hasBeamDoses: boolean,
  { choose, chooseQuantity, jumpTo }: ToolbarActions,
): TemplateResult {
  const { shown = plans.length - 1, beam, windows, ctWindow, zoom } = choices;
  const { plan, less } = shownOf(plans, choices);
  const quantities = offeredQuantities(plans, choices).map((each) => [each, QUANTITY_NAMES[each]] as const);
  const planOptions: Options<Choices["shown"]> = [
    ...plans.map(({ label }, index) => [index, label] as const),
    ["difference", "Difference"],
  ];
  const beams = hasBeamDoses && !less ? (plan?.result.metrics.beams ?? []) : [];
  const beamOptions: Options<number | undefined> = [
    [undefined, "All beams"],
    ...beams.map(({ gantry }, i) => [i, `Beam ${i + 1}${gantry === null ? "" : `, ${short(gantry)}°`}`] as const),
  ];
  const peakMm = plan?.result.metrics.maximum?.positionMm;
  return html`<div class="toolbar">
    ${plan && segments("Quantity", quantities, quantity, chooseQuantity)}
    ${plans.length > 1 ? segments("Plan", planOptions, shown, (chosen) => choose({ shown: chosen, beam: undefined })) : undefined}
    ${beams.length > 1 ? selectOf("Beam", beamOptions, beam, (chosen) => choose({ beam: chosen })) : undefined}
    <div class="display">
      ${peakMm && html`<button class="to-peak" aria-label="Jump to the maximum" title="Jump to the maximum" @click=${(): void => jumpTo(peakMm)}>Maximum</button>`}
      <details><summary>Display</summary><div>
        ${segments("Zoom", ZOOMS, zoom, (chosen) => choose({ zoom: chosen, centreMm: undefined }))}
        ${selectOf("CT window", CT_WINDOWS, ctWindow, (chosen) => choose({ ctWindow: chosen }))}
        ${selectOf("Colour scale", WINDOWS, windows, (chosen) => choose({ windows: chosen }))}
      </div></details>
    </div>
  </div>`;
}
