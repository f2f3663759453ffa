import { type Case, contentsOf } from "../case/case.js";
import { patientWithDerived } from "../case/derived.js";
import type { Result } from "../case/result.js";
import { histogramsOf } from "../evaluate/histograms.js";
import { volumesOf } from "../evaluate/volumes.js";
import { InputError } from "../platform/errors.js";
import { withResult } from "../problem/of-result.js";
import type { TaskOptions } from "../problem/prepare.js";
import { comparedRtDose } from "./rt-dose-view.js";
import type { Anatomy, PlanView, View } from "./view.js";

export interface LabelledResult {
  readonly label: string;
  readonly result: Result;
}

/** The anatomy, and each result's dose maps and histograms, as plain data that outlives the case. */
export async function createView(
  patientCase: Case,
  plans: readonly LabelledResult[],
  options: TaskOptions = {},
): Promise<View> {
  if (!Array.isArray(plans) || !plans.every((plan) => typeof plan?.label === "string" && plan.result?.metrics)) {
    throw new InputError("Expected a list of { label, result }, with results from optimize or evaluate.");
  }
  const anatomy = anatomyOf(patientCase);
  const views: PlanView[] = [];
  for (const plan of plans) views.push(await planViewOf(patientCase, plan, options));
  return { anatomy: withDerivedTargets(anatomy, patientCase, plans[0]?.result), plans: views };
}

/** Slices are framed round the targets, so those that are derived must be part of the anatomy. */
function withDerivedTargets(anatomy: Anatomy, patientCase: Case, result: Result | undefined): Anatomy {
  if (!result) return anatomy;
  const targets = patientWithDerived(contentsOf(patientCase), result.plan)
    .structures.slice(anatomy.structures.length)
    .filter(({ role }) => role === "target");
  return targets.length > 0 ? { ...anatomy, structures: [...anatomy.structures, ...targets] } : anatomy;
}

export function anatomyOf(patientCase: Case): Anatomy {
  const { source, grid, image, structures } = contentsOf(patientCase).patient;
  return { source, grid, image, structures };
}

export function planViewOf(
  patientCase: Case,
  { label, result }: LabelledResult,
  options: TaskOptions,
): Promise<PlanView> {
  return withResult(patientCase, result, options, async (problem) => {
    const { plan, regions } = problem;
    const volumes = volumesOf(problem, result.weights);
    return {
      label,
      result,
      volumes,
      rtDose: comparedRtDose(problem, result, volumes.dose),
      rings: [...(plan.derivedStructures ?? []), ...plan.rings].map(({ name }) => ({
        name,
        voxels: regions.voxelsOf(name),
      })),
      histograms: await histogramsOf(problem, result.weights),
    };
  });
}
