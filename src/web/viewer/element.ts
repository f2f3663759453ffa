import { html, render, type TemplateResult } from "lit-html";
import { guard } from "lit-html/directives/guard.js";
import { live } from "lit-html/directives/live.js";
import type { Grid, Vector3 } from "../../case/grid.js";
import { swatchOf } from "../../report/chart.js";
import { detailsOf, rbeNotes, warningsOf } from "../../report/details.js";
import { figureTiles } from "../../report/figures.js";
import { type Content, markup } from "../../report/markup.js";
import { bandNote, histogramCharts, planLegend } from "../../report/plots.js";
import { type Listed, listStructures } from "../../report/roles.js";
import { type Framing, framingsOf, PLANES, snap } from "../../report/slices/planes.js";
import { colorBar, PAPER_WINDOWS, STANDARD_WINDOWS, type Windows } from "../../report/slices/scales.js";
import { type CtWindow, gridOf, layerOf, sceneOf } from "../../report/slices/scene.js";
import { type PlanView, quantitiesOf, type ShownQuantity, type View } from "../../report/view.js";
import { QUANTITY_NAMES, RESEARCH_ONLY } from "../../report/words.js";
import { drawn, segments, selectOf } from "./controls.js";
import { Panel } from "./panel.js";
import { readoutOf } from "./readout.js";
import { VIEWER_STYLES } from "./styles.js";

type Zoom = "whole" | "close";

/** What the user has chosen. */
interface Choices {
  /** An index into the plans. Default: the last. */
  readonly shown?: number | "difference";
  readonly windows: Windows;
  readonly ctWindow: CtWindow;
  readonly zoom: Zoom;
  /** Where the planes cross. Default: in the target. */
  readonly pointMm?: Vector3;
  readonly hoverMm?: Vector3;
  /** Structures that were switched on or off. */
  readonly toggled: ReadonlyMap<string, boolean>;
}

const ZOOMS = [
  ["whole", "Body"],
  ["close", "Target"],
] as const;
const CT_WINDOWS = [
  ["wide", "Wide"],
  ["soft", "Soft tissue"],
  ["lung", "Lung"],
] as const;
const WINDOWS = [
  [STANDARD_WINDOWS, "Standard"],
  [PAPER_WINDOWS, "Paper's"],
] as const;

/** Three planes, histograms and tables of a `View`. The last plan is compared with the one before it. */
export class LetoptViewer extends HTMLElement {
  static readonly observedAttributes: readonly string[] = ["quantity"];

