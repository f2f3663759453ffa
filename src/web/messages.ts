// What went wrong, and what the user should know.
import { html, type TemplateResult } from "lit-html";
import { save } from "./downloads.js";
import { button, textField } from "./editor/inputs.js";
import { inPageWords } from "./page-words.js";
import type { Refusal, State } from "./state.js";
import type { Session } from "./work.js";
import type { Workbench } from "./workbench.js";

const DICOM_CHOICE = /\((series|structureSet|ionPlan|rtDose) in the API\)/;

function text(message: string): TemplateResult {
  return html`<p>${inPageWords(message)}</p>`;
}

/** Each message on show, so that a new one can be told from the others. */
export function messagesIn({ refusal, planFault, waiting, closed, notices, caseNotices }: State): unknown[] {
  return [refusal, planFault, waiting?.message, ...closed, ...notices, ...caseNotices].filter(Boolean);
}

export function messagesOf(bench: Workbench): TemplateResult {
  const { refusal, planFault, notices, caseNotices, waiting, closed, openCase, caseRequest, work } = bench.state;
  const dismiss = (act: () => void): TemplateResult =>
    html`<button class="remove" aria-label="Dismiss" @click=${act}>×</button>`;
  const clear = (change: Partial<State>): TemplateResult => dismiss(() => bench.store.set(change));
  const closedMessage = (session: Session): TemplateResult => {
    const forget = (): void => bench.store.set({ closed: bench.state.closed.filter((each) => each !== session) });
    const rescue = async (): Promise<unknown> => (await save(bench, session)) && forget();
    return html`<div class="message"><p>Your work on ${session.caseName} was not saved. ${button("Save it", rescue, true)}</p>${dismiss(forget)}</div>`;
  };
  const all = [...notices, ...caseNotices];
  return html`
    ${refusal && html`<div class="message fault" role="alert"><div><b>That did not work.${refusal.retry && openCase && " The open case is unchanged."}</b>${text(inPageWords(refusal.message, work?.plan))}${choiceForm(bench, refusal)}</div>${clear({ refusal: undefined })}</div>`}
    ${planFault && html`<div class="message fault" role="alert"><div><b>That cannot be done with these settings.</b><p>${planFault}</p></div>${clear({ planFault: undefined })}</div>`}
    ${waiting && html`<div class="message">${text(waiting.message)}${clear({ waiting: undefined })}</div>`}
    ${closed.map(closedMessage)}
    ${all.length > 0 ? html`<div class="message"><div>${all.map((message) => [text(message), choiceForm(bench, { message, retry: caseRequest })])}</div>${clear({ notices: [], caseNotices: [] })}</div>` : undefined}`;
}

/** For DICOM files that hold several series, structure sets, plans or doses. */
function choiceForm(bench: Workbench, { message, retry }: Refusal): TemplateResult | undefined {
  const key = DICOM_CHOICE.exec(message)?.[1];
  if (!key || !retry) return undefined;
  const choose = (typed: string): unknown => bench.open({ ...retry, choices: { ...retry.choices, [key]: typed } });
  return textField("Type its number, label or UID, and press Enter", "", choose);
}
