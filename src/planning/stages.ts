// The plans of one run: first the goals and low dose, then low LET, then the price of going further.
import type { Problem } from "../case/problem.js";
import type { Objective } from "../plan/plan.js";
import { meetInOrder, type Stage, yieldingIn } from "./concessions.js";
import type { Anatomy } from "./draft.js";
import { hotter, limitsHotSpots, type RankedLimit, sideOf } from "./limits.js";
import type { Progress } from "./progress.js";
import {
  approachOf,
  doseObjectivesOf,
  holdsOf,
  letObjectivesOf,
  meanLimitsOf,
  type Spared,
  sparedOf,
} from "./terms.js";
import { FURTHER } from "./tuning.js";
import type { Workbench } from "./workbench.js";

export interface Wanted {
  readonly anatomy: Anatomy;
  readonly limits: readonly RankedLimit[];
  readonly tradeOff: boolean;
  /** Whether Monte Carlo will judge the plans. */
  readonly isNoisy: boolean;
}

/** `drafts` are the stages on the model that chose the spots, if one did. */
export async function* stagesOf(
  bench: Workbench,
  { anatomy, limits, tradeOff, isNoisy }: Wanted,
  drafts: readonly Stage[],
  progress: Progress,
): AsyncGenerator<Stage> {
  const { problem, isDraft } = bench;
  const spared = sparedOf(problem, anatomy);
  progress.begin(isDraft ? "spots" : "goals");
  const objectives = doseObjectivesOf(bench, anatomy, spared, limits, isNoisy);
  if (bench.isCoarse) return yield* coarseStagesOf(bench, objectives, limits, spared);
  const before = await meetInOrder(bench, objectives, limits, drafts[0]);
  yield before;
  if (letObstacleOf(problem, anatomy)) return;

  const holds = holdsOf(problem.plan, spared, await bench.measure(before.weights, meanLimitsOf(spared)));
  const held = await heldLimitsOf(bench, before);
  const steps = [{ letFactor: 1, hotterPercent: 0 }, ...(tradeOff && !isDraft ? FURTHER : [])];
  let last = before;
  for (const [i, { letFactor, hotterPercent }] of steps.entries()) {
    if (!isDraft) progress.begin(i === 0 ? "let" : "further");
    const objectives = [...before.objectives, ...holds, ...letObjectivesOf(spared, letFactor)];
    last = await solvedOr(last, bench, {
      ...before,
      concessions: [...before.concessions, ...yieldingIn(before)],
      weights: last.weights,
      objectives,
      limits: hotter(problem.plan, held, hotterPercent),
    });
    yield last;
  }
}

/**
 * A coarse grid overstates conflicts, so nothing is given up on it. One plan covers the targets whatever the organs ask,
 * and one has all limits and the LET terms. Between them they use the spots that any compromise needs.
 */
async function* coarseStagesOf(
  bench: Workbench,
  forDose: readonly Objective[],
  all: readonly RankedLimit[],
  spared: readonly Spared[],
): AsyncGenerator<Stage> {
  const covering = all.filter((limit) => sideOf(limit) < 0 || limitsHotSpots(limit, bench.problem.plan));
  const first = await bench.solve(forDose, covering);
  yield { ...first, objectives: forDose, limits: covering, concessions: [], decisions: [] };
  const objectives = [...forDose, ...letObjectivesOf(spared, 1)];
  yield {
    ...(await bench.solve(objectives, all, first.weights)),
    objectives,
    limits: all,
    concessions: [],
    decisions: [],
  };
}

/** The stage solved from its weights, or else the `fallback`, since no LET is worth a goal that was met. */
export async function solvedOr(fallback: Stage, bench: Workbench, stage: Stage): Promise<Stage> {
  const solved = { ...stage, ...(await bench.solve(stage.objectives, stage.limits, stage.weights, true)) };
  const constraints = stage.limits.map(({ constraint }) => constraint);
  const [then, now] = [
    await bench.measure(fallback.weights, constraints),
    await bench.measure(solved.weights, constraints),
  ];
  const isLost = (limit: RankedLimit, i: number): boolean => {
    const holdsAt = (value: number): boolean => sideOf(limit) * (value - limit.constraint.value) <= 0;
    return holdsAt(then[i]) && !holdsAt(now[i]);
  };
  const lost = stage.limits.filter(isLost);
  if (lost.length === 0 && !solved.isAbandoned) return solved;
  const reason = `A further solve would have lost ${lost.map(({ words }) => words).join(" and ") || "what was reached"}.`;
  return { ...fallback, decisions: [...stage.decisions, { name: "keptEarlierPlan", reason }] };
}

/** What later stages keep: each limit that was met, and what was reached of those that gave way or were approached. */
async function heldLimitsOf(bench: Workbench, stage: Stage): Promise<RankedLimit[]> {
  const { weights, concessions, limits } = stage;
  const approached = concessions.flatMap(({ limit }) => (approachOf(bench, limit, limits).length > 0 ? limit : []));
  const all = [...limits, ...approached];
  const reached = await bench.measure(
    weights,
    all.map(({ constraint }) => constraint),
  );
  return all.map((limit, i) => {
    if (stage.priced[i]?.givesWay === false) return limit;
    return {
      ...limit,
      isConceded: true,
      tightening: Math.min(0, sideOf(limit) * (bench.solverLimitOf(limit).value - reached[i])),
    };
  });
}

export function letObstacleOf(problem: Problem, anatomy: Anatomy): string | undefined {
  if (problem.patient.modality !== "protons") return "the input is not for protons";
  if (!problem.influence.nominal.letDose) return "the input has no LET matrix. `letopt dose` computes one";
  const hasPlace = sparedOf(problem, anatomy).some(({ part }) => part !== "body");
  return hasPlace ? undefined : "there is neither a ring nor an organ to lower it in";
}
