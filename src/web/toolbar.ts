import { html, type TemplateResult } from "lit-html";
import { PHANTOMS } from "../phantoms/index.js";
import { caseText } from "../report/words.js";
import { deliver, type Offer, offeredPlanOf, offersOf, saveWork } from "./downloads.js";
import { button, filePicker } from "./editor/inputs.js";
import { sortFiles } from "./files.js";
import { planItems } from "./plans-menu.js";
import type { OpenRequest } from "./protocol.js";
import { comparedOf, shownOf, showsRecomputed } from "./shelf.js";
import { sessionOf } from "./state.js";
import type { Workbench } from "./workbench.js";

export async function openGiven(bench: Workbench, gather: () => OpenRequest | Promise<OpenRequest>): Promise<void> {
  try {
    await bench.open(await gather());
  } catch (error) {
    bench.store.refuse(error);
  }
}

function menu(title: string, items: unknown): TemplateResult {
  return html`<details class="menu" name="menu"><summary class="button" aria-label=${title}>${title}</summary><div>${items}</div></details>`;
}

function openMenu(bench: Workbench): TemplateResult {
  const folderOf = (files: File[]): OpenRequest => sortFiles([], files, files[0].webkitRelativePath.split("/")[0]);
  return menu(
    "Open",
    html`${filePicker("Open files", (files) => openGiven(bench, () => sortFiles(files)), "files")}
      <p>A matRad workspace, DICOM files or a zip of them, goals, a plan, a result or saved work. You can also drop them on the page.</p>
      ${filePicker("Open DICOM folder", (files) => openGiven(bench, () => folderOf(files)), "folder")}
      <hr>${PHANTOMS.map((input) => button(`Phantom: ${input}`, () => bench.open({ input }), true))}`,
  );
}

function compareMenu(bench: Workbench): TemplateResult {
  const { state } = bench;
  const { openCase, solution, work } = state;
  const shown = shownOf(state);
  const pin = (): void => shown && bench.compareWith({ ...shown, label: "Pinned" });
  return menu("Compare", [
    button("Pin this plan", pin, shown),
    showsRecomputed(state)
      ? button("Its dose before the check", () => bench.compareWith("before"), true)
      : button("The plan before LET", () => bench.compareWith("before"), solution && solution.plans.length > 1),
    button("The input's own weights", () => bench.pin("ownWeights"), work && openCase?.hasWeights),
    button(
      `Those, scaled to the ${openCase?.hasReferenceDose ? "RT Dose" : "prescription"}`,
      () => bench.pin("scaledWeights"),
      work && openCase?.hasWeights,
    ),
    work && openCase?.anatomy.source.kind === "dicom" && !openCase.hasReferenceDose
      ? filePicker("Open an RT Dose", (files) => openGiven(bench, () => sortFiles(files)), "files")
      : button("The clinic's RT Dose", () => bench.pin("rtDose"), work && openCase?.hasReferenceDose),
    button("Nothing", () => bench.compareWith("nothing"), comparedOf(state)),
  ]);
}

function downloadMenu(bench: Workbench): TemplateResult {
  const item = (offer: Offer): TemplateResult =>
    html`<button aria-label="Download ${offer.kind}" title=${offer.name} ?disabled=${!offer.write} @click=${(): unknown => deliver(bench, offer)}>${offer.about}<i>${offer.kind}</i></button>`;
  const label = offeredPlanOf(bench)?.label;
  const heading = label === undefined ? "No plan is in the viewer." : html`The plan in the viewer: <b>${label}</b>`;
  return menu("Download", [html`<p class="offered">${heading}</p>`, offersOf(bench).map(item)]);
}

function historyButton(bench: Workbench, label: "Undo" | "Redo"): TemplateResult {
  const isEnabled = label === "Undo" ? bench.history?.canUndo : bench.history?.canRedo;
  return html`<button class="icon ${label.toLowerCase()}" aria-label=${label} title=${label} ?disabled=${!isEnabled}
    @click=${(): void => bench.travel(label === "Undo" ? -1 : 1)}>
    <svg viewBox="0 0 16 16" aria-hidden="true"><path d="M6 2 2.5 5.5 6 9M3 5.5h7a3.75 3.75 0 0 1 0 7.5H6"/></svg></button>`;
}

export function toolbarOf(bench: Workbench): TemplateResult {
  const { openCase, work } = bench.state;
  const kind = openCase && caseText(openCase.anatomy);
  const session = sessionOf(bench.state);
  const isUnsaved = session && bench.saved.lacksOwnPartOf(session);
  const remarks = [kind !== openCase?.name && kind, isUnsaved && "not saved"].filter(Boolean).join(", ");
  return html`<p class="case"><b title=${openCase?.name ?? ""}>${openCase?.name}</b> <span>${remarks}</span></p>
    <div class="group">${historyButton(bench, "Undo")}${historyButton(bench, "Redo")}</div>
    <div class="group files">
      ${openMenu(bench)}${button("Save", () => saveWork(bench), work)}${menu("Plans", planItems(bench))}${compareMenu(bench)}${downloadMenu(bench)}
    </div>`;
}