  readonly #root: ShadowRoot = this.attachShadow({ mode: "open" });
  readonly #panels: readonly Panel[] = PLANES.map(
    (plane) =>
      new Panel(plane, {
        moveTo: (pointMm): void => this.#choose({ pointMm }),
        hover: (hoverMm): void => this.#choose({ hoverMm }),
      }),
  );
  #view?: View;
  #framings?: Record<Zoom, Framing>;
  #choices: Choices = { windows: STANDARD_WINDOWS, ctWindow: "wide", zoom: "whole", toggled: new Map() };

  constructor() {
    super();
    const styles = new CSSStyleSheet();
    styles.replaceSync(VIEWER_STYLES);
    this.#root.adoptedStyleSheets = [styles];
    // A view that was set before the element was defined hides the setter.
    if (Object.hasOwn(this, "view")) {
      const early = this.view;
      delete this.view;
      this.view = early;
    }
  }

  /** From `createView`. The user's place and choices stay while the case and the target do. */
  get view(): View | undefined {
    return this.#view;
  }

  set view(view: View | undefined) {
    if (view && !view.anatomy) throw new TypeError("A viewer's view comes from createView. Is an await missing?");
    const before = this.#view;
    this.#view = view;
    if (!before || !view || subjectOf(view) !== subjectOf(before)) {
      const grid = view && gridOf(view);
      this.#framings = view && grid && framingsOf(view.anatomy, grid, targetOf(view));
      this.#choices = { ...this.#choices, pointMm: undefined, hoverMm: undefined, toggled: new Map() };
    }
    this.#choose(view?.plans.length === before?.plans.length ? {} : { shown: undefined });
  }

  attributeChangedCallback(): void {
    this.#choose({});
  }

  #choose(change: Partial<Choices>): void {
    this.#choices = { ...this.#choices, ...change };
    render(this.#view && this.#template(this.#view), this.#root);
  }

  #template(view: View): TemplateResult {
    const { plans } = view;
    const { shown, toggled } = this.#choices;
    const listed = listStructures(view);
    const visible = listed.filter(({ name, planned }) => toggled.get(name) ?? planned);
    const plan = plans.at(typeof shown === "number" ? shown : -1);
    const grid = gridOf(view);
    const whenPlanned = (inputs: unknown[], draw: (plan: PlanView) => Content): unknown =>
      guard([view, ...inputs], () => plan && drawn(draw(plan)));
    return html`<div class="letopt">
      ${whenPlanned([], () => warningsOf(plans))}
      ${grid && this.#framings && this.#slices(view, grid, this.#framings, visible, plan)}
      ${whenPlanned([], () => figureTiles(plans))}
      ${whenPlanned([toggled], () => histogramCharts(plans, visible))}
      <div class="legends">${this.#structureList(listed, visible)}${whenPlanned([], () => planLegend(plans))}</div>
      ${whenPlanned([], () => [bandNote(plans), rbeNotes(plans)])}
      ${whenPlanned([plan], (of) => [plans.length > 1 && markup`<h3>Details: ${of.label}</h3>`, detailsOf(of, listed)])}
      <p class="note">${RESEARCH_ONLY}</p>
    </div>`;
  }

  #slices(
    view: View,
    grid: Grid,
    framings: Record<Zoom, Framing>,
    structures: Listed[],
    plan?: PlanView,
  ): TemplateResult {
    const { anatomy, plans } = view;
    const { shown, windows, ctWindow, zoom, toggled, hoverMm } = this.#choices;
    const pointMm = snap(grid, this.#choices.pointMm ?? framings[zoom].pointMm);
    const framing = { ...framings[zoom], pointMm };
    const quantity = quantitiesOf(plans).find((each) => each === this.getAttribute("quantity")) ?? "dose";
    const less = shown === "difference" ? plans.at(-2) : undefined;
    const layer = plan && layerOf(quantity, plan, windows, less);
    for (const panel of this.#panels) {
      const { plane } = panel;
      const inputs = [view, shown, quantity, windows, ctWindow, zoom, toggled, pointMm[plane.normal]];
      panel.draw(inputs, () => sceneOf(anatomy, { plane, framing, structures, layer, ctWindow }));
    }
    return html`${this.#toolbar(plans, quantity)}
      <div class="panels">${this.#panels.map((panel) => panel.template(grid, framing))}</div>
      <div class="under">
        <div>${layer && drawn(colorBar(layer.scale))}</div>${readoutOf(anatomy, hoverMm ?? pointMm, plan, less)}
      </div>`;
  }

  #toolbar(plans: readonly PlanView[], quantity: ShownQuantity): TemplateResult {
    const { shown = plans.length - 1, windows, ctWindow, zoom } = this.#choices;
    const quantities = quantitiesOf(plans).map((each) => [each, QUANTITY_NAMES[each]] as const);
    const planOptions = plans.map(({ label }, index): [Choices["shown"], string] => [index, label]);
    planOptions.push(["difference", "Difference"]);
    return html`<div class="toolbar">
      ${plans.length > 0 ? segments("Quantity", quantities, quantity, (chosen) => this.setAttribute("quantity", chosen)) : undefined}
      ${plans.length > 1 ? segments("Plan", planOptions, shown, (chosen) => this.#choose({ shown: chosen })) : undefined}
      <div class="display">
        <label>CT ${selectOf<CtWindow>("CT window", CT_WINDOWS, ctWindow, (chosen) => this.#choose({ ctWindow: chosen }))}</label>
        <label>Scale ${selectOf("Colour scale", WINDOWS, windows, (chosen) => this.#choose({ windows: chosen }))}</label>
        ${segments<Zoom>("Zoom", ZOOMS, zoom, (chosen) => this.#choose({ zoom: chosen }))}
      </div>
    </div>`;
  }

  #structureList(listed: readonly Listed[], visible: readonly Listed[]): TemplateResult {
    const item = (structure: Listed): TemplateResult => {
      const isOn = visible.includes(structure);
      const toggle = (): void => this.#choose({ toggled: new Map(this.#choices.toggled).set(structure.name, !isOn) });
      return html`<li><label><input type="checkbox" .checked=${live(isOn)} @change=${toggle}>${drawn(swatchOf(structure))}${structure.name}</label></li>`;
    };
    return html`<ul class="legend" aria-label="Structures">${listed.map(item)}</ul>`;
  }
}

function targetOf({ plans }: View): string | undefined {
  return plans.at(-1)?.result.plan.prescription.target;
}

function subjectOf(view: View): string {
  return `${view.anatomy.source.sha256} ${targetOf(view)}`;
}
