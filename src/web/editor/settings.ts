// The parts of a plan other than its goals and rings.
import { html, type TemplateResult } from "lit-html";
import type { Structure } from "../../case/patient.js";
import type { BeamSetting, Plan } from "../../plan/plan.js";
import { short, unitOf } from "../../report/words.js";
import type { Planner } from "../planner.js";
import { addButton, choiceAt, fold, nameOptions, numberAt, numberField, removeButton, switchField } from "./inputs.js";

export function prescriptionFold(plan: Plan, structures: readonly string[]): TemplateResult {
  const { prescription } = plan;
  const unit = unitOf("dose", plan);
  const setNormalize = (volume: number | undefined): void => {
    plan.normalize = volume === undefined ? undefined : { volume };
  };
  const content = html`<div class="row">
      ${choiceAt("Target", prescription, "target", nameOptions(structures))}
      ${numberAt("Dose", prescription, "dose", { unit })}${numberAt("Fractions", prescription, "fractions")}
    </div>
    <div class="row">
      ${choiceAt("Body", plan, "body", [[undefined, "None"], ...nameOptions(structures)])}
      ${numberField("Normalise to cover", plan.normalize?.volume, setNormalize, { unit: "% vol.", placeholder: "Off" })}
    </div>
    <p class="hint">Goals and rings keep their own structures and values when these change.</p>`;
  return fold("Prescription", `${prescription.dose ?? "?"} ${unit} / ${prescription.fractions ?? "?"}`, content);
}

export function beamFold(plan: Plan, planner: Planner): TemplateResult {
  const { hasMatrices, hasWeights, current, anatomy } = planner.state;
  const { beams } = plan;
  if (hasMatrices || !beams) {
    const own = current?.result.metrics.beams ?? [];
    const angles = own.map(({ gantry, couch }): BeamSetting => ({ gantry: gantry ?? 0, couch: couch ?? 0 }));
    const place = (): void => planner.placeBeams(beams ?? (angles.length > 0 ? angles : [{ gantry: 0, couch: 0 }]));
    const content = html`<p class="hint">The input's own ${hasMatrices ? "matrices" : "spots"} are used.
        ${anatomy?.image ? "New beams replace them, with dose from the built-in analytic machine." : "It has no CT to compute new beams on."}</p>
      <button class="add" aria-label="Place new beams" ?disabled=${!anatomy?.image} @click=${place}>Place new beams</button>
      ${hasWeights ? html`<button class="add" aria-label="Pin the input's own weights" ?disabled=${!current} @click=${(): void => planner.pinOwnWeights()}>Pin the input's own weights</button>` : undefined}`;
    return fold("Beams", "the input's own", content);
  }
  const row = (beam: BeamSetting, index: number): TemplateResult =>
    html`<div class="row" role="group" aria-label="beam ${index + 1}">
      ${numberAt("Gantry", beam, "gantry", { unit: "°" })}${numberAt("Couch", beam, "couch", { unit: "°" })}
      ${numberAt("Range shifter", beam, "rangeShifterMm", { unit: "mm", placeholder: "Auto" })}
      ${beams.length > 1 ? removeButton(`beam ${index + 1}`, () => beams.splice(index, 1)) : undefined}
    </div>`;
  const add = addButton("beam", () => beams.push({ gantry: ((beams.at(-1)?.gantry ?? 0) + 45) % 360, couch: 0 }));
  const grids = html`<div class="row">
    ${numberAt("Spot spacing", plan, "spotSpacing", { unit: "mm", placeholder: "Default" })}
    ${numberAt("Dose grid", plan, "doseGrid", { unit: "mm", placeholder: "Default" })}
  </div>`;
  return fold("Beams", beams.map(({ gantry }) => `${short(gantry ?? 0)}°`).join(", "), [beams.map(row), add, grids]);
}

export function robustnessFold(plan: Plan): TemplateResult {
  const { robustness } = plan;
  const toggle = (isOn: boolean): void => {
    plan.robustness = isOn ? { setupMm: 3, rangePercent: 3.5, scenarios: 9 } : undefined;
    if (!isOn) for (const goal of [...plan.objectives, ...plan.constraints]) goal.robust = undefined;
  };
  const fields =
    robustness &&
    html`<div class="row">
        ${numberAt("Set-up error", robustness, "setupMm", { unit: "mm" })}
        ${numberAt("Range error", robustness, "rangePercent", { unit: "%" })}
        ${choiceAt("Scenarios", robustness, "scenarios", [
          [9, "9"],
          [21, "21"],
        ])}
      </div>
      <p class="hint">This evaluates the scenarios. To optimise over them, choose worst case or expected value under an objective.</p>`;
  const summary = robustness ? `${robustness.setupMm ?? "?"} mm, ${robustness.rangePercent ?? "?"}%` : "off";
  return fold("Robustness", summary, [
    switchField("Set-up and range errors", robustness !== undefined, toggle),
    fields,
  ]);
}

export function rbeFold(plan: Plan, structures: readonly Structure[]): TemplateResult {
  const { alphaBeta } = plan;
  const toggle = (isOn: boolean): void => {
    plan.alphaBeta = isOn ? {} : undefined;
  };
  const field = ({ name, alphaBetaGy }: Pick<Structure, "name" | "alphaBetaGy">): TemplateResult => {
    const own = new Map(Object.entries(alphaBeta ?? {}));
    const set = (value: number | undefined): void => {
      if (value === undefined) own.delete(name);
      else own.set(name, value);
      plan.alphaBeta = Object.fromEntries(own);
    };
    return numberField(`α/β of ${name}`, own.get(name), set, { unit: "Gy", placeholder: short(alphaBetaGy ?? 2) });
  };
  const content = html`<div class="row">
      ${numberAt("Constant RBE", plan, "rbe", { placeholder: "1" })}
      ${numberAt("c in 1 + c·LET", plan, "letRbeSlope", { unit: "µm/keV", placeholder: "0.04" })}
    </div>
    ${switchField("Report McNamara, Wedenberg and Carabe", alphaBeta !== undefined, toggle)}
    ${alphaBeta && html`<div class="pairs">${[...structures, ...plan.rings].map(field)}</div>`}`;
  return fold("RBE", `${plan.rbe ?? 1}${alphaBeta ? ", and models" : ""}`, content);
}
