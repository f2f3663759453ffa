// All that a viewer draws, as a list of short steps.
import { html, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { Grid, Vector3 } from "../../case/grid.js";
import type { Volumes } from "../../evaluate/volumes.js";
import { swatchOf } from "../../report/chart.js";
import { detailsOf, rbeNotes, warningsOf } from "../../report/details.js";
import { figureTiles } from "../../report/figures.js";
import { goalsTable } from "../../report/goals.js";
import { bandNote, histogramCharts, planLegend } from "../../report/plots.js";
import { type Listed, listStructures, targetNamesOf } from "../../report/roles.js";
import { type Framing, framingAt, framingsOf, PLANES, snap } from "../../report/slices/planes.js";
import { colorBar } from "../../report/slices/scales.js";
import { gridOf, layerOf, sceneOf } from "../../report/slices/scene.js";
import type { PlanView, View } from "../../report/view.js";
import { RESEARCH_ONLY } from "../../report/words.js";
import { BeamCards } from "./beams.js";
import { type Choices, FIRST_CHOICES, offeredQuantities, shownOf, toolbarOf, type Zoom } from "./choices.js";
import { drawn } from "./controls.js";
import { Panel } from "./panel.js";
import { afterDueTasks, Inputs, Part } from "./part.js";
import { readoutOf } from "./readout.js";

const PARTS = ["warnings", "slices", "figures", "histograms", "beams", "details"] as const;

type Step = () => void;
/** No further step begins after this long without a pause. */
const BUSY_MS = 6;

export class Screen {
  /** Where there is one, the user can see each beam's dose. It gives nothing if it fails. */
  loadBeam?: (plan: PlanView, beam: number) => Promise<Volumes | undefined>;
  /** Told of each plan that comes into the slices. */
  onPlan?: (plan: PlanView | undefined) => void;
  /** Gives a plan's notices in the host's own words. */
  reworded: (plan: PlanView) => PlanView = (plan) => plan;

  readonly #host: Element;
  readonly #parts = Object.fromEntries(PARTS.map((name) => [name, new Part()])) as Record<(typeof PARTS)[number], Part>;
  readonly #beams: BeamCards = new BeamCards(this.#parts.beams);
  readonly #panels: readonly Panel[];
  #view?: View;
  #framings?: Record<Zoom, Framing>;
  #choices: Choices = FIRST_CHOICES;
  #hoverMm?: Vector3;
  /** The last beam that was asked for, and once it has come, its plan with only that beam's dose. */
  #oneBeam?: { readonly of: PlanView; readonly beam: number; alone?: PlanView };
  #steps: Step[] = [];
  readonly #announced: Inputs = new Inputs();

  constructor(root: ShadowRoot) {
    this.#host = root.host;
    const all = Object.assign(document.createElement("div"), { className: "letopt" });
    all.append(...PARTS.map((name) => this.#parts[name].element));
    root.append(all);
    const moveTo = (pointMm: Vector3): void =>
      this.#choose({ pointMm: snap(gridOf(this.#view as View) as Grid, pointMm) });
    const hover = (hoverMm: Vector3 | undefined): void => {
      this.#hoverMm = hoverMm;
      if (this.#steps.length === 0) this.draw();
    };
    this.#panels = PLANES.map((plane) => new Panel(plane, { moveTo, hover }));
  }

  get view(): View | undefined {
    return this.#view;
  }

  /** Closes the pop-up, unless the event that asks for it came from inside. */
  closePopUp(event: Event): void {
    const popUp = this.#parts.slices.element.querySelector<HTMLDetailsElement>("details[open]");
    const isInside = popUp && event.composedPath().includes(popUp);
    if (event instanceof KeyboardEvent ? event.key !== "Escape" : isInside) return;
    if (isInside) popUp.querySelector("summary")?.focus();
    popUp?.removeAttribute("open");
  }

  show(view: View | undefined): void {
    this.#adopt(view);
    this.draw();
  }

  /** Lets the browser answer the user between the steps. */
  async showInSteps(view: View): Promise<void> {
    this.#adopt(view);
    this.#steps = this.#stepsOf();
    while (this.#steps.length > 0) {
      await afterDueTasks();
      const untilMs = performance.now() + BUSY_MS;
      do this.#steps.shift()?.();
      while (this.#steps.length > 0 && performance.now() < untilMs);
    }
  }

  draw(): void {
    this.#steps = [];
    for (const step of this.#stepsOf()) step();
  }

  #adopt(view: View | undefined): void {
    const before = this.#view;
    this.#view = view;
    if (!before || !view || subjectOf(view) !== subjectOf(before)) {
      const grid = view && gridOf(view);
      this.#framings = view && grid && framingsOf(view.anatomy, grid, ...targetsIn(view));
      const { windows, ctWindow, zoom } = this.#choices;
      this.#choices = { ...FIRST_CHOICES, windows, ctWindow, zoom };
      this.#hoverMm = undefined;
      // No part may show another patient, even for a moment.
      for (const part of Object.values(this.#parts)) part.draw([undefined], () => undefined);
    }
    if (view?.plans.length !== before?.plans.length) this.#choices = { ...this.#choices, shown: undefined };
  }

  #choose(change: Partial<Choices>): void {
    this.#choices = { ...this.#choices, ...change };
    // The pictures have moved under the pointer, so its last point is no longer in them.
    if ("pointMm" in change || "centreMm" in change) this.#hoverMm = undefined;
    this.draw();
  }

  #stepsOf(): Step[] {
    const view = this.#view;
    if (!view) return [];
    const { plans } = view;
    const { toggled, layers } = this.#choices;
    const listed = listStructures(view);
    const visible = listed.filter(({ name, planned }) => toggled.get(name) ?? planned);
    const { plan } = shownOf(plans, this.#choices);
    if (this.#announced.haveChanged([plan])) this.onPlan?.(plan);
    // The key figures are those of the plan in the slices, beside the other's.
    const ranked = plan ? [...plans.filter((other) => other !== plan), plan] : [];
    const grid = gridOf(view);
    const step = (name: (typeof PARTS)[number], inputs: unknown[], content: () => unknown): Step[] => [
      () => this.#parts[name].prepare([view, ...inputs], content),
      () => this.#parts[name].show(),
    ];
    const chooseLayer = (beam: number, layer: number | undefined): void =>
      this.#choose({ layers: new Map(layers).set(beam, layer) });
    return [
      grid && this.#framings ? this.#sliceSteps(view, grid, this.#framings, visible) : [],
      step("warnings", [plan], () => plan && drawn(warningsOf([this.reworded(plan)]))),
      step("figures", [plan], () => plan && drawn(figureTiles(ranked))),
      step(
        "histograms",
        [toggled],
        () => html`${plan && drawn(histogramCharts(plans, visible))}
          <div class="legends">${this.#structureList(listed, visible)}${drawn(planLegend(plans))}</div>
          ${plan && drawn([bandNote(plans), rbeNotes(plans)])}`,
      ),
      this.#beams.steps(view, plan, layers, chooseLayer),
      step(
        "details",
        [plan],
        () => html`${plan && html`<h2>Details${plans.length > 1 ? `: ${plan.label}` : ""}</h2>${drawn([goalsTable(plans), detailsOf(this.reworded(plan), listed)])}`}
          <p class="note">${RESEARCH_ONLY}</p>`,
      ),
    ].flat();
  }

  #sliceSteps(view: View, grid: Grid, framings: Record<Zoom, Framing>, structures: Listed[]): Step[] {
    const { anatomy, plans } = view;
    const choices = this.#choices;
    const { windows, ctWindow, zoom, toggled, centreMm = framings[zoom].centreMm } = choices;
    const { pointMm = framings[zoom].pointMm } = choices;
    const framing = { ...framings[zoom], pointMm, centreMm };
    const asked = this.#host.getAttribute("quantity");
    const quantity = offeredQuantities(plans, choices).find((each) => each === asked) ?? "dose";
    const { plan: whole, less } = shownOf(plans, choices);
    const alone = whole && this.#beamAlone(whole);
    const plan = alone ?? whole;
    const layer = plan && layerOf(quantity, plan, windows, less);
    const pictures = this.#panels.flatMap((panel): Step[] => {
      const { plane } = panel;
      const inputs = [view, plan, less, quantity, windows, ctWindow, zoom, centreMm, toggled, pointMm[plane.normal]];
      return panel.steps(inputs, () => sceneOf(anatomy, { plane, framing, structures, layer, ctWindow }));
    });
    const toolbar = toolbarOf(plans, choices, quantity, this.loadBeam !== undefined, {
      choose: (change) => this.#choose(change),
      chooseQuantity: (chosen) => this.#host.setAttribute("quantity", chosen),
      jumpTo: (peakMm) =>
        this.#choose({ pointMm: peakMm, beam: undefined, centreMm: framingAt(framing, peakMm).centreMm }),
    });
    const frame = (): TemplateResult => html`<div class=${this.#oneBeam && !alone ? "loading" : ""}>${toolbar}
      <div class="panels">${this.#panels.map((panel) => panel.template(grid, framing))}</div>
      <div class="under">
        <div>${layer && drawn(colorBar(layer.scale))}</div>${readoutOf(anatomy, this.#hoverMm ?? pointMm, plan, less)}
      </div></div>`;
    return [...pictures, () => this.#parts.slices.draw([view, plan, choices, quantity, this.#hoverMm], frame)];
  }

  /** Nothing where all beams are chosen, or until the one beam's dose has come. */
  #beamAlone(plan: PlanView): PlanView | undefined {
    const { beam } = this.#choices;
    if (beam === undefined || beam >= plan.result.metrics.beams.length) this.#oneBeam = undefined;
    else if (this.#oneBeam?.of !== plan || this.#oneBeam.beam !== beam) {
      const asked: { of: PlanView; beam: number; alone?: PlanView } = { of: plan, beam };
      this.#oneBeam = asked;
      void this.loadBeam?.(plan, beam).then((volumes) => {
        const result = { ...plan.result, metrics: { ...plan.result.metrics, maximum: undefined } };
        asked.alone = volumes && { ...plan, result, volumes };
        if (this.#oneBeam === asked) this.#choose(volumes ? {} : { beam: undefined });
      });
    }
    return this.#oneBeam?.alone;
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

function targetsIn({ plans }: View): string[] {
  return plans.slice(-1).flatMap(({ result }) => targetNamesOf(result.plan));
}

function subjectOf(view: View): string {
  return JSON.stringify([view.anatomy.source.sha256, targetsIn(view)]);
}
