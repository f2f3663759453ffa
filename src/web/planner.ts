// The page's state, and what the user can do to it. Nothing here touches the document.

import type { Iteration, Method } from "../case/result.js";
import type { BeamSetting, Plan } from "../plan/plan.js";
import type { Anatomy, PlanView } from "../report/view.js";
import type { Client } from "./client.js";
import { type Job, Latest } from "./latest.js";
import type { Draft, OpenRequest } from "./protocol.js";

/** Why a file was refused. `retry` is there for a case. */
export interface FileFault {
  readonly message: string;
  readonly retry?: OpenRequest;
}

export interface PlannerState {
  readonly anatomy?: Anatomy;
  readonly hasMatrices?: boolean;
  readonly hasWeights?: boolean;
  /** The plan in the editor, which changes it in place. */
  readonly plan?: Plan;
  /** What was assumed in drafting it. */
  readonly notices: readonly string[];
  readonly method: Method;
  readonly letFactor: number;
  readonly current?: PlanView;
  readonly pinned?: PlanView;
  readonly activity?: "reading" | "solving";
  readonly progress?: Iteration;
  /** Whether `current` was solved for other settings than the editor's. */
  readonly stale?: boolean;
  readonly fileFault?: FileFault;
  readonly planFault?: string;
}

export function shownPlans({ pinned, current }: PlannerState): PlanView[] {
  return [pinned ?? [], current ?? []].flat();
}

const messageOf = (error: unknown): string => (error as Error).message;

export class Planner {
  readonly #client: Client;
  readonly #onChange: (state: PlannerState) => void;
  readonly #jobs: Latest = new Latest(() => this.#set({ activity: undefined, progress: undefined }));
  #state: PlannerState = { notices: [], method: "cd", letFactor: 1 };
  /** Counts changes of the settings, to tell whether a result is of the latest. */
  #edition = 0;

  constructor(client: Client, onChange: (state: PlannerState) => void) {
    this.#client = client;
    this.#onChange = onChange;
  }

  get state(): PlannerState {
    return this.#state;
  }

  open(request: OpenRequest): void {
    this.#load(async (signal) => {
      const { plan, notices, ...opened } = await this.#client.call("open", request, { signal });
      this.#set({ ...opened, plan: undefined, current: undefined, pinned: undefined });
      return { plan, notices };
    }, request);
  }

  openPlan(file: File): void {
    this.#load(() => this.#client.call("readPlan", file));
  }

  draftFor(target: string): void {
    this.#load(() => this.#client.call("draft", target));
  }

  /** Gives up the input's own matrices and spots for the built-in engine's. */
  placeBeams(beams: BeamSetting[]): void {
    const { plan, hasMatrices } = this.#state;
    if (hasMatrices) this.#client.call("dropMatrices", undefined).catch((error) => this.refuse(error));
    this.edit({ plan: plan && { ...plan, beams }, hasMatrices: false });
  }

  /** Solves from nothing, as the command line does. */
  edit(change: Partial<PlannerState> = {}): void {
    this.#edition++;
    this.#set({ ...change, stale: true, fileFault: undefined });
    this.#jobs.now(this.#solving(false));
  }

  moveSlider(letFactor: number): void {
    this.#edition++;
    this.#set({ letFactor, stale: true, fileFault: undefined });
    this.#jobs.soon(this.#solving(true));
  }

  cancel(): void {
    this.#jobs.cancel();
  }

  togglePin(): void {
    const { current, pinned } = this.#state;
    this.#set({ pinned: current && !pinned ? { ...current, label: "Pinned" } : undefined });
  }

  /** Pins the plan that came with the input, scored by the objectives on show. */
  pinOwnWeights(): void {
    const { current } = this.#state;
    if (!current) return;
    this.#client.call("ownWeights", current.result.plan).then(
      (pinned) => this.#set({ pinned }),
      (error) => this.refuse(error),
    );
  }

  refuse(error: unknown, retry?: OpenRequest): void {
    this.#set({ fileFault: { message: messageOf(error), retry } });
  }

  dismiss(): void {
    this.#set({ fileFault: undefined, notices: [] });
  }

  #set(change: Partial<PlannerState>): void {
    this.#state = { ...this.#state, ...change };
    this.#onChange(this.#state);
  }

  /** A refused file leaves all as it was, and a solve that it broke off is taken up again. */
  #load(read: (signal: AbortSignal) => Promise<Draft>, retry?: OpenRequest): void {
    let mustSolve = this.#jobs.busy;
    this.#jobs.now(async (signal, advanced) => {
      this.#set({ activity: "reading", progress: undefined, fileFault: undefined });
      try {
        const { plan, notices } = await read(signal);
        this.#set({ plan, notices, letFactor: 1, planFault: undefined, stale: true });
        mustSolve = true;
      } catch (error) {
        if (!signal.aborted) this.refuse(error, retry);
      }
      if (mustSolve && !signal.aborted) await this.#solving(false)(signal, advanced);
    });
    this.#set({ activity: "reading" });
  }

  /** The job reads the settings when it starts, so it always solves the latest. */
  #solving(warm: boolean): Job {
    return async (signal, advanced): Promise<void> => {
      const { plan, method, letFactor } = this.#state;
      if (!plan) return;
      const edition = this.#edition;
      const onProgress = (progress: Iteration): void => {
        this.#set({ progress });
        advanced();
      };
      this.#set({ activity: "solving", progress: undefined });
      try {
        const current = await this.#client.call("solve", { plan, method, letFactor, warm }, { signal, onProgress });
        this.#set({ current, planFault: undefined, stale: edition !== this.#edition });
      } catch (error) {
        if (!signal.aborted) this.#set({ planFault: messageOf(error) });
      }
    };
  }
}
