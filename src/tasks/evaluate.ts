import { type Case, contentsOf } from "../case/case.js";
import { calibrated } from "../case/monitor-units.js";
import { physicsOf, trustNotices } from "../case/physics.js";
import type { Problem } from "../case/problem.js";
import type { Result } from "../case/result.js";
import type { ScalingAim } from "../case/rt-dose.js";
import { recordsOf, spotCountOf } from "../case/spot-record.js";
import { judgeClinicalGoals } from "../evaluate/clinical-goals.js";
import { metricsOf } from "../evaluate/metrics.js";
import { withWholeStructures } from "../evaluate/priorities.js";
import { doseWarnings, REPLACED_MATRICES } from "../evaluate/warnings.js";
import { VERSION } from "../generated/version.js";
import { dosesOf } from "../objective/doses.js";
import { score } from "../objective/score.js";
import type { Plan, PlanInput } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";
import { factsOf, planFor } from "../problem/facts.js";
import { engineOf, type Solved } from "../problem/of-result.js";
import { optionsForWeights } from "../problem/of-weights.js";
import { type TaskOptions, withProblem } from "../problem/prepare.js";
import { areClinics, checkScalingAim, scalingTo, withClinicChecks } from "./clinic.js";

export interface EvaluateOptions extends TaskOptions {
  /**
   * Multiplies all weights by one factor: so that the dose equals the input's RT Dose in the median of its high-dose
   * region, or so that the target's median is the prescription. For a plan in monitor units of an unknown machine.
   */
  scaleTo?: ScalingAim;
}

/**
 * Scores spot weights against a plan as they are: it never rounds them, nor rescales them unasked. Given a result, it
 * scores that result's own spots with its engine settings, on the plan's grid and in the plan's scenarios. It compares
 * their dose with the input's RT Dose, if there is one.
 */
export async function evaluate(
  patientCase: Case,
  plan: PlanInput,
  weights: ArrayLike<number> | Solved,
  { scaleTo, ...options }: EvaluateOptions = {},
): Promise<Result> {
  const given = solvedOf(weights);
  checkScalingAim(scaleTo, contentsOf(patientCase).patient.referenceDose !== undefined);
  const solved = { ...given, weights: calibrated(contentsOf(patientCase).patient, given.weights, options.machine) };
  const resolved = planFor(patientCase, plan);
  const settled = await optionsForWeights(patientCase, resolved, solved, options);
  const withDoseOf = <T>(some: number[], use: (problem: Problem) => Promise<T>): Promise<T> =>
    withProblem(patientCase, plan, { ...settled, onlyFor: some }, use);
  const scaling =
    scaleTo && (await withDoseOf(solved.weights, async (problem) => scalingTo(scaleTo, problem, solved.weights)));
  const scaled = scaling ? solved.weights.map((weight) => weight * scaling.factor) : solved.weights;
  const result = await withDoseOf(scaled, async (problem) => {
    const scored = { ...(await resultOf(problem, scaled)), ...(scaling && { scaling }) };
    return withClinicChecks(problem, scored, areClinics(problem, scaled, options.machine));
  });
  result.notices.push(...provenanceNotices(solved, result));
  if (settled.given && !engineOf(solved) && factsOf(patientCase).spotCount === solved.weights.length) {
    result.notices.push(await recomputedNotice(patientCase, result, options));
  }
  return result;
}

function solvedOf(given: ArrayLike<number> | Solved): Solved {
  if (typeof given === "object" && given !== null) {
    if ("length" in given) return { weights: Array.from(given) };
    if (Array.isArray(given.weights)) return given;
  }
  throw new InputError("evaluate takes a list of spot weights, or a result. Is an await missing?");
}

