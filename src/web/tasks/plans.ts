// The tasks that make, judge and draw plans.
import type { ClinicalGoalOutcome, Iteration } from "../../case/result.js";
import { scaleLetWeights } from "../../plan/variants.js";
import { planFromGoals } from "../../planning/plan.js";
import { factsOf, planFor } from "../../problem/facts.js";
import { referencePlanOf } from "../../problem/reference-case.js";
import { storedWeights } from "../../problem/stored.js";
import { anatomyOf, createView } from "../../report/gather.js";
import { short } from "../../report/words.js";
import { evaluate } from "../../tasks/evaluate.js";
import { optimize } from "../../tasks/optimize.js";
import type { Drawable, Tasks } from "../protocol.js";
import { goalsOnly, newId, type Setup, type Solution, type Solved, setupOf, type Work } from "../work.js";
import { caseFor, inputCase, resultOptions, solvingOptions, type TaskContext } from "./desk.js";

export function solve({ work, warmStart }: Tasks["solve"][0], context: TaskContext): Promise<Solution> {
  return work.mode === "goals" ? planGoals(work, context) : solveObjectives(work, warmStart, context);
}

async function planGoals(work: Work, context: TaskContext): Promise<Solution> {
  const { plans, recommended } = await planFromGoals(await caseFor(setupOf(work)), goalsOnly(work.plan), {
    ...(await solvingOptions(work, context)),
    robust: work.plan.robustness !== undefined,
    onDoseProgress: undefined,
    onProgress: ({ stage, share }) => context.report({ stage: "Planning", detail: stage, share }),
  });
  return {
    work,
    plans: plans.map(({ label, result }) => ({ id: newId(), label, result, setup: setupOf(work) })),
    recommended,
    isCutShort: context.signal.aborted,
  };
}

async function solveObjectives(work: Work, warmStart: number[] | undefined, context: TaskContext): Promise<Solution> {
  const { plan, method, letFactor } = work;
  const onProgress = ({ iteration, total }: Iteration): void =>
    context.report({ stage: "Optimising", detail: `Iteration ${iteration}, F = ${short(total)}` });
  const options = { ...(await solvingOptions(work, context)), method, warmStart, onProgress };
  const result = await optimize(await caseFor(setupOf(work)), scaleLetWeights(plan, letFactor), options);
  // Weights of 0 could never be scaled back.
  const planToSave = letFactor === 0 ? plan : undefined;
  const plans = [{ id: newId(), label: "Current", result, setup: setupOf(work), planToSave }];
  return { work, plans, recommended: 0, isCutShort: result.status === "cancelled" };
}

export async function examine(
  { solved, machine, errors, monteCarlo }: Tasks["examine"][0],
  context: TaskContext,
): Promise<Solved> {
  const { result, planToSave = result.plan } = solved;
  // Weights that were found on the input's matrices are tied to no machine of ours.
  const setup = result.engine ? solved.setup : { ...solved.setup, machine };
  const options = {
    ...(await resultOptions(setup, context)),
    ...(monteCarlo && { ...monteCarlo, engine: "montecarlo" as const }),
  };
  const plan = { ...result.plan, robustness: errors ?? result.plan.robustness };
  const judged = await evaluate(await caseFor(setup), plan, result, options);
  return { id: newId(), label: solved.label, result: judged, setup, planToSave };
}

export async function judge({ work, solved }: Tasks["judge"][0], context: TaskContext): Promise<ClinicalGoalOutcome[]> {
  const { prescription, targets, clinicalGoals, derivedStructures, rings, body, alphaBeta, letRbeSlope } = planFor(
    inputCase(),
    work.mode === "goals" ? goalsOnly(work.plan) : work.plan,
  );
  if (!solved || !clinicalGoals?.length) return [];
  const { result, setup } = solved;
  // The fractions and the RBE stay the result's, so that the dose is the one on show.
  const plan = {
    ...goalsOnly(result.plan),
    ...{ targets, clinicalGoals, derivedStructures, rings, body, alphaBeta, letRbeSlope },
    prescription: { ...prescription, fractions: result.plan.prescription.fractions },
    oar: undefined,
    robustness: undefined,
  };
  const judging = setup.on === "rtDose" ? referencePlanOf(plan) : plan;
  const judged = await evaluate(await caseFor(setup), judging, result, await resultOptions(setup, context));
  return judged.clinicalGoals ?? [];
}

/** The plan that came with the input, on its own spots. */
export async function ownWeights(work: Work, context: TaskContext, isScaled: boolean = false): Promise<Solved> {
  const patientCase = inputCase();
  const settings: Work = factsOf(patientCase).hasMatrices ? { ...work, engine: "input" } : work;
  const plan = { ...goalsOnly(work.plan), beams: undefined, spotSpacing: undefined, robustness: undefined };
  const weights = storedWeights(patientCase) ?? [];
  const scaleTo = factsOf(patientCase).hasReferenceDose ? "rtDose" : "prescription";
  const options = await solvingOptions(settings, context);
  const result = await evaluate(patientCase, plan, weights, isScaled ? { ...options, scaleTo } : options);
  return { id: newId(), label: isScaled ? "Input's, scaled" : "Input's", result, setup: setupOf(settings) };
}

export async function rtDose({ plan }: Work, { signal }: TaskContext): Promise<Solved> {
  const setup: Setup = { on: "rtDose" };
  const measuring = referencePlanOf(planFor(inputCase(), goalsOnly(plan)));
  const result = await evaluate(await caseFor(setup), measuring, [1 / plan.prescription.fractions], { signal });
  // Its one spot is no spot, and what is said of spots and matrices does not hold for it.
  const metrics = { ...result.metrics, unreached: undefined, spots: { total: 0, used: 0, undeliverable: 0 } };
  return { id: newId(), label: "RT Dose", result: { ...result, metrics, notices: [] }, setup };
}

export async function draw(solved: Solved, context: TaskContext): Promise<Drawable> {
  const patientCase = await caseFor(solved.setup);
  const { anatomy, plans } = await createView(patientCase, [solved], await resultOptions(solved.setup, context));
  const [{ label: _label, result: _result, ...drawable }] = plans;
  return { ...drawable, targets: anatomy.structures.slice(anatomyOf(patientCase).structures.length) };
}
