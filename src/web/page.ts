// The web page's entry point: it draws the workbench's state into index.html.
import { render } from "lit-html";
import type { View } from "../report/view.js";
import { Client } from "./client.js";
import { editorOf } from "./editor/index.js";
import { listen } from "./listeners.js";
import { messagesIn, messagesOf } from "./messages.js";
import { rewordedView } from "./page-words.js";
import { isStale } from "./shelf.js";
import { FIRST_STATE, type State, Store } from "./state.js";
import { sliderOf, statusBar } from "./steering.js";
import { toolbarOf } from "./toolbar.js";
import { screenOf } from "./viewer/element.js";
import { afterDueTasks } from "./viewer/part.js";
import type { LetoptViewer } from "./viewer.js";
import "./viewer.js";
import { Workbench } from "./workbench.js";

const FIRST_PHANTOM = "brain";

const part = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;
const viewer = part("viewer") as LetoptViewer;
const bench = new Workbench(new Client(), new Store(draw));
let drawn: State = FIRST_STATE;
let editedCase: State["openCase"];

function draw(state: State): void {
  const changed = (Object.keys(state) as (keyof State)[]).filter((key) => state[key] !== drawn[key]);
  const earlierMessages = messagesIn(drawn);
  drawn = state;
  render(statusBar(bench), part("status"));
  viewer.ariaBusy = String((state.progress ?? state.reading) !== undefined || state.errands > 0);
  viewer.classList.toggle("stale", isStale(state) && !state.progress);
  viewer.classList.toggle("behind", state.isViewBehind === true);
  document.body.classList.toggle("waiting", state.errands > 0);
  if (changed.length === 1 && (changed[0] === "progress" || changed[0] === "errands")) return;
  render(toolbarOf(bench), part("toolbar"));
  render(sliderOf(bench), part("slider"));
  // A new case's editor is drawn from nothing, which is work enough for one task.
  if (changed.includes("openCase")) void bench.store.errand(() => afterDueTasks().then(drawEditor));
  else if (editedCase === state.openCase) drawEditor();
  render(messagesOf(bench), part("messages"));
  if (messagesIn(state).some((each) => !earlierMessages.includes(each)))
    part("messages").scrollIntoView({ block: "nearest" });
  part("editor").inert = part("slider").inert = state.reading !== undefined;
  if (state.openCase) document.title = `${state.openCase.name} · letopt`;
  if (changed.includes("view")) void bench.store.errand(() => show(state.view as View));
}

function drawEditor(): void {
  editedCase = bench.state.openCase;
  render(editorOf(bench), part("editor"));
}

async function show(view: View): Promise<void> {
  await afterDueTasks();
  await screenOf(viewer).showInSteps(view);
}

part("unstarted").remove();
screenOf(viewer).loadBeam = (plan, beam) => bench.presenter.beamOf(plan, beam);
screenOf(viewer).reworded = rewordedView;
screenOf(viewer).onPlan = (plan) => bench.store.set({ viewed: bench.presenter.sourceOf(plan) });
listen(bench);
void bench.open({ input: FIRST_PHANTOM });
