// What the page is doing, the button that plans, and the slider.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { Result } from "../case/result.js";
import { structureOf } from "../report/figures.js";
import { ringOf } from "../report/roles.js";
import { counted, fixed, percentChange, STATUS_NAMES, short, unitOf } from "../report/words.js";
import { JUDGING } from "./computing.js";
import { button } from "./editor/inputs.js";
import { ENGINE_TITLES } from "./editor/physics.js";
import { baselineOf, checkOf, chosenOf, engineOf, isStale, shownOf, showsRecomputed } from "./shelf.js";
import type { State } from "./state.js";
import { isLive, type Solution, type Solved, type Work } from "./work.js";
import type { Workbench } from "./workbench.js";

/** The stops of the objectives' slider, with 1 in the middle. */
const LET_FACTORS = [
  0, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100,
];

type Status = [kind: "busy" | "good" | "poor" | "idle", headline: string, detail: string];

function statusOf(state: State, waitingCount: number): Status {
  const { reading, work, solution, draft } = state;
  const progress = reading ?? state.progress;
  if (progress) {
    const remarks = [
      progress.detail,
      draft && !solution && progress.detail && "The dose on show is a draft",
      waitingCount > 0 && `${counted(waitingCount, "more job")} will follow`,
    ];
    return ["busy", `${progress.stage}…`, remarks.filter(Boolean).join(". ")];
  }
  const shown = shownOf(state);
  if (!work) return ["idle", "No plan yet", state.openCase ? "Choose the target." : ""];
  const verb = work.mode === "goals" ? "Plan" : "Solve";
  if (!shown) return ["idle", "No plan yet", `Check the settings, and press ${verb}.`];
  if (!solution) return ["idle", `On show: ${shown.label}`, `Press ${verb} for a plan from these settings.`];
  if (isStale(state))
    return ["poor", "Out of date", `The dose is the last plan's.${isLive(work) ? "" : ` Press ${verb}.`}`];
  const { status, history, timings, objective, clinicalGoals = [], metrics } = shown.result;
  const engine = ENGINE_TITLES[engineOf(shown)];
  const { uncertaintyPercent } = shown.result.physics ?? {};
  const noise = uncertaintyPercent && `±${short(uncertaintyPercent, 2)}%`;
  if (checkOf(state, chosenOf(state))) {
    const scenarios = metrics.robustness && `Evaluated in ${metrics.robustness.scenarios.length} scenarios`;
    const headline = showsRecomputed(state) || !scenarios ? "Checked by Monte Carlo" : scenarios;
    return ["idle", headline, `The same spots and weights. ${[engine, noise].filter(Boolean).join(", ")}.`];
  }
  if (work.mode === "objectives") {
    const detail = `F = ${short(objective.total)}, ${counted(history.length, "iteration")}, ${fixed(timings.solve)} s`;
    return [status === "converged" || status === "iterationLimit" ? "good" : "poor", STATUS_NAMES[status], detail];
  }
  const met = clinicalGoals.filter((goal) => goal.met).length;
  const gridMm = shown.result.engine?.doseGrid;
  const remarks = [engine, gridMm && `${short(gridMm, 3)} mm grid`, noise, solution.isCutShort && "cancelled"];
  return [
    met === clinicalGoals.length ? "good" : "poor",
    `${met} of ${counted(clinicalGoals.length, "goal")} met`,
    remarks.filter(Boolean).join(", "),
  ];
}

export function statusBar(bench: Workbench): TemplateResult {
  const { state } = bench;
  const { work, solution } = state;
  const progress = state.reading ?? state.progress;
  const [kind, headline, detail] = statusOf(state, bench.jobs.waitingCount);
  const label = work && isLive(work) ? "Solve afresh" : work?.mode === "objectives" ? "Solve" : "Plan";
  const isDue = !solution || isStale(state);
  // Leaving an edited field starts a judging, which must not turn the button under the pointer into another.
  const canCancel = progress && progress.stage !== JUDGING;
  const action = canCancel
    ? button("Cancel", () => bench.cancel(), true, "main")
    : button(label, () => bench.plan(), work, isDue ? "main primary" : "main");
  return html`<div class="status ${kind}">
    <p><b role="status">${headline}</b> <span>${detail}</span></p>${action}
    ${progress && html`<progress aria-label="Progress" value=${progress.share ?? nothing}></progress>`}
  </div>`;
}

