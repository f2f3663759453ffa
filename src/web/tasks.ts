// The worker's side of the page: it holds the case, and does all the computing.
import type { Case } from "../case/case.js";
import type { Iteration } from "../case/result.js";
import { readCase } from "../io/read-case.js";
import { createPhantom } from "../phantoms/index.js";
import { formatPlan } from "../plan/format.js";
import { MAX_PLAN_BYTES, parsePlan } from "../plan/parse.js";
import type { Plan } from "../plan/plan.js";
import { scaleLetWeights } from "../plan/variants.js";
import { InputError } from "../platform/errors.js";
import { blobSource } from "../platform/source.js";
import { factsOf, planFor, withoutMatrices } from "../problem/facts.js";
import { draftPlan, storedPlan } from "../problem/starting.js";
import { storedWeights } from "../problem/stored.js";
import { reportHtml } from "../report/document.js";
import { anatomyOf, planViewOf } from "../report/gather.js";
import type { PlanView } from "../report/view.js";
import { studiedPlan } from "../study/run.js";
import { evaluate } from "../tasks/evaluate.js";
import { optimize } from "../tasks/optimize.js";
import type { Draft, Opened, OpenRequest, SolveRequest, TaskName, Tasks } from "./protocol.js";

export interface TaskContext {
  readonly signal: AbortSignal;
  onProgress(iteration: Iteration): void;
}

type Handlers = { [Name in TaskName]: (argument: Tasks[Name][0], context: TaskContext) => Promise<Tasks[Name][1]> };

let current: Case | undefined;
/** The last solve's weights before normalisation, and the plan and method that they are of. */
let last: { key: string; weights: number[] } | undefined;

function openCase(): Case {
  if (!current) throw new InputError("No case is open. Open a workspace, a DICOM folder or a phantom first.");
  return current;
}

function adopt(patientCase: Case): undefined {
  current?.dispose();
  current = patientCase;
  last = undefined;
}

async function readPlanFile(file: File): Promise<Plan> {
  return parsePlan(await blobSource(file).read(0, MAX_PLAN_BYTES + 1), file.name);
}

function fitted(patientCase: Case, plan: Plan): Draft {
  return { plan: planFor(patientCase, plan), notices: [] };
}

/** A case whose target is unclear still opens, so that the user can look at it and choose. */
function firstDraft(patientCase: Case): Draft {
  try {
    return factsOf(patientCase).kind === "phantom"
      ? fitted(patientCase, studiedPlan(patientCase, storedPlan(patientCase)))
      : draftPlan(patientCase);
  } catch (error) {
    if (error instanceof InputError) return { notices: [error.message] };
    throw error;
  }
}

/** The open case stays until the new one and its plan have proved good. */
async function open({ input, planFile, choices }: OpenRequest, { signal }: TaskContext): Promise<Opened> {
  const plan = planFile && (await readPlanFile(planFile));
  const patientCase = await (typeof input === "string"
    ? createPhantom(input)
    : readCase(input, { ...choices, signal }));
  try {
    signal.throwIfAborted();
    const draft = plan ? fitted(patientCase, plan) : firstDraft(patientCase);
    adopt(patientCase);
    const { hasMatrices, hasWeights } = factsOf(patientCase);
    return {
      ...draft,
      anatomy: anatomyOf(patientCase),
      hasMatrices,
      hasWeights,
    };
  } catch (error) {
    patientCase.dispose();
    throw error;
  }
}

async function solve({ plan, method, letFactor, warm }: SolveRequest, context: TaskContext): Promise<PlanView> {
  const key = JSON.stringify([plan, method]);
  const warmStart = warm && last?.key === key ? last.weights : undefined;
  const result = await optimize(openCase(), scaleLetWeights(plan, letFactor), { method, warmStart, ...context });
  last = { key, weights: result.weights.map((weight) => weight / (result.normalization ?? 1)) };
  // Without the signal: a cancelled solve still shows its best plan.
  return planViewOf(openCase(), { label: "Current", result }, {});
}

async function ownWeights(plan: Plan, { signal }: TaskContext): Promise<PlanView> {
  const result = await evaluate(openCase(), plan, storedWeights(openCase()) ?? [], { signal });
  return planViewOf(openCase(), { label: "Input's", result }, { signal });
}

export const TASKS: Handlers = {
  open,
  solve,
  ownWeights,
  readPlan: async (file) => fitted(openCase(), await readPlanFile(file)),
  draft: async (target) => draftPlan(openCase(), { target }),
  dropMatrices: async () => adopt(withoutMatrices(openCase())),
  planText: async (plan) => formatPlan(plan),
  report: async (plans) => reportHtml({ anatomy: anatomyOf(openCase()), plans }),
};
