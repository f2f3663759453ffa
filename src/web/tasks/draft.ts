// The work that a case opens on: the goals that `letopt plan` would take, and the objectives that `letopt init` would write.
import type { Case } from "../../case/case.js";
import { type Goals, withGoals } from "../../plan/clinical/file.js";
import type { PartialPlan, Plan } from "../../plan/plan.js";
import { draft, draftGoals } from "../../planning/draft.js";
import { InputError } from "../../platform/errors.js";
import { factsOf, planFor } from "../../problem/facts.js";
import { type CaseSummary, inspect } from "../../problem/inspect.js";
import { draftPlan, storedPlan } from "../../problem/starting.js";
import { prescriptionText } from "../../report/words.js";
import { studiedPlan } from "../../study/run.js";
import { goalsOnly, newWork, type Work } from "../work.js";

/** As on the command line, goals are planned by Monte Carlo. A phantom is for a first look, which must be quick. */
export function usualEngine(patientCase: Case, mode: Work["mode"]): Work["engine"] {
  const { kind, hasMatrices } = factsOf(patientCase);
  if (hasMatrices) return "input";
  return mode === "goals" && kind !== "phantom" ? "montecarlo" : "pencil";
}

/** Throws an `InputError` where the target is unclear. */
export async function draftWork(
  patientCase: Case,
  goals: Goals | undefined,
  target: string | undefined,
  notices: string[],
): Promise<Work> {
  const drafted = await draftGoals(patientCase, goals, { target });
  const summary = inspect(patientCase);
  const terms = termsFor(patientCase, summary, drafted.prescription);
  if (!summary.storedPlan?.prescription) {
    notices.push(`The input has no prescription. Check this one: ${prescriptionText(drafted)}.`);
  } else if (terms && terms.rbe !== drafted.rbe && summary.input.kind !== "phantom") {
    notices.push(`Doses have a constant RBE of ${drafted.rbe}. The input's own objectives were for ${terms.rbe}.`);
  }
  const otherRings = terms?.rings.filter(({ name }) => !drafted.rings.some((ring) => ring.name === name)) ?? [];
  const plan: Plan = {
    ...drafted,
    clinicalGoals: goals ? drafted.clinicalGoals : drafted.clinicalGoals?.toSorted((a, b) => a.priority - b.priority),
    rings: [...drafted.rings, ...otherRings],
    // Planning sets these three for itself, and objectives are solved without them.
    beams: summary.beams.length > 0 ? terms?.beams : drafted.beams,
    doseGrid: terms?.doseGrid,
    spotMargin: undefined,
    objectives: terms?.objectives ?? [],
    constraints: terms?.constraints ?? [],
    priorities: terms?.priorities,
    normalize: terms?.normalize,
    robustness: terms?.robustness,
  };
  return newWork(planFor(patientCase, plan), "goals", usualEngine(patientCase, "goals"));
}

/** What a part of a plan leaves out has the defaults of `letopt plan`. One without a prescription adds to the work so far. */
export async function completed(
  patientCase: Case,
  part: PartialPlan,
  { work, goals, target }: { work?: Work; goals?: Goals; target?: string },
  notices: string[],
): Promise<Plan> {
  const stated = work && !part.prescription ? { ...goalsOnly(work.plan), ...part } : part;
  const drafted = await draft(patientCase, goals ? withGoals(stated, goals) : stated, { target });
  notices.push(...drafted.notices);
  return { ...drafted.plan, doseGrid: stated.doseGrid, spotMargin: stated.spotMargin };
}

/** Nothing where none can be drafted, as for a derived target. */
function termsFor(patientCase: Case, summary: CaseSummary, prescription: Plan["prescription"]): Plan | undefined {
  const { objectives = [], constraints = [] } = summary.storedPlan ?? {};
  const options = objectives.length + constraints.length > 0 ? { target: prescription.target } : prescription;
  try {
    if (summary.input.kind === "phantom") return studiedPlan(patientCase, storedPlan(patientCase));
    return draftPlan(patientCase, options).plan;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** A file's goals take the place of the plan's. The default goals are added on whatever is left open. */
export async function withUsualGoals(patientCase: Case, plan: Plan, goals?: Goals): Promise<Plan> {
  const own = goals ? withGoals({ ...goalsOnly(plan), clinicalGoals: undefined }, goals) : goalsOnly(plan);
  const { prescription, targets, clinicalGoals, derivedStructures, rings, body } = await draftGoals(patientCase, own);
  return planFor(patientCase, { ...plan, prescription, targets, clinicalGoals, derivedStructures, rings, body });
}
