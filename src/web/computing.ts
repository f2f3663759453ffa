// The jobs. Each starts from frozen records, and when it ends it adds a record and changes none.
import type { CallOptions } from "./client.js";
import type { Job } from "./jobs.js";
import { inPageWords } from "./page-words.js";
import { bestFor, checkOf, chosenOf, engineOf, isPassing, shownOf } from "./shelf.js";
import { faultOf, needsVerdict, type Verdict } from "./verdict.js";
import { errorsOf, fits, isLive, keyOf, type Solution, type Solved, type Work } from "./work.js";
import type { Workbench } from "./workbench.js";

export type PinnedTask = "ownWeights" | "scaledWeights" | "rtDose";
export type Examination = "scenarios" | "monteCarlo";

export const JUDGING = "Judging";
/** Four times the histories halve the noise. */
const REPEAT_FACTOR = 4;

/** The typed number, unless the plan has had as many already. Nothing leaves it to the engine. */
export function historiesFor(solved: Solved, { histories }: Work): number | undefined {
  const had = engineOf(solved) === "montecarlo" ? solved.result.engine?.histories : undefined;
  return had === undefined || (histories ?? 0) > had ? histories : REPEAT_FACTOR * had;
}

export class Computing {
  readonly #bench: Workbench;
  /** Work whose solve failed or was cancelled. It is not solved again unasked. */
  #unsolved?: Work;

  constructor(bench: Workbench) {
    this.#bench = bench;
  }

  leaveUnsolved(work: Work | undefined): void {
    this.#unsolved = work;
  }

  /** What would bring the page in line with the editor, as far as that is quick. */
  due(): Job | undefined {
    const { state } = this.#bench;
    const { work, solutions } = state;
    if (!work) return undefined;
    const isSolved = (): boolean => {
      const best = bestFor(solutions, work);
      return best !== undefined && !best.isCutShort;
    };
    if (isLive(work) && work !== this.#unsolved && !isSolved()) return this.#following(work);
    return needsVerdict(state) ? this.#judging(work, shownOf(state)) : undefined;
  }

  planning(work: Work): Job {
    return {
      ...this.#job("Setting up", work, (options, isOpen) => this.#solve(work, options, isOpen)),
      isOutdated: () => isLive(work) && !this.#isInEditor(work),
      onCancel: () => this.leaveUnsolved(this.#bench.state.work),
    };
  }

  /** A phantom is for a first look, so it is planned unasked. Its dose objectives give a dose to look at meanwhile. */
  demonstration(work: Work): Job {
    const bench = this.#bench;
    return this.#job("Setting up", work, async (options, isOpen) => {
      const quick: Work = { ...work, mode: "objectives", letFactor: 0 };
      const { plans } = await bench.client.call("solve", { work: quick }, options);
      if (isOpen() && !bench.state.solution) bench.update({ draft: { ...plans[0], label: "Draft" } });
      await this.#solve(work, options, isOpen, { isUnasked: true });
    });
  }

