// The prescription, the beams and the RBE.
import { html, type TemplateResult } from "lit-html";
import type { Structure } from "../../case/patient.js";
import type { BeamSetting, Plan, Target } from "../../plan/plan.js";
import { short, unitOf } from "../../report/words.js";
import { shownOf } from "../shelf.js";
import type { Work } from "../work.js";
import type { Workbench } from "../workbench.js";
import {
  addButton,
  choiceAt,
  choiceField,
  editButton,
  fold,
  nameAt,
  nameOptions,
  numberAt,
  numbersByName,
  removeButton,
  switchField,
} from "./inputs.js";
import { retarget } from "./retarget.js";

export function prescriptionRow(work: Work, structures: readonly string[]): TemplateResult {
  const { plan } = work;
  const { prescription, targets = [] } = plan;
  const further = targets.map(
    ({ structure, dose }) => `${short(dose ?? Number.NaN)} ${unitOf("dose", plan)} to ${structure}`,
  );
  const { target } = prescription;
  return html`<div class="row prescription">
    ${choiceField("Target", nameOptions(structures, target), target, (name) => retarget(work, name), { wraps: true })}
    ${numberAt("Dose", prescription, "dose", { unit: unitOf("dose", plan) })}${numberAt("Fractions", prescription, "fractions")}
  </div>
  ${further.length > 0 ? html`<p class="hint further">And ${further.join(", ")}.</p>` : undefined}`;
}

export function targetFold(plan: Plan, structures: readonly string[]): TemplateResult {
  const { targets = [], prescription } = plan;
  const row = (target: Target, index: number): TemplateResult =>
    html`<div class="row" role="group" aria-label="further target ${index + 1}">
      ${nameAt("Further target", target, "structure", structures)}${numberAt("Dose", target, "dose", { unit: unitOf("dose", plan) })}
      ${removeButton(`further target ${index + 1}`, () => targets.splice(index, 1))}
    </div>`;
  const taken = [prescription.target, plan.body, ...targets.map(({ structure }) => structure)];
  const structure = structures.find((name) => !taken.includes(name));
  const add =
    structure !== undefined &&
    addButton("target", () => {
      plan.targets = [...targets, { structure, dose: prescription.dose }];
    });
  const body = html`<div class="row">${choiceAt("Body", plan, "body", [[undefined, "None"], ...nameOptions(structures, plan.body)])}</div>`;
  const summary = [plan.body ?? "no body", ...targets.map((target) => target.structure)].join(", ");
  return fold("Body and further targets", summary, [body, targets.map(row), add || undefined]);
}

export function beamFold(bench: Workbench, work: Work): TemplateResult {
  const { plan } = work;
  const { beams } = plan;
  const hasCt = bench.state.openCase?.anatomy.image !== undefined;
  if (work.engine === "input" || !beams) {
    const own = shownOf(bench.state)?.result.metrics.beams ?? [];
    const angles = own.map(({ gantry, couch }): BeamSetting => ({ gantry: gantry ?? 0, couch: couch ?? 0 }));
    const place = (): void => {
      plan.beams ??= angles.length > 0 ? angles : [{ gantry: 0, couch: 0 }];
      if (work.engine === "input") work.engine = "pencil";
    };
    const content = html`<p class="hint">The input's own ${work.engine === "input" ? "matrices" : work.mode === "goals" ? "angles" : "spots"} are used.
        ${hasCt ? "New beams replace them." : "It has no CT to compute new beams on."}</p>
      ${hasCt ? editButton("add", "Place new beams", "Place new beams", place) : undefined}`;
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
  </div>
  ${work.mode === "goals" ? html`<p class="hint">Goals are planned and judged on a grid of 2 mm or finer.</p>` : undefined}`;
  return fold("Beams", beams.map(({ gantry }) => `${short(gantry ?? 0)}°`).join(", "), [beams.map(row), add, grids]);
}

export function rbeFold(plan: Plan, names: readonly string[], structures: readonly Structure[]): TemplateResult {
  const { alphaBeta } = plan;
  const set = (values: Plan["alphaBeta"]): void => {
    plan.alphaBeta = values;
  };
  const ownGy = (name: string): number => structures.find((each) => each.name === name)?.alphaBetaGy ?? 2;
  const content = html`<div class="row">
      ${numberAt("Constant RBE", plan, "rbe", { placeholder: "1" })}
      ${numberAt("c in 1 + c·LET", plan, "letRbeSlope", { unit: "µm/keV", placeholder: "0.04" })}
    </div>
    ${switchField("Report McNamara, Wedenberg and Carabe", alphaBeta !== undefined, (isOn) => set(isOn ? {} : undefined))}
    ${
      alphaBeta &&
      numbersByName(
        (name) => `α/β of ${name}`,
        names,
        alphaBeta,
        set,
        (name) => ({ unit: "Gy", placeholder: short(ownGy(name)) }),
      )
    }`;
  return fold("RBE", `${plan.rbe ?? 1}${alphaBeta ? ", and models" : ""}`, content);
}
