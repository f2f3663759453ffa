import { html, type TemplateResult } from "lit-html";
import { keyed } from "lit-html/directives/keyed.js";
import { live } from "lit-html/directives/live.js";
import type { Structure } from "../../case/patient.js";
import type { Method } from "../../case/result.js";
import type { Plan } from "../../plan/plan.js";
import type { Planner } from "../planner.js";
import type { Options } from "../viewer/controls.js";
import { goalFolds, ringFold } from "./goals.js";
import { choiceAt, choiceField, nameOptions, numberAt } from "./inputs.js";
import { beamFold, prescriptionFold, rbeFold, robustnessFold } from "./settings.js";

const METHODS: Options<Method> = [
  ["cd", "Coordinate descent (cd)"],
  ["icr", "Convex relaxation (icr)"],
  ["qn", "Quasi-Newton (qn)"],
];

/** The slider's stops, with 1 in the middle. */
const LET_FACTORS = [
  0, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100,
];

export function letSlider(planner: Planner): TemplateResult {
  const { letFactor, plan } = planner.state;
  const move = ({ target }: Event): void => planner.moveSlider(LET_FACTORS[(target as HTMLInputElement).valueAsNumber]);
  const acts = plan?.objectives.some(
    ({ quantity, structure }) => quantity !== "dose" || plan.rings.some(({ name }) => name === structure),
  );
  return html`<label class="slider"><span><b>LET weight</b><output>× ${letFactor}</output></span>
    <input type="range" aria-label="LET weight" aria-valuetext="times ${letFactor}" max=${LET_FACTORS.length - 1}
      .value=${live(String(LET_FACTORS.indexOf(letFactor)))} ?disabled=${!acts} @input=${move}>
    <span class="hint">${plan && !acts ? "Add an objective on LET or on a ring to use this." : "Scales the objectives on rings and those not on dose."}</span>
  </label>`;
}

export function editorOf(planner: Planner): unknown {
  const { anatomy, plan } = planner.state;
  const structures = anatomy?.structures.filter(({ voxels }) => voxels.length > 0) ?? [];
  if (plan) return keyed(anatomy, planEditor(planner, plan, structures));
  if (structures.length === 0) return undefined;
  const targets: Options<string | undefined> = [
    [undefined, "Choose…"],
    ...nameOptions(structures.map(({ name }) => name)),
  ];
  return html`<div class="row first">
    ${choiceField("Target", targets, undefined, (target) => target !== undefined && planner.draftFor(target))}
  </div>`;
}

function planEditor(planner: Planner, plan: Plan, structures: readonly Structure[]): TemplateResult {
  const names = structures.map(({ name }) => name);
  const settings = { method: planner.state.method };
  return html`<div @change=${(): void => planner.edit(settings)}>
    <div class="row first">
      ${choiceAt("Method", settings, "method", METHODS)}
      ${numberAt("Minimum spot weight", plan, "minSpotWeight", { unit: "× 10⁶", placeholder: "Input's" })}
    </div>
    ${prescriptionFold(plan, names)}${beamFold(plan, planner)}${ringFold(plan, names)}
    ${robustnessFold(plan)}${rbeFold(plan, structures)}${goalFolds(plan, names)}
  </div>`;
}
