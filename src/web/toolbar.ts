import { html, type TemplateResult } from "lit-html";
import { PHANTOMS, type PhantomName } from "../phantoms/index.js";
import type { PlanView } from "../report/view.js";
import { caseText } from "../report/words.js";
import type { Client } from "./client.js";
import { choiceField } from "./editor/inputs.js";
import { download, type Given, sortFiles } from "./files.js";
import { type Planner, shownPlans } from "./planner.js";

export async function openGiven(planner: Planner, gather: () => Given | Promise<Given>): Promise<void> {
  try {
    const { caseFiles, planFile } = await gather();
    if (caseFiles.length > 0) planner.open({ input: caseFiles, planFile });
    else if (planFile) planner.openPlan(planFile);
  } catch (error) {
    planner.refuse(error);
  }
}

function picker(planner: Planner, label: string, isFolder: boolean): TemplateResult {
  const pick = ({ target }: Event): void => {
    const input = target as HTMLInputElement;
    const files = [...(input.files ?? [])];
    // So that the same file can be picked again.
    input.value = "";
    if (files.length > 0) void openGiven(planner, () => (isFolder ? sortFiles([], files) : sortFiles(files)));
  };
  return html`<label class="button"><input type="file" aria-label=${label} multiple ?webkitdirectory=${isFolder} @change=${pick}>${label}…</label>`;
}

export function toolbarOf(planner: Planner, client: Client): TemplateResult {
  const { anatomy, current, pinned, activity } = planner.state;
  // A report that was asked for now would be drawn on the anatomy that is being read.
  const canSave = current && activity !== "reading";
  const phantom = PHANTOMS.find((name) => name === anatomy?.source.phantom);
  const cases = PHANTOMS.map((name): [PhantomName | undefined, string] => [name, `Synthetic phantom: ${name}`]);
  if (!phantom) cases.unshift([undefined, anatomy ? caseText(anatomy) : "No case"]);
  const saver = (label: string, name: string, textOf: (plan: PlanView) => Promise<string>): TemplateResult => {
    const save = (): unknown =>
      current &&
      textOf(current).then(
        (text) => download(name, text),
        (error) => planner.refuse(error),
      );
    return html`<button aria-label="Download ${name}" title="Download ${name}" ?disabled=${!canSave} @click=${save}>${label}</button>`;
  };
  const pinLabel = pinned ? "Unpin" : "Pin to compare";
  return html`<div class="group">
      ${choiceField("Case", cases, phantom, (input) => input && planner.open({ input }), { bare: true })}
      ${picker(planner, "Open workspace or plan", false)}${picker(planner, "Open DICOM folder", true)}
    </div>
    <div class="group">
      <button aria-label=${pinLabel} class=${pinned ? "on" : ""} ?disabled=${!current} @click=${(): void => planner.togglePin()}>${pinLabel}</button>
      <span class="caption">Download</span>
      ${saver("Plan", "plan.json", ({ result }) => client.call("planText", result.plan))}
      ${saver("Result", "result.json", async ({ result }) => `${JSON.stringify(result)}\n`)}
      ${saver("Report", "report.html", () => client.call("report", shownPlans(planner.state)))}
    </div>`;
}
