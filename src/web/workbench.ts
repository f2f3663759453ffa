// What the user can do. Nothing here touches the document.
import type { Client } from "./client.js";
import { Computing, type Examination, type PinnedTask } from "./computing.js";
import { History } from "./history.js";
import { type Job, Jobs } from "./jobs.js";
import { Presenter } from "./presenter.js";
import type { OpenCase, Opened, OpenRequest } from "./protocol.js";
import { Saved } from "./saved.js";
import { bestFor, EMPTY_SHELF, showing, withAdded } from "./shelf.js";
import { type State, type Store, sessionOf } from "./state.js";
import {
  areSame,
  type Check,
  type Comparison,
  fits,
  frozen,
  idOf,
  type Session,
  type Shelf,
  type Solution,
  type Work,
} from "./work.js";

const LACKS_RT_DOSE = "This work was compared with an RT Dose, which the open case lacks. Open it under Compare.";

/** What undo goes back to: the settings, and the id of the solution that was on show with them. */
interface Step {
  readonly work: Work;
  readonly shown?: string;
}

export class Workbench {
  readonly client: Client;
  readonly store: Store;
  readonly presenter: Presenter;
  readonly saved: Saved = new Saved();
  readonly jobs: Jobs = new Jobs(
    () => this.#computing.due(),
    (progress) => this.store.set({ progress }),
  );
  readonly #computing: Computing = new Computing(this);
  #history?: History<Step>;
  #reading?: AbortController;

  constructor(client: Client, store: Store) {
    this.client = client;
    this.store = store;
    this.presenter = new Presenter(client, store);
  }

  get state(): State {
    return this.store.state;
  }

  get history(): Pick<History<Step>, "canUndo" | "canRedo"> | undefined {
    return this.#history;
  }

  /** The one way to change the work or the shelf. The view and the goals' figures follow. */
  update(change: Partial<State>): void {
    const { work, solutions, checks, draft, comparison } = change;
    frozen([work, solutions, checks, draft, comparison]);
    this.store.set(change);
    void this.store.errand(() => this.presenter.present());
    this.jobs.review();
  }

  markSaved(session: Session): void {
    this.saved.markWork(session.work);
    this.saved.markPlans(session);
    this.store.set({});
  }

  /** A refused file leaves all as it was, and a running job goes on unless another case opens. */
  async open(request: OpenRequest): Promise<void> {
    this.#reading?.abort();
    this.#reading = new AbortController();
    const { signal } = this.#reading;
    const { work, waiting } = this.state;
    this.store.set({ reading: { stage: "Reading" }, refusal: undefined });
    const opened = await this.client
      .call(
        "open",
        { ...request, work, waiting: waiting?.file },
        { signal, onProgress: (reading) => signal.aborted || this.store.set({ reading }) },
      )
      .catch((error) => void (signal.aborted || this.store.refuse(error, request)));
    if (signal.aborted) return;
    if (opened) this.#adopt(opened, request);
    this.store.set({ reading: undefined });
  }

  /** Edits of one `gesture` are undone together. */
  edit(change: Partial<Work>, gesture?: string): void {
    if (!this.state.work) return;
    const work = { ...this.state.work, ...change };
    if (areSame(work, this.state.work)) return;
    this.#record({ work }, gesture);
    this.#follow(work, this.state.solution);
  }

  switchMode(mode: Work["mode"]): void {
    if (!this.state.work) return;
    const work = { ...this.state.work, mode };
    this.#history?.amend({ work });
    this.#follow(work, this.state.solution);
  }

  /** −1 undoes and 1 redoes. */
  travel(by: -1 | 1): void {
    if (this.state.reading) return;
    this.#noteShown();
    const step = this.#history?.step(by);
    if (!step) return;
    const shown = this.state.solutions.find((each) => idOf(each) === step.shown);
    this.#follow(step.work, shown);
  }

  /** Goes back to a finished plan and its settings. It can be undone. */
  recall(solution: Solution): void {
    this.#record({ work: solution.work, shown: idOf(solution) });
    this.#computing.leaveUnsolved(solution.work);
    this.update({ work: solution.work, ...showing(this.state, solution), planFault: undefined });
  }

  /** Keeps a solution that has just ended, and shows it unless a better one suits the editor. */
  shelve(ended: Solution): void {
    const { work, solution: before } = this.state;
    if (!work) return;
    const solutions = withAdded(this.state, [ended]);
    const rival = fits(ended, work) || !before || !fits(before, work) ? bestFor(solutions, work) : before;
    const solution = rival ?? ended;
    if (solution === ended && before && !before.isCutShort && fits(before, work))
      this.#record({ work, shown: idOf(ended) });
    this.update({ solutions, ...showing(this.state, solution) });
  }

  /** From nothing, as the command line does. */
  plan(): void {
    const { work } = this.state;
    if (work) this.#ask(this.#computing.planning(work));
  }

