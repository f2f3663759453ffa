// What went wrong, and what the user should know.
import { html, type TemplateResult } from "lit-html";
import { save } from "./downloads.js";
import { button, textField } from "./editor/inputs.js";
import type { Refusal, State } from "./state.js";
import type { Workbench } from "./workbench.js";

/** Messages name the command line's flags, which the page offers as fields. */
const IN_PAGE_WORDS: readonly (readonly [RegExp, string])[] = [
  [/(?<=Choose one) with --[\w-]+( \(\w+ in the API\))?/, ""],
  [
    /Give --target NAME --dose GY --fractions N, or a goal in Gy on the target, such as [^.]*\./,
    "Choose one under Target.",
  ],
  [/--machine \(machine in the API\)/, "the machine's field"],
];
const DICOM_CHOICE = /\((series|structureSet|ionPlan|rtDose) in the API\)/;

function text(message: string): TemplateResult {
  return html`<p>${IN_PAGE_WORDS.reduce((words, [flag, field]) => words.replace(flag, field), message)}</p>`;
}

export function messagesOf(bench: Workbench): TemplateResult {
  const { refusal, planFault, notices, waiting, closed, openCase, caseRequest } = bench.state;
  const dismiss = (change: Partial<State>): TemplateResult =>
    html`<button class="remove" aria-label="Dismiss" @click=${(): void => bench.store.set(change)}>×</button>`;
  const rescue = async (): Promise<void> => {
    if (closed && (await save(bench, closed))) bench.store.set({ closed: undefined });
  };
  return html`
    ${refusal && html`<div class="message fault" role="alert"><div><b>That did not work.${refusal.retry && openCase && " The open case is unchanged."}</b>${text(refusal.message)}${choiceForm(bench, refusal)}</div>${dismiss({ refusal: undefined })}</div>`}
    ${planFault && html`<div class="message fault" role="alert"><div><b>That cannot be done with these settings.</b>${text(planFault)}</div>${dismiss({ planFault: undefined })}</div>`}
    ${waiting && html`<div class="message">${text(waiting.message)}${dismiss({ waiting: undefined })}</div>`}
    ${closed && html`<div class="message"><p>Your edits on ${closed.caseName} were not saved. ${button("Save them", rescue, true)}</p>${dismiss({ closed: undefined })}</div>`}
    ${notices.length > 0 ? html`<div class="message"><div>${notices.map((message) => [text(message), choiceForm(bench, { message, retry: caseRequest })])}</div>${dismiss({ notices: [] })}</div>` : undefined}`;
}

/** For DICOM files that hold several series, structure sets, plans or doses. */
function choiceForm(bench: Workbench, { message, retry }: Refusal): TemplateResult | undefined {
  const key = DICOM_CHOICE.exec(message)?.[1];
  if (!key || !retry) return undefined;
  const choose = (typed: string): void => bench.open({ ...retry, choices: { ...retry.choices, [key]: typed } });
  return textField("Type its number, label or UID, and press Enter", "", choose);
}