export function sliderOf(bench: Workbench): TemplateResult | undefined {
  const { work, solution } = bench.state;
  return work && (work.mode === "goals" ? tradeOffSlider(bench, solution) : factorSlider(bench, work));
}

const stopOf = ({ target }: Event): number => (target as HTMLInputElement).valueAsNumber;

function tradeOffSlider(bench: Workbench, solution: Solution | undefined): TemplateResult {
  const { stop } = bench.state;
  const plans = solution && solution.plans.length > 1 ? solution.plans : undefined;
  const label = plans?.[stop].label;
  const shown = shownOf(bench.state);
  const tick = (_: unknown, index: number): TemplateResult =>
    html`<i class=${index === solution?.recommended ? "recommended" : ""}></i>`;
  return html`<div class="slider"><span><b>LET trade-off</b><output>${label}${plans && stop === solution?.recommended ? " (recommended)" : ""}</output></span>
    <input type="range" aria-label="LET trade-off" aria-valuetext=${label ?? nothing} max=${(plans?.length ?? 2) - 1}
      .value=${live(String(plans ? stop : 0))} ?disabled=${!plans} @input=${(event: Event): void => bench.moveTo(stopOf(event))}>
    <span class="ticks" aria-hidden="true">${plans?.map(tick)}</span>
    ${plans && shown ? priceOf(bench.state, shown) : html`<p class="hint">After planning, slide from the plan without LET terms to the one of lowest LET.</p>`}
  </div>`;
}

/** What the plan gains on the first, and what it pays. Only doses from one engine are compared. */
function priceOf(state: State, solved: Solved): TemplateResult {
  const [first, shown] = [baselineOf(state)?.result, solved.result];
  const { plan } = shown;
  const [ring, { target }] = [ringOf([plan]), plan.prescription];
  const figure = (name: string, unit: string, of: (result: Result) => number | undefined): TemplateResult => {
    const [from, to] = [first && of(first), of(shown)];
    const change = shown !== first && from !== undefined && to !== undefined ? percentChange(from, to) : "";
    return html`<div><dt>${name}</dt><dd><b>${fixed(to)}</b> ${unit} <em>${change}</em></dd></div>`;
  };
  const spreadOf = (result: Result): number | undefined => {
    const dose = structureOf(result, target)?.dose;
    return dose && dose.d5 - dose.d95;
  };
  return html`<dl class="price">
    ${figure(`Gain: mean LET in ${ring}`, unitOf("let", plan), (result) => structureOf(result, ring)?.let?.mean)}
    ${figure(`Price: D5 − D95 in ${target}`, unitOf("dose", plan), spreadOf)}
  </dl>${showsRecomputed(state) ? html`<p class="hint">By Monte Carlo.${first ? "" : " To see the change, check the first plan too."}</p>` : undefined}`;
}

function factorSlider(bench: Workbench, { letFactor, plan }: Work): TemplateResult {
  const move = (event: Event): void => bench.edit({ letFactor: LET_FACTORS[stopOf(event)] }, "letFactor");
  const acts = plan.objectives.some(
    ({ quantity, structure }) => quantity !== "dose" || plan.rings.some(({ name }) => name === structure),
  );
  const hint =
    letFactor === 0
      ? "The LET terms are off. A downloaded plan keeps their weights."
      : "Scales the objectives on rings and those not on dose.";
  return html`<div class="slider"><span><b>LET weight</b><output>× ${letFactor}</output></span>
    <input type="range" aria-label="LET weight" aria-valuetext="times ${letFactor}" max=${LET_FACTORS.length - 1}
      .value=${live(String(LET_FACTORS.indexOf(letFactor)))} ?disabled=${!acts} @input=${move}>
    <p class="hint">${acts ? hint : "Add an objective on LET or on a ring to use this."}</p>
  </div>`;
}