  /** Pins what came with the input. */
  pin(task: PinnedTask): void {
    const { work } = this.state;
    if (work) this.#ask(this.#computing.pinning(task, work));
  }

  /** Judges a plan in another way: the one on show once the jobs before this have ended. */
  examine(how: Examination): void {
    if (how === "monteCarlo" && this.state.comparison === "nothing") this.compareWith("before");
    this.#ask(this.#computing.examining(how));
  }

  cancel(): void {
    if (this.state.reading) this.#reading?.abort();
    else this.jobs.cancel();
    this.store.set({ reading: undefined });
  }

  moveTo(stop: number): void {
    this.update({ stop, refusal: undefined });
  }

  compareWith(comparison: Comparison): void {
    this.update({ comparison, refusal: undefined });
  }

  #ask(job: Job): void {
    this.jobs.ask(job);
    this.store.set({ planFault: undefined, refusal: undefined });
  }

  #noteShown(): void {
    const { work, solution } = this.state;
    if (work) this.#history?.amend({ work, shown: solution && idOf(solution) });
  }

  #record(step: Step, gesture?: string): void {
    const { work, solution } = this.state;
    const isSame = areSame(step.work, work) && (!step.shown || step.shown === (solution && idOf(solution)));
    if (this.#history && isSame) return;
    this.#noteShown();
    if (this.#history) this.#history.record(step, gesture);
    else this.#history = new History(step);
  }

  /** Shows the work with a plan that was made from it, if there is one. `preferred` stays where there is none. */
  #follow(work: Work, preferred: Solution | undefined): void {
    const isRight = preferred && !preferred.isCutShort && fits(preferred, work);
    const solution = isRight ? preferred : (bestFor(this.state.solutions, work) ?? preferred);
    this.update({ work, ...showing(this.state, solution), refusal: undefined, planFault: undefined });
  }

  #adopt(opened: Opened, request: OpenRequest): void {
    const { newCase, work, waiting, addsRtDose, caseNotices = [], notices } = opened;
    if (newCase) this.#close();
    if (newCase || addsRtDose) void this.store.errand(() => this.client.call("take", undefined));
    const openCase = newCase ?? (this.state.openCase as OpenCase);
    this.store.set({
      ...(newCase && { ...EMPTY_SHELF, work: undefined, verdict: undefined, caseRequest: request }),
      openCase: addsRtDose ? { ...openCase, hasReferenceDose: true } : openCase,
      caseNotices: newCase ? caseNotices : [...this.state.caseNotices, ...caseNotices],
      notices,
      waiting,
    });
    if (work) this.#adoptWork(work, opened, request);
    else this.update({ planFault: undefined });
  }

  #adoptWork(work: Work, { newCase, restored, addsRtDose }: Opened, request: OpenRequest): void {
    if (!this.#history || restored?.isSaved) this.saved.markWork(work);
    this.#record({ work, shown: restored?.solution && idOf(restored.solution) });
    if (restored) this.#restore(work, restored);
    else this.#follow(work, this.state.solution);
    if (addsRtDose) this.pin("rtDose");
    if (newCase && !restored && typeof request.input === "string") this.jobs.ask(this.#computing.demonstration(work));
  }

  /** Stops the open case's jobs, and keeps its work for saving. */
  #close(): void {
    this.jobs.cancel();
    this.#history = undefined;
    const session = sessionOf(this.state);
    if (session && this.saved.lacksOwnPartOf(session)) this.store.set({ closed: [...this.state.closed, session] });
  }

  /** A file's plans join those on the shelf. A pin stays unless the file has its own. */
  #restore(work: Work, restored: Shelf): void {
    const { state } = this;
    const { solution: shown, stop, draft, comparison: saved } = restored;
    const solutions = withAdded(state, restored.solutions);
    const isNew = ({ solved }: Check): boolean => !state.checks.some((each) => each.solved.id === solved.id);
    // The case may have been opened with another RT Dose, so the saved one's figures are not used.
    const wantsRtDose = typeof saved === "object" && saved.setup.on === "rtDose";
    const keepsOwn = wantsRtDose || (typeof saved !== "object" && typeof state.comparison === "object");
    const hasRtDose = state.openCase?.hasReferenceDose;
    this.saved.markPlans(restored);
    if (shown) this.#computing.leaveUnsolved(fits(shown, work) ? work : undefined);
    this.update({
      work,
      solutions,
      checks: [...state.checks, ...restored.checks.filter(isNew)],
      solution: shown && solutions.find((each) => idOf(each) === idOf(shown)),
      stop,
      draft,
      comparison: keepsOwn ? state.comparison : saved,
      notices: wantsRtDose && !hasRtDose ? [...state.notices, LACKS_RT_DOSE] : state.notices,
      planFault: undefined,
    });
    if (wantsRtDose && hasRtDose) this.pin("rtDose");
  }
}
