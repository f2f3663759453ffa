// What the whole window answers to: drops, keys, menus and a reload.
import { saveWork } from "./downloads.js";
import { droppedFiles } from "./files.js";
import { sessionOf } from "./state.js";
import { openGiven } from "./toolbar.js";
import type { Workbench } from "./workbench.js";

export function listen(bench: Workbench): void {
  acceptDrops(bench);
  acceptShortcuts(bench);
  closeMenus();
  addEventListener("beforeunload", (event) => {
    const { progress, draft, closed } = bench.state;
    const session = sessionOf(bench.state);
    // With a draft on show, the planning is a phantom's, which nobody asked for.
    const isPlanning = progress?.stage === "Planning" && !draft;
    if (isPlanning || closed.length > 0 || (session && bench.saved.lacksAnyOf(session))) event.preventDefault();
  });
}

function acceptDrops(bench: Workbench): void {
  const show = (isOver: boolean): unknown => document.body.classList.toggle("dropping", isOver);
  const hasFiles = ({ dataTransfer }: DragEvent): boolean => dataTransfer?.types.includes("Files") ?? false;
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    show(true);
  });
  addEventListener("dragleave", ({ relatedTarget }) => relatedTarget ?? show(false));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    show(false);
    void openGiven(bench, () => droppedFiles(event.dataTransfer as DataTransfer));
  });
}

function acceptShortcuts(bench: Workbench): void {
  // Until a field is left, its text has the browser's own undo.
  let typedIn: HTMLElement | undefined;
  addEventListener("input", ({ target }) => {
    typedIn = (target as Element).matches(".box input") ? (target as HTMLElement) : undefined;
  });
  for (const type of ["change", "focusout"]) addEventListener(type, () => (typedIn = undefined), { capture: true });
  addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.altKey) return;
    const key = event.key.toLowerCase();
    if (key === "s") {
      typedIn?.blur();
      void saveWork(bench);
    } else if (!typedIn && (key === "z" || key === "y")) bench.travel(key === "y" || event.shiftKey ? 1 : -1);
    else return;
    event.preventDefault();
  });
}

function closeMenus(): void {
  const openMenu = (): HTMLDetailsElement | null => document.querySelector(".menu[open]");
  addEventListener("click", ({ target }) => {
    if (!(target as Element).closest(".menu summary")) openMenu()?.removeAttribute("open");
  });
  addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    openMenu()?.querySelector("summary")?.focus();
    openMenu()?.removeAttribute("open");
  });
}
