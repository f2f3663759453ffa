// What the planner is doing, and what went wrong.
import { html, type TemplateResult } from "lit-html";
import { counted, fixed, STATUS_NAMES, short } from "../report/words.js";
import { textField } from "./editor/inputs.js";
import type { FileFault, Planner, PlannerState } from "./planner.js";

function statusLines({ activity, progress, current, stale, hasMatrices }: PlannerState): [string, string] {
  if (activity === "reading") return ["Reading…", ""];
  if (progress) return ["Optimising…", `Iteration ${progress.iteration}, F = ${short(progress.total)}`];
  if (activity) return [current || hasMatrices ? "Setting up…" : "Computing dose…", ""];
  if (!current) return ["No plan yet", ""];
  if (stale) return ["Not solved", "The figures are of the last solved plan."];
  const { status, history, timings, objective } = current.result;
  return [
    STATUS_NAMES[status],
    `F = ${short(objective.total)}, ${counted(history.length, "iteration")}, ${fixed(timings.solve)} s`,
  ];
}

export function statusOf(planner: Planner): TemplateResult {
  const { activity, stale, current, plan } = planner.state;
  const [headline, detail] = statusLines(planner.state);
  const isGood = !stale && current && ["converged", "iterationLimit"].includes(current.result.status);
  const label = activity ? "Cancel" : "Solve afresh";
  return html`<div class="status ${activity ? "busy" : isGood ? "good" : "poor"}">
    <p><b role="status">${headline}</b> <span>${detail}</span></p>
    <button aria-label=${label} ?disabled=${!activity && !plan} @click=${(): void => (activity ? planner.cancel() : planner.edit())}>${label}</button>
  </div>`;
}

/** Messages name the command line's flag for a choice that the page offers as a field. */
const CHOICE_FLAG = /(?<=Choose one) with --[\w-]+( \(\w+ in the API\))?/;
const DICOM_CHOICE = /\((series|structureSet|ionPlan) in the API\)/;

export function messagesOf(planner: Planner): TemplateResult {
  const { fileFault, planFault, notices, anatomy } = planner.state;
  const dismiss = html`<button class="remove" aria-label="Dismiss" @click=${(): void => planner.dismiss()}>×</button>`;
  const text = (message: string): TemplateResult => html`<p>${message.replace(CHOICE_FLAG, "")}</p>`;
  return html`
    ${fileFault && html`<div class="message fault" role="alert"><div><b>That did not work.${anatomy && " The open case is unchanged."}</b>${text(fileFault.message)}${choiceForm(planner, fileFault)}</div>${dismiss}</div>`}
    ${planFault && html`<div class="message fault" role="alert"><div><b>This plan cannot be solved.</b>${text(planFault)}</div></div>`}
    ${notices.length > 0 ? html`<div class="message"><div>${notices.map(text)}</div>${dismiss}</div>` : undefined}`;
}

/** For DICOM files that hold several series, structure sets or plans. */
function choiceForm(planner: Planner, { message, retry }: FileFault): TemplateResult | undefined {
  const key = DICOM_CHOICE.exec(message)?.[1];
  if (!key || !retry) return undefined;
  const choose = (typed: string): void => planner.open({ ...retry, choices: { ...retry.choices, [key]: typed } });
  return textField("Type its number, label or UID, and press Enter", "", choose);
}
