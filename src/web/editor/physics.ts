// How the dose is computed, and which errors it is to stand.
import { html, type TemplateResult } from "lit-html";
import type { LateralModel } from "../../case/machine.js";
import { engineWords } from "../../case/physics.js";
import { asksForDose } from "../../plan/goal.js";
import { short } from "../../report/words.js";
import { historiesFor } from "../computing.js";
import type { DocumentKind } from "../protocol.js";
import { engineOf, shownOf } from "../shelf.js";
import type { Options } from "../viewer/controls.js";
import { errorsOf, isLive, type Work } from "../work.js";
import type { Workbench } from "../workbench.js";
import { button, choiceAt, filePicker, fold, numberAt, numberField, removeButton } from "./inputs.js";

export const ENGINE_TITLES: Readonly<Record<Work["engine"], string>> = {
  input: "The input's matrices",
  pencil: "Pencil beam",
  montecarlo: "Monte Carlo",
};
const LATERAL_MODELS: Options<LateralModel | undefined> = [
  [undefined, "One Gaussian"],
  ["double", "Two, with the halo"],
];
const SCENARIO_COUNTS: Options<9 | 21> = [
  [9, "9"],
  [21, "21"],
];
const MILLION = 1e6;

export function engineFold(bench: Workbench, work: Work): TemplateResult {
  const { openCase } = bench.state;
  const { plan, engine, machine, histories } = work;
  const hasCt = openCase?.anatomy.image !== undefined;
  const engines = (Object.keys(ENGINE_TITLES) as Work["engine"][])
    .filter((each) => each === engine || (each === "input" ? openCase?.hasMatrices : hasCt))
    .map((each) => [each, ENGINE_TITLES[each]] as const);
  const setHistories = (millions: number | undefined): void => {
    work.histories = millions === undefined ? undefined : Math.round(millions * MILLION);
  };
  const historiesField = numberField("Histories", histories && histories / MILLION, setHistories, {
    unit: "million",
    placeholder: "For 1%",
  });
  const fileRow = (title: string, kind: DocumentKind, name: string | undefined, reset: () => void): TemplateResult =>
    html`<div class="file row"><span><i>${title}</i> ${name ?? "Built in"}</span>
      ${name && removeButton(`the ${kind}`, reset)}
      ${filePicker(`Open ${kind}`, ([file]) => bench.open({ documents: [{ kind, file }] }), "file")}</div>`;
  const calibration = plan.stoppingPower && `${plan.stoppingPower.length} points`;
  const shown = shownOf(bench.state);
  const physics = shown?.result.physics;
  const repeated = shown && engineOf(shown) === "montecarlo" && historiesFor(shown, work);
  const checkHint = repeated
    ? `Recomputes the plan on show with ${short(repeated / MILLION)} million histories, which is more than it has had.`
    : "Recomputes the plan on show, with its spots and weights.";
  const content = html`<div class="row">
      ${choiceAt("Engine", work, "engine", engines)}
      ${engine === "pencil" ? choiceAt("Beam profile", work, "lateral", LATERAL_MODELS) : undefined}
      ${hasCt ? historiesField : undefined}
    </div>
    ${
      hasCt
        ? html`${fileRow("Machine", "machine", machine?.name, () => Object.assign(work, { machine: undefined }))}
          ${fileRow("CT calibration", "calibration", calibration, () => delete plan.stoppingPower)}
          <p class="hint">A machine is a matRad file or an MCsquare beam data library. A calibration is a .hlut or CSV file.</p>
          <div class="action">${button("Check by Monte Carlo", () => bench.examine("monteCarlo"), shown?.result.beams)}
            <p class="hint">${checkHint}</p></div>`
        : html`<p class="hint">The input has no CT to compute a dose on.</p>`
    }
    ${physics && html`<p class="hint">On show: ${engineWords(physics)}.${physics.let && ` LET: ${physics.let}.`}</p>`}`;
  return fold(
    "Machine and engine",
    [ENGINE_TITLES[engine], engine !== "input" && machine?.name].filter(Boolean).join(", "),
    content,
  );
}

export function robustnessFold(bench: Workbench, work: Work): TemplateResult {
  const { plan } = work;
  const errors = errorsOf(work);
  const planAnew = (): void => {
    const isRobust = !plan.robustness;
    plan.robustness = isRobust ? { ...errors } : undefined;
    for (const goal of [...plan.objectives, ...plan.constraints]) {
      const covers = goal.quantity === "dose" && asksForDose(goal.type, goal.structure === plan.prescription.target);
      goal.robust = isRobust && covers ? "worstCase" : undefined;
    }
    bench.edit({ plan, errors: { ...errors } });
    if (!isLive(work)) bench.plan();
  };
  const anew = plan.robustness
    ? ["Plan without errors", "Makes a new plan for the nominal scenario alone."]
    : ["Plan robustly", "Makes a new plan that covers the target in every scenario."];
  const content = html`<div class="row">
      ${numberAt("Set-up error", errors, "setupMm", { unit: "mm" })}
      ${numberAt("Range error", errors, "rangePercent", { unit: "%" })}
      ${choiceAt("Scenarios", errors, "scenarios", SCENARIO_COUNTS)}
    </div>
    <div class="action">${button("Evaluate this plan", () => bench.examine("scenarios"), shownOf(bench.state)?.result.metrics.spots.total)}
      <p class="hint">Keeps the plan on show, and gives its worst case in these scenarios.</p></div>
    <div class="action">${button(anew[0], planAnew, true)}<p class="hint">${anew[1]}</p></div>`;
  const summary = plan.robustness
    ? `planned for ${errors.setupMm ?? "?"} mm, ${errors.rangePercent ?? "?"}%`
    : "not planned for";
  return fold("Robustness", summary, content);
}
