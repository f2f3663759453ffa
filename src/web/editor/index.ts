import { html, type TemplateResult } from "lit-html";
import { keyed } from "lit-html/directives/keyed.js";
import type { Structure } from "../../case/patient.js";
import type { Method } from "../../case/result.js";
import { auxiliaryNamesOf } from "../../plan/auxiliary.js";
import { type Options, segments } from "../viewer/controls.js";
import type { Work } from "../work.js";
import type { Workbench } from "../workbench.js";
import { goalsEditor } from "./goals.js";
import { choiceAt, choiceField, fold, nameOptions, numberAt, numberField } from "./inputs.js";
import { engineFold, robustnessFold } from "./physics.js";
import { followDoses } from "./retarget.js";
import { beamFold, prescriptionRow, rbeFold, targetFold } from "./settings.js";
import { structureFold } from "./structures.js";
import { termFolds } from "./terms.js";

const MODES: Options<Work["mode"]> = [
  ["goals", "Clinical goals"],
  ["objectives", "Weighted objectives"],
];
const METHODS: Options<Method> = [
  ["cd", "Coordinate descent (cd)"],
  ["icr", "Convex relaxation (icr)"],
  ["qn", "Quasi-Newton (qn)"],
];

export function editorOf(bench: Workbench): unknown {
  const { openCase, work } = bench.state;
  const structures = openCase?.anatomy.structures.filter(({ voxels }) => voxels.length > 0) ?? [];
  if (work) return keyed(openCase?.anatomy, workEditor(bench, structuredClone(work), structures));
  if (structures.length === 0) return undefined;
  const targets: Options<string | undefined> = [
    [undefined, "Choose…"],
    ...nameOptions(structures.map(({ name }) => name)),
  ];
  return html`<div class="row prescription">
    ${choiceField("Target", targets, undefined, (target) => target !== undefined && bench.open({ target }))}
  </div>`;
}

/** The fields write into `work`, which is a copy, and each change hands it to the workbench. */
function workEditor(bench: Workbench, work: Work, structures: readonly Structure[]): TemplateResult {
  const { plan, mode } = work;
  const namesOf = (named: readonly { name: string }[]): string[] => named.map(({ name }) => name);
  const drawn = namesOf(structures);
  const auxiliary = auxiliaryNamesOf(plan);
  const solid = [...drawn, ...namesOf(plan.derivedStructures ?? []).filter((name) => !auxiliary.includes(name))];
  const takeUp = (): void => {
    followDoses((bench.state.work as Work).plan, plan);
    bench.edit(work);
  };
  const names = [...solid, ...namesOf(plan.rings)];
  return html`<div class="modes">${segments("Plan from", MODES, mode, (chosen) => bench.switchMode(chosen))}</div>
    <div @change=${takeUp}>
      ${prescriptionRow(work, solid)}
      ${mode === "goals" ? goalsEditor(bench, work, names) : undefined}
      ${targetFold(plan, solid)}${structureFold(plan, drawn)}${beamFold(bench, work)}${engineFold(bench, work)}
      ${robustnessFold(bench, work)}${rbeFold(plan, names, structures)}${solverFold(work)}
      ${mode === "objectives" ? termFolds(plan, names) : undefined}
    </div>`;
}

function solverFold(work: Work): TemplateResult {
  const { plan, mode, method } = work;
  const setNormalize = (volume: number | undefined): void => {
    plan.normalize = volume === undefined ? undefined : { volume };
  };
  const minimum = numberAt("Minimum spot weight", plan, "minSpotWeight", { unit: "× 10⁶", placeholder: "Input's" });
  if (mode === "goals")
    return fold(
      "Spots",
      plan.minSpotWeight === undefined ? "" : `at least ${plan.minSpotWeight} × 10⁶ protons`,
      html`<div class="row">${minimum}</div>`,
    );
  const content = html`<div class="row">${choiceAt("Method", work, "method", METHODS)}</div>
    <div class="row">${minimum}${numberField("Normalise to cover", plan.normalize?.volume, setNormalize, { unit: "% vol.", placeholder: "Off" })}</div>`;
  return fold("Solver", method, content);
}
