// The web page's entry point: it draws the planner's state into index.html.
import { render } from "lit-html";
import { Client } from "./client.js";
import { editorOf, letSlider } from "./editor/index.js";
import { droppedFiles } from "./files.js";
import { Planner, type PlannerState, shownPlans } from "./planner.js";
import { messagesOf, statusOf } from "./status.js";
import { openGiven, toolbarOf } from "./toolbar.js";
import type { LetoptViewer } from "./viewer.js";
import "./viewer.js";

const FIRST_PHANTOM = "brain";

const part = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;
const viewer = part("viewer") as LetoptViewer;
const client = new Client();
const planner = new Planner(client, draw);
let drawn: PlannerState = planner.state;

function draw(state: PlannerState): void {
  const changed = (Object.keys(state) as (keyof PlannerState)[]).filter((key) => state[key] !== drawn[key]);
  drawn = state;
  render(statusOf(planner), part("status"));
  if (changed.length === 1 && changed[0] === "progress") return;
  render(toolbarOf(planner, client), part("toolbar"));
  render(letSlider(planner), part("slider"));
  render(editorOf(planner), part("editor"));
  render(messagesOf(planner), part("messages"));
  part("editor").inert = state.activity === "reading";
  viewer.setAttribute("aria-busy", String(state.activity !== undefined));
  viewer.classList.toggle("stale", state.stale && !state.activity && state.current !== undefined);
  if (state.anatomy && changed.some((key) => key === "anatomy" || key === "current" || key === "pinned")) {
    viewer.view = { anatomy: state.anatomy, plans: shownPlans(state) };
  }
}

function acceptDrops(): void {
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
    void openGiven(planner, () => droppedFiles(event.dataTransfer as DataTransfer));
  });
}

part("unstarted").remove();
acceptDrops();
planner.open({ input: FIRST_PHANTOM });
