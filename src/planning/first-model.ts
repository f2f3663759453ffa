// The dose that planning starts in: the input's matrices, or coarse ones of the pencil beam for every possible spot.

import { freeCaches, memoized } from "../case/cache.js";
import type { CaseContents } from "../case/case.js";
import { patientWithDerived } from "../case/derived.js";
import { type Grid, volumeCm3Of } from "../case/grid.js";
import { withMargin } from "../case/margin.js";
import type { Problem, Regions } from "../case/problem.js";
import { changedPlan } from "../case/resolve.js";
import { intersection, type Runs, union, voxelsIn } from "../case/runs.js";
import { spotCountOf } from "../case/spot-record.js";
import { spotsFor } from "../dose/influence.js";
import { targetsOf } from "../plan/clinical/levels.js";
import type { Constraint } from "../plan/plan.js";
import { type DoseModel, draftModel } from "../problem/model.js";
import { prepare, type TaskOptions } from "../problem/prepare.js";
import { exactModel } from "../tasks/meet.js";
import type { Draft } from "./draft.js";
import { limitsOf, uncertaintyFor } from "./limits.js";
import { withPointRows } from "./point-rows.js";
import type { Progress } from "./progress.js";
import { DRAFT_GRID } from "./tuning.js";

const grouped = (count: number): string => Math.round(count).toLocaleString("en");

export async function firstModelOf(
  contents: CaseContents,
  draft: Draft,
  given: TaskOptions,
  progress: Progress,
): Promise<DoseModel> {
  const { plan, constraints, isRobust } = draft;
  // The plan file's constraints are checked against the matrices here, before any solve.
  const checked = changedPlan(plan, { constraints: [...constraints] });
  if (!draft.computes) {
    progress.begin("setUp");
    return exactModel({ ...(await prepare(contents, checked, given)), plan });
  }
  const options: TaskOptions = {
    ...given,
    engine: given.engine ?? "montecarlo",
    onDoseProgress(share, label): void {
      given.onDoseProgress?.(share, label);
      progress.simulated(share, label);
    },
  };
  const covered = targetsOf(plan).map(
    ({ structure, dose }): Constraint => ({ structure, quantity: "dose", type: "min", value: dose }),
  );
  const spots = await spotsFor(contents, changedPlan(plan, { constraints: [...constraints, ...covered] }), options);
  const { grid, structures } = patientWithDerived(contents, plan);
  const voxelCount = structures.reduce(
    (sum, each) => sum + (covered.some(({ structure }) => structure === each.name) ? each.voxels.length : 0),
    0,
  );
  progress.begin(
    "setUp",
    `${grouped(spotCountOf(spots))} spots for ${grouped(volumeCm3Of(grid, voxelCount) ?? 0)} cm³ of targets`,
  );
  const doseGrid = Math.max(
    DRAFT_GRID.finestMm,
    Number(Math.cbrt(spotCountOf(spots) / DRAFT_GRID.mostSpotsPerMm3).toFixed(1)),
  );
  // Caches of their own leave the case the doses of its earlier results.
  const coarse = { ...contents, caches: new Map() };
  const free = (): void => freeCaches(coarse.caches);
  try {
    // Terms count every coarse voxel that a structure enters, so that no thin one is lost.
    const entering = changedPlan(plan, { sampleAt: "ct" });
    const prepared = await prepare(coarse, entering, { ...options, engine: "pencil", given: { spots, doseGrid } });
    const problem = { ...prepared, regions: withTargetsGrown(prepared, doseGrid) };
    const robustGoals = [
      ...constraints.filter(({ robust }) => robust),
      ...(isRobust ? covered : []).map((each) => ({ ...each, robust: "worstCase" as const })),
    ];
    const limits = limitsOf(problem, draft);
    const refinement = { contents, plan, options, robustGoals, uncertainty: uncertaintyFor(limits, plan) };
    const limited = limits.map(({ constraint }) => constraint.structure);
    return forPlanning(draftModel(problem, refinement, free), limited, progress);
  } catch (error) {
    free();
    throw error;
  }
}

/** With a voxel's width round each target, the coarse voxels enclose it, and the spots that cover them reach its edge. */
function withTargetsGrown({ plan, regions, influence }: Problem, mm: number): Regions {
  const goalRunsOf = memoized((name: string): Runs => {
    const entered = regions.goalRunsOf(name);
    if (!targetsOf(plan).some(({ structure }) => structure === name)) return entered;
    const grown = withMargin(regions.runsOf(name), influence.grid as Grid, mm);
    return union(entered, plan.body === undefined ? grown : intersection(grown, regions.runsOf(plan.body)));
  });
  return { ...regions, goalRunsOf, goalVoxelsOf: (name) => voxelsIn(goalRunsOf(name)) };
}

/** The model and those that it is refined to tell their progress, and the latter see thin structures' points. */
function forPlanning(model: DoseModel, limited: readonly string[], progress: Progress): DoseModel {
  const { refine } = model;
  return {
    ...model,
    refine:
      refine &&
      (async (plans): Promise<DoseModel> => {
        const usedCount = plans[0].filter((_, spot) => plans.some((weights) => weights[spot] > 0)).length;
        progress.begin("shortlist", `up to ${grouped(usedCount)} spots`);
        const finer = await refine(plans);
        try {
          return forPlanning({ ...finer, problem: withPointRows(finer.problem, limited) }, limited, progress);
        } catch (error) {
          finer.free();
          throw error;
        }
      }),
    judge(plans, use) {
      progress.begin("judge");
      return model.judge(plans, use);
    },
  };
}
