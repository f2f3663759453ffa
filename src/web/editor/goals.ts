// The clinical goals: a table that is edited in place, and says which of them the plan on show meets.
import { html, type TemplateResult } from "lit-html";
import type { ClinicalGoalOutcome } from "../../case/result.js";
import type { ClinicalGoal } from "../../plan/plan.js";
import { achievedText } from "../../report/goal-words.js";
import { faultOf, isCurrent, outcomesOf } from "../verdict.js";
import type { Work } from "../work.js";
import type { Workbench } from "../workbench.js";
import { addButton, button, nameAt, numberAt, removeButton, textField } from "./inputs.js";

const BARE = { bare: true };

const isSame = (one: ClinicalGoal, other: ClinicalGoal): boolean =>
  one.structure === other.structure && one.goal === other.goal;

function verdictCells(outcome: ClinicalGoalOutcome | undefined): [mark: TemplateResult, achieved: TemplateResult] {
  const [kind, sign, word] = outcome
    ? outcome.met
      ? ["pass", "✓", "Pass"]
      : ["fail", "✗", "Fail"]
    : ["", "", "Not judged"];
  return [
    html`<span class="mark ${kind}" role="img" aria-label=${word} title=${word}>${sign}</span>`,
    html`<span class="achieved ${kind}">${outcome ? achievedText(outcome) : "–"}</span>`,
  ];
}

export function goalsEditor(bench: Workbench, work: Work, names: readonly string[]): TemplateResult {
  const { plan } = work;
  const goals = plan.clinicalGoals ?? [];
  const outcomes = outcomesOf(bench.state);
  const row = (goal: ClinicalGoal, index: number): TemplateResult => {
    const [mark, achieved] = verdictCells(outcomes.find((each) => isSame(each, goal)));
    const setText = (text: string): void => {
      goal.goal = text.trim();
    };
    const fault = faultOf(goal);
    return html`<div class="goal ${fault ? "faulty" : ""}" role="group" aria-label="goal ${index + 1}">
      ${mark}${nameAt("Structure", goal, "structure", names, BARE)}${textField("Goal", goal.goal, setText, { ...BARE, wraps: true })}
      ${achieved}${numberAt("Priority", goal, "priority", BARE)}
      ${removeButton(`goal ${index + 1}`, () => goals.splice(index, 1))}
      ${fault && html`<p role="alert">${fault}</p>`}
    </div>`;
  };
  const addedRow = (outcome: ClinicalGoalOutcome): TemplateResult => {
    const [mark, achieved] = verdictCells(outcome);
    return html`<div class="goal added" title="A default goal, on what the others leave open">
      ${mark}<span>${outcome.structure}</span><span>${outcome.goal}</span>${achieved}<span>${outcome.priority}</span>
    </div>`;
  };
  const added = isCurrent(bench.state)
    ? outcomes.filter((outcome) => !goals.some((goal) => isSame(goal, outcome)))
    : [];
  const add = addButton("goal", () => {
    const taken = [
      plan.prescription.target,
      plan.body,
      ...plan.rings.map(({ name }) => name),
      ...goals.map(({ structure }) => structure),
    ];
    const structure =
      names.find((name) => !taken.includes(name)) ?? goals.at(-1)?.structure ?? plan.prescription.target;
    plan.clinicalGoals = [
      ...goals,
      { structure, goal: `Dmax <= ${Math.round(0.9 * plan.prescription.dose)} Gy`, priority: 2 },
    ];
  });
  const addUsual = async (): Promise<void> => {
    const asked = bench.state.work;
    const filled = await bench.store.errand(() => bench.client.call("usualGoals", work));
    if (filled && bench.state.work === asked) bench.edit({ plan: filled });
  };
  return html`<section class="goals" aria-label="Clinical goals">
    <div class="goal heading" aria-hidden="true"><span></span><span>Structure</span><span>Goal</span><span>Achieved</span><span>Priority</span></div>
    ${goals.map(row)}${added.map(addedRow)}
    ${add}${goals.length === 0 ? button("Add the usual goals", addUsual, true, "add") : undefined}
    <p class="hint">Write goals like D95% ≥ 60 Gy, V20Gy ≤ 30%, D0.03cc &lt; 54 Gy or LETmax ≤ 5 keV/µm above 50 Gy. Priority 1 is met first.</p>
  </section>`;
}