/** Another input may have other anatomy or other matrices, which no check can tell from the numbers. */
function provenanceNotices({ input: then, beams, plan }: Solved, { input: now, plan: scored }: Result): string[] {
  const notices: string[] = [];
  if (then?.sha256 && then.sha256 !== now.sha256) {
    const caveat = beams ? "Their spots are kept as they were." : "They suit this one only if its spots are the same.";
    notices.push(`The weights were found for another input file. ${caveat}`);
  }
  if (then?.machine && now.machine && then.machine !== now.machine) {
    notices.push(`The weights were found with ${then.machine}, but scored with ${now.machine}.`);
  }
  const courseOf = ({ rbe, prescription }: Plan): string =>
    `${prescription?.fractions} fractions with an RBE of ${rbe}`;
  if (plan && courseOf(plan) !== courseOf(scored)) {
    notices.push(`The weights were found for ${courseOf(plan)}, but these doses are for ${courseOf(scored)}.`);
  }
  return notices;
}

/** Two pencil beams of one machine agree better than this. */
const FAR_SHARE = 0.05;

/** Our engine stands in for the input's matrices where they lack scenarios. The user must see how far the two agree. */
async function recomputedNotice(patientCase: Case, result: Result, options: TaskOptions): Promise<string> {
  const { prescription, rbe, sampleAt } = result.plan;
  const bare = { prescription, rbe, sampleAt, objectives: [] };
  // Both doses are measured at the same points.
  const stored = await withProblem(patientCase, bare, { ...options, engine: undefined }, (problem) =>
    metricsOf({ ...problem, hasOwnMatrices: false }, result.weights),
  );
  const [now, before] = [result.metrics, stored].map(({ structures, maximum }) => ({
    d95: structures.find(({ name }) => name === prescription.target)?.dose.d95 ?? 0,
    max: maximum?.dose ?? 0,
  }));
  const isFar =
    Math.abs(now.d95 - before.d95) > FAR_SHARE * before.d95 || Math.abs(now.max - before.max) > FAR_SHARE * before.max;
  const cure = isFar && !options.machine ? " Give the matrices' own machine with --machine (machine in the API)." : "";
  const cause =
    result.engine?.name === "montecarlo"
      ? `${REPLACED_MATRICES} play no part in Monte Carlo`
      : `${REPLACED_MATRICES} have no scenarios`;
  return (
    `${cause}, so its spots are computed anew from its CT with ${result.engine?.machine}. ` +
    `That gives a nominal ${prescription.target} D95 of ${now.d95.toFixed(1)} Gy, where the matrices give ` +
    `${before.d95.toFixed(1)} Gy, and a maximum of ${now.max.toFixed(1)} Gy for their ${before.max.toFixed(1)}.${cure}`
  );
}

/** The result of exactly these weights, as far as it does not depend on how they were found. */
export async function resultOf(problem: Problem, weights: ArrayLike<number>): Promise<Result> {
  const startedMs = performance.now();
  const { patient, influence, plan } = problem;
  const doses = await dosesOf(problem, weights);
  const { objective, constraints: counted } = score(problem, doses);
  const constraints = withWholeStructures(problem, doses, counted);
  const metrics = await metricsOf(problem, weights);
  const { beams } = influence;
  const clinicalGoals = plan.clinicalGoals && judgeClinicalGoals(problem, weights);
  const warnings = doseWarnings({ metrics, constraints, plan, clinicalGoals });
  const notices = [...problem.notices, ...trustNotices(influence), ...warnings];
  const { undeliverable } = metrics.spots;
  if (undeliverable > 0)
    notices.push(`${undeliverable} of the spots are below the minimum weight, so the plan can't be delivered.`);
  return {
    formatVersion: 1,
    version: VERSION,
    status: constraints.every(({ met }) => met) ? "evaluated" : "infeasible",
    objective,
    constraints,
    ...(clinicalGoals && { clinicalGoals }),
    metrics,
    timings: { ...problem.timings, solve: 0, evaluate: (performance.now() - startedMs) / 1000 },
    plan,
    input: {
      kind: patient.source.kind,
      sha256: patient.source.sha256,
      ...(influence.machine && { machine: influence.machine }),
    },
    ...(influence.engine && { engine: structuredClone(influence.engine) }),
    physics: { ...(influence.physics ?? physicsOf("input", doses[0].letDose && "input")) },
    notices,
    history: [],
    ...(beams && spotCountOf(beams) === weights.length && { beams: recordsOf(beams) }),
    weights: Array.from(weights),
  };
}
