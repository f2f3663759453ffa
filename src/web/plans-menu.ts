// The list of the finished plans, each named by what sets it apart.
import { html, type TemplateResult } from "lit-html";
import { counted, prescriptionText, short } from "../report/words.js";
import { ENGINE_TITLES } from "./editor/physics.js";
import { engineOf, lasting } from "./shelf.js";
import { OPENED_LABEL, type Solution } from "./work.js";
import type { Workbench } from "./workbench.js";

function factsOf({ work, plans, recommended, isCutShort }: Solution): string {
  const plan = plans[recommended];
  const { clinicalGoals = [], objective } = plan.result;
  const met = clinicalGoals.filter((goal) => goal.met).length;
  const facts = [
    ENGINE_TITLES[engineOf(plan)],
    work.mode === "goals" ? `${met} of ${counted(clinicalGoals.length, "goal")} met` : `F = ${short(objective.total)}`,
    work.plan.robustness && "robust",
    plan.label === OPENED_LABEL && "from a file",
    isCutShort && "cancelled",
  ];
  return facts.filter(Boolean).join(", ");
}

export function planItems(bench: Workbench): TemplateResult {
  const { solutions, solution: shown } = lasting(bench.state);
  const item = (solution: Solution, index: number): TemplateResult =>
    html`<button class="finished" aria-label="Plan ${index + 1}" aria-current=${solution === shown}
      ?disabled=${bench.state.reading} @click=${(): void => bench.recall(solution)}>
      <span>${index + 1}. ${prescriptionText(solution.work.plan)}</span><i>${factsOf(solution)}</i></button>`;
  const hint = solutions.length > 0 ? "Each comes back with its settings." : "Finished plans are kept here.";
  return html`${solutions.map(item)}<p>${hint}</p>`;
}