  pinning(task: PinnedTask, work: Work): Job {
    const bench = this.#bench;
    const before = bench.state.comparison;
    return this.#job("Evaluating", work, async (options, isOpen) => {
      const comparison = await bench.client.call(task, work, options);
      if (isOpen() && bench.state.comparison === before) bench.update({ comparison });
    });
  }

  examining(how: Examination): Job {
    const bench = this.#bench;
    const work = bench.state.work as Work;
    return this.#job("Evaluating", work, async (options, isOpen) => {
      const plan = chosenOf(bench.state);
      if (!plan) return;
      const earlier = checkOf(bench.state, plan);
      const solved = earlier?.solved ?? plan;
      const errors = how === "scenarios" ? errorsOf(work) : earlier?.errors;
      const monteCarlo = how === "monteCarlo" ? { histories: historiesFor(solved, work) } : undefined;
      const checked = await bench.client.call(
        "examine",
        { solved, machine: work.machine, errors, monteCarlo },
        options,
      );
      if (isOpen()) bench.update({ checks: [...bench.state.checks, { of: plan.id, solved: checked, errors }] });
    });
  }

  /** While only the LET weight moves, a solve goes on until it has something to show, and the next starts from that. */
  #following(work: Work): Job {
    const { solution } = this.#bench.state;
    const warmStart = solution && warmStartFrom(solution, work);
    const isOutdated = (hasAdvanced: boolean): boolean =>
      !this.#isInEditor(work) && (hasAdvanced || !this.#isInEditor(work, true));
    const job = this.#job("Setting up", work, (options, isOpen) => this.#solve(work, options, isOpen, { warmStart }));
    return { ...job, isOutdated, onCancel: () => this.leaveUnsolved(this.#bench.state.work) };
  }

  #judging(work: Work, solved: Solved | undefined): Job {
    const bench = this.#bench;
    const give = (outcomes: Verdict["outcomes"]): void => bench.update({ verdict: { of: solved?.id, work, outcomes } });
    // A goal that can't be read is marked in its row, and must not keep the others from being judged.
    const clinicalGoals = work.plan.clinicalGoals?.filter((goal) => !faultOf(goal));
    const readable = { ...work, plan: { ...work.plan, clinicalGoals } };
    const rows = work.plan.clinicalGoals?.flatMap((goal, row) => (faultOf(goal) ? [] : row));
    const run = async (options: Required<CallOptions>): Promise<void> => {
      try {
        give(
          await bench.client.call(
            "judge",
            { work: readable, solved: work.mode === "goals" ? solved : undefined },
            options,
          ),
        );
      } catch (error) {
        if (options.signal.aborted) return;
        bench.store.set({ planFault: inPageWords((error as Error).message, work.plan, rows) });
        give([]);
      }
    };
    const isOutdated = (): boolean =>
      bench.jobs.waitingCount > 0 || bench.state.work !== work || shownOf(bench.state)?.id !== solved?.id;
    return { stage: JUDGING, run, isOutdated, onCancel: () => give([]) };
  }

  async #solve(
    work: Work,
    options: CallOptions,
    isOpen: () => boolean,
    { warmStart, isUnasked }: { warmStart?: number[]; isUnasked?: boolean } = {},
  ): Promise<void> {
    const bench = this.#bench;
    const solution = await bench.client.call("solve", { work, warmStart }, options);
    if (!isOpen()) return;
    if (isUnasked) bench.saved.markUnasked(solution);
    bench.shelve(solution);
    if (isPassing(solution)) return;
    if (bench.state.solution === solution) await bench.presenter.prepare(solution.plans, options);
    else if (!solution.isCutShort) bench.store.set({ notices: [...bench.state.notices, SHELVED] });
  }

  /** `step` is told whether its case is still the open one. A failure is shown. */
  #job(stage: string, work: Work, step: (options: CallOptions, isOpen: () => boolean) => Promise<void>): Job {
    const bench = this.#bench;
    const anatomy = bench.state.openCase?.anatomy;
    const isOpen = (): boolean => bench.state.openCase?.anatomy === anatomy;
    const run = (options: Required<CallOptions>): Promise<void> =>
      step(options, isOpen).catch((error) => {
        if (options.signal.aborted) return;
        if (this.#isInEditor(work)) this.leaveUnsolved(bench.state.work);
        bench.store.set({ planFault: inPageWords(error.message, work.plan) });
      });
    return { stage, run };
  }

  #isInEditor(work: Work, isAnyFactor: boolean = false): boolean {
    const edited = this.#bench.state.work;
    return (
      edited !== undefined && keyOf(isAnyFactor ? { ...edited, letFactor: work.letFactor } : edited) === keyOf(work)
    );
  }
}

const SHELVED = "A planning for earlier settings has finished. Its plans are under Plans.";

/** The solution's weights, if only the LET factor sets its plan apart. */
function warmStartFrom(solution: Solution, work: Work): number[] | undefined {
  const { letFactor } = solution.work;
  if (letFactor === work.letFactor || !fits(solution, { ...work, letFactor })) return undefined;
  const { weights, normalization = 1 } = solution.plans[0].result;
  return weights.map((weight) => weight / normalization);
}
