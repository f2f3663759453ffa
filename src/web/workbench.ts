// What the user can do. Nothing here touches the document.
import { parseCriterion } from "../plan/clinical/parse.js";
import type { ClinicalGoal } from "../plan/plan.js";
import type { CallOptions, Client } from "./client.js";
import { History } from "./history.js";
import { type Job, Latest } from "./latest.js";
import { Presenter } from "./presenter.js";
import type { Opened, OpenRequest, Progress, Tasks } from "./protocol.js";
import { FIRST_STATE, isStale, type State, type Store, sessionOf, shownOf } from "./state.js";
import { type Comparison, DRAFT_LABEL, isLive, keyOf, type Solution, type Work } from "./work.js";

/** So that undo, and a look at the other tab, bring a plan back at once. */
const KEPT_SOLUTIONS = 24;

type PinnedTask = "ownWeights" | "scaledWeights" | "rtDose";
type Step = (options: Required<CallOptions>) => Promise<void>;

export class Workbench {
  readonly client: Client;
  readonly store: Store;
  readonly presenter: Presenter;
  readonly #jobs: Latest = new Latest(() => {
    this.#deliberate = undefined;
    this.store.set({ progress: undefined, isReading: false });
  });
  readonly #solutions = new Map<string, Solution>();
  #history?: History<Work>;
  /** The work as it was last opened or saved. */
  #savedText?: string;
  /** The job that a button has asked for. An edit does not stop it, and is taken up after it. */
  #deliberate?: Job;
  #hasWaitingEdit = false;

  constructor(client: Client, store: Store) {
    this.client = client;
    this.store = store;
    this.presenter = new Presenter(client, store);
  }

  get state(): State {
    return this.store.state;
  }

  get history(): Pick<History<Work>, "canUndo" | "canRedo"> | undefined {
    return this.#history;
  }

  get hasUnsavedEdits(): boolean {
    return this.state.work !== undefined && textOf(this.state.work) !== this.#savedText;
  }

  markSaved(work: Work): void {
    this.#savedText = textOf(work);
    this.store.set({});
  }

  /** A refused file leaves all as it was. */
  open(request: OpenRequest): void {
    const brokeOff = this.#jobs.busy && !this.#deliberate;
    this.#start({ stage: "Reading" }, true, async (options) => {
      this.store.set({ isReading: true, refusal: undefined });
      const { work, waiting } = this.state;
      const opened = await this.client
        .call("open", { ...request, work, waiting: waiting?.file }, options)
        .catch((error) => void (options.signal.aborted || this.store.refuse(error, request)));
      if (opened?.newCase) this.store.set({ caseRequest: request });
      if (opened) this.#adopt(opened);
      this.store.set({ isReading: false });
      if (opened?.addsRtDose && work) return this.#pin("rtDose", work, options);
      if (opened) await this.presenter.present();
      if (options.signal.aborted || !(opened || brokeOff)) return;
      if (opened?.newCase && typeof request.input === "string" && !opened.restored) return this.#demonstrate(options);
      this.#deliberate = undefined;
      await this.#settle(options);
    });
  }

  /** Takes up what the editor has changed. Edits of one `gesture` are undone together. */
  edit(change: Partial<Work> = {}, gesture?: string): void {
    if (!this.state.work) return;
    const work = { ...this.state.work, ...change };
    this.#history?.record(work, gesture);
    this.#follow(work, gesture === "letFactor");
  }

  switchMode(mode: Work["mode"]): void {
    if (!this.state.work) return;
    const work = { ...this.state.work, mode };
    this.#history?.amend(work);
    this.#follow(work);
  }

  /** −1 undoes and 1 redoes. */
  travel(by: -1 | 1): void {
    const work = this.state.isReading ? undefined : this.#history?.step(by);
    if (work) this.#follow(work);
  }

  /** From nothing, as the command line does. */
  plan(): void {
    const { work } = this.state;
    if (work) this.#start({ stage: "Setting up" }, !isLive(work), (options) => this.#solve(options));
  }

  cancel(): void {
    this.#jobs.cancel();
  }

  moveTo(stop: number): void {
    this.#show({ stop, examined: undefined });
  }

  compareWith(comparison: Comparison): void {
    this.#show({ comparison });
  }

  /** Pins what came with the input. */
  pin(task: PinnedTask): void {
    const { work } = this.state;
    if (work) this.#start({ stage: "Evaluating" }, true, (options) => this.#pin(task, work, options));
  }

  /** Judges the plan on show in another way. Its spots and weights stay. */
  examine(how: Omit<Tasks["examine"][0], "solved">): void {
    const solved = shownOf(this.state);
    if (!solved) return;
    this.#start({ stage: "Evaluating" }, true, async (options) => {
      const examined = await this.client.call(
        "examine",
        { ...how, solved, machine: this.state.work?.machine },
        options,
      );
      const pinned = { ...solved, label: solved.result.engine ? "Pencil beam" : "Input's matrices" };
      this.store.set({ examined, outcomes: undefined, ...(how.monteCarlo && { comparison: pinned }) });
      await this.presenter.present();
      await this.#judge(options);
    });
  }

  async #pin(task: PinnedTask, work: Work, options: CallOptions): Promise<void> {
    this.store.set({ comparison: await this.client.call(task, work, options) });
    await this.presenter.present();
    await this.#judge(options);
  }

  #adopt({ newCase, work, restored, waiting, addsRtDose, notices }: Opened): void {
    const { openCase } = this.state;
    if (addsRtDose && openCase) this.store.set({ openCase: { ...openCase, hasReferenceDose: true } });
    const closed = newCase && this.hasUnsavedEdits ? sessionOf(this.state) : this.state.closed;
    if (newCase) {
      this.#solutions.clear();
      this.presenter.forgetCase();
      this.#history = undefined;
      const emptied = { solution: undefined, examined: undefined, outcomes: undefined, stop: 0 };
      this.store.set({ ...emptied, comparison: FIRST_STATE.comparison, openCase: newCase, work, closed });
    }
    if (work && (!this.#history || restored?.isSaved)) this.#savedText = textOf(work);
    if (work) this.#history ??= new History(work);
    if (work) this.#history?.record(work);
    if (restored) {
      const { solution, stop = solution?.recommended ?? 0, examined, comparison } = restored;
      if (solution) this.#keep(solution);
      this.store.set({ solution, stop, examined, comparison, outcomes: undefined });
    }
    this.store.set({ work, waiting, notices, planFault: undefined });
  }

  #show(change: Partial<State>): void {
    this.store.set({ ...change, outcomes: undefined, refusal: undefined });
    void this.store.errand(async () => {
      await this.presenter.present();
      if (!this.#jobs.busy && isStale(this.state))
        this.#start({ stage: "Judging" }, false, (options) => this.#judge(options));
    });
  }

  #follow(work: Work, isWarm: boolean = false): void {
    this.store.set({ work, refusal: undefined });
    this.#hasWaitingEdit = this.#deliberate !== undefined;
    if (this.#hasWaitingEdit) return;
    const progress = { stage: isLive(work) ? "Setting up" : "Judging" };
    this.#start(progress, false, (options) => this.#settle(options, isWarm), isWarm);
  }

  /** A patient job waits until the running one has something to show, so that a dragged slider shows results. */
  #start(first: Progress, isDeliberate: boolean, step: Step, isPatient: boolean = false): void {
    const job: Job = async (signal, advanced) => {
      const onProgress = (progress: Progress): void => {
        this.store.set({ progress });
        advanced();
      };
      const options = { signal, onProgress };
      const attempt = (run: Step): Promise<void> =>
        run(options).catch((error) => void (signal.aborted || this.store.set({ planFault: error.message })));
      this.store.set({ progress: first });
      await attempt(step);
      if (this.#deliberate !== job) return;
      this.#deliberate = undefined;
      if (this.#hasWaitingEdit && !signal.aborted) await attempt(() => this.#settle(options));
    };
    this.#deliberate = isDeliberate ? job : undefined;
    this.#hasWaitingEdit = false;
    if (isPatient) this.#jobs.soon(job);
    else this.#jobs.now(job);
    this.store.set({ progress: this.state.progress ?? first });
  }

  /** Brings what is on show in line with the editor, as far as that is quick. */
  async #settle(options: CallOptions, isWarm: boolean = false): Promise<void> {
    const { work, solution } = this.state;
    if (!work) return;
    const known = this.#solutions.get(keyOf(work));
    if (isLive(work) && (!known || known.isCutShort)) return this.#solve(options, isWarm);
    if (known && known !== solution) await this.#display(known);
    await this.#judge(options);
  }

  async #solve(options: CallOptions, isWarm: boolean = false): Promise<void> {
    const { work } = this.state;
    if (!work) return;
    const warmStart = isWarm ? this.#warmStartFor(work) : undefined;
    const solution = await this.client.call("solve", { work, warmStart }, options);
    this.#keep(solution);
    // Without the signal: a cancelled solve still shows its best plan.
    await this.#display(solution);
    if (solution.plans.length > 1) await this.presenter.prepare(solution.plans, options);
  }

  /** A phantom is for a first look, so it is planned unasked. Its dose objectives give a dose to look at meanwhile. */
  async #demonstrate(options: CallOptions): Promise<void> {
    if (!this.state.work) return;
    const draft = await this.client.call(
      "solve",
      { work: { ...this.state.work, mode: "objectives", letFactor: 0 } },
      options,
    );
    this.store.set({ examined: { ...draft.plans[0], label: DRAFT_LABEL } });
    await this.presenter.present();
    await this.#solve(options);
  }

  /** The weights on show, if only the LET factor sets their plan apart. */
  #warmStartFor(work: Work): number[] | undefined {
    const { solution } = this.state;
    if (solution?.letFactor === undefined || solution.key !== keyOf({ ...work, letFactor: solution.letFactor }))
      return undefined;
    const { weights, normalization = 1 } = solution.plans[0].result;
    return weights.map((weight) => weight / normalization);
  }

  #keep(solution: Solution): void {
    this.#solutions.delete(solution.key);
    this.#solutions.set(solution.key, solution);
    for (const key of [...this.#solutions.keys()].slice(0, -KEPT_SOLUTIONS)) this.#solutions.delete(key);
  }

  #display(solution: Solution): Promise<void> {
    const stop = solution.recommended;
    this.store.set({ solution, stop, examined: undefined, outcomes: undefined, planFault: undefined });
    return this.presenter.present();
  }

  async #judge(options: CallOptions): Promise<void> {
    const { work, solution } = this.state;
    if (!work) return;
    const solved = shownOf(this.state);
    let outcomes: State["outcomes"];
    if (!solution || isStale(this.state)) {
      // A goal that can't be read is marked in its row, and must not keep the others from being judged.
      const clinicalGoals = work.plan.clinicalGoals?.filter((goal) => !faultOf(goal));
      outcomes = await this.client.call(
        "judge",
        { work: { ...work, plan: { ...work.plan, clinicalGoals } }, solved },
        options,
      );
    }
    if (solved === shownOf(this.state)) this.store.set({ outcomes, planFault: undefined });
  }
}

/** Which tab is open is no edit. */
function textOf({ mode: _, ...work }: Work): string {
  return JSON.stringify(work);
}

/** Why the goal can't be read. */
export function faultOf({ goal }: ClinicalGoal): string | undefined {
  try {
    parseCriterion(goal);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}
