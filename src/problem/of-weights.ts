// Which spots a finished plan's weights are for, when another plan is to judge them.
import type { Beam } from "../case/beams.js";
import { type Case, type CaseContents, contentsOf } from "../case/case.js";
import type { Influence } from "../case/influence.js";
import { resolvePlan } from "../case/resolve.js";
import { areSameSpots, beamsOf, spotCountOf } from "../case/spot-record.js";
import { servesPlan, spotsFor } from "../dose/influence.js";
import { planningErrorsOf } from "../dose/scenarios.js";
import type { Plan } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";
import { engineOf, givesDoseOf, optionsFor, type Solved, withoutOverrides } from "./of-result.js";
import type { ProblemOptions, TaskOptions } from "./prepare.js";

/** The options under which `plan` gives the problem of the weights' own spots. The plan may set grid and scenarios. */
export async function optionsForWeights(
  patientCase: Case,
  plan: Plan,
  solved: Solved,
  options: TaskOptions,
): Promise<ProblemOptions> {
  const contents = contentsOf(patientCase);
  const { influence: stored } = contents;
  const fitsStored = stored !== undefined && fits(contents, stored, solved);
  if (fitsStored && servesPlan(stored, plan) && options.engine !== "montecarlo") return options;
  const engine = engineOf(solved);
  const settled = engine ? optionsFor(engine, options) : options;
  const spots = fitsStored ? spotsOfMatrices(stored) : await spotsOf(contents, plan, solved, settled);
  if (!spots) return settled;
  if (!fitsStored) checkGeometry(plan, solved, spots);
  const then = solved.engine ? engine : solved.plan;
  const [doseGrid, stoppingPower] = [plan.doseGrid ?? then?.doseGrid, plan.stoppingPower ?? then?.stoppingPower];
  // Overrides name structures, which another input may lack.
  const isSameInput = solved.input?.sha256 === contents.patient.source.sha256;
  const densityOverrides = plan.densityOverrides ?? (isSameInput ? then?.densityOverrides : undefined);
  // A result's histories suit its own grid.
  const keepsHistories = settled.engine === engine?.name && doseGrid === engine?.doseGrid;
  const histories = settled.histories ?? (keepsHistories ? engine?.histories : undefined);
  // Whoever asks for other histories, or has changed which spots are used, gets a plain run that is not denoised.
  const isShared =
    keepsHistories &&
    histories === engine?.histories &&
    solved.weights.every((weight, spot) => weight === 0 || engine?.spotHistories?.[spot]);
  const spotHistories = isShared ? engine?.spotHistories : undefined;
  return { ...settled, histories, given: { spots, doseGrid, stoppingPower, densityOverrides, spotHistories } };
}

/** Whether the case's own matrices are for the weights' spots, as far as can be told. */
function fits({ patient }: CaseContents, stored: Influence, solved: Solved): boolean {
  if (stored.spotCount !== solved.weights.length) return false;
  if (solved.input?.sha256 === patient.source.sha256) return givesDoseOf(stored, solved);
  return !solved.beams || !stored.beams || areSameSpots(stored.beams, beamsOf(solved.beams));
}

function spotsOfMatrices({ beams, spotCount }: Influence): readonly Beam[] {
  if (beams && spotCountOf(beams) === spotCount) return beams;
  throw new InputError(
    "Error scenarios and Monte Carlo need the spots' positions and energies, and the input's matrices come without them. " +
      'Save stf in the workspace too, or leave out "robustness" and the engine.',
  );
}

/** Nothing where the plan alone settles the spots. */
async function spotsOf(
  contents: CaseContents,
  plan: Plan,
  solved: Solved,
  options: TaskOptions,
): Promise<readonly Beam[] | undefined> {
  const { influence: stored, patient } = contents;
  const weightCount = solved.weights.length;
  const candidates: (readonly Beam[])[] = [];
  const isComputed = engineOf(solved) !== undefined;
  if (solved.beams) {
    if (stored && !isComputed) throw otherSpots(weightCount, stored.spotCount);
    candidates.push(beamsOf(solved.beams));
  } else if (isComputed && solved.plan && solved.input?.sha256 === patient.source.sha256) {
    // An older result: its own plan places the spots as it did then.
    const then = resolvePlan(patient, withoutOverrides(patient, solved.plan));
    candidates.push(await spotsFor(contents, then, { ...options, ignoresDoseSettings: true }));
  } else if (planningErrorsOf(plan.robustness).length === 0 || (stored && servesPlan(stored, plan))) {
    return undefined;
  } else {
    // Bare weights are for a robust plan's spots, or for the fewer of a nominal plan. Their number tells which.
    const nominal = stored ? stored.beams : await spotsFor(contents, { ...plan, robustness: undefined }, options);
    candidates.push(await spotsFor(contents, plan, options), ...(nominal ? [nominal] : []));
  }
  const found = candidates.find((beams) => spotCountOf(beams) === weightCount);
  if (found) return found;
  const counts = [...new Set(candidates.map(spotCountOf))].join(" spots with robustness, or ");
  throw new InputError(
    `There are ${weightCount} weights for ${counts} spots. Use weights made for this case and its beams.`,
  );
}

function otherSpots(weightCount: number, spotCount: number): InputError {
  return new InputError(
    `The result's ${weightCount} weights are for other spots than the input's ${spotCount}. Give the input that it was made from.`,
  );
}

/** A plan that asks for other beams than the result's cannot mean that result. */
function checkGeometry(plan: Plan, { plan: then }: Solved, spots: readonly Beam[]): void {
  if (!then) return;
  const isSame = (one: unknown, other: unknown): boolean => JSON.stringify(one) === JSON.stringify(other);
  const angles = spots.map(({ gantryDeg, couchDeg }) => ({ gantry: gantryDeg, couch: couchDeg }));
  const asSolved = { beams: [then.beams, angles], spotSpacing: [then.spotSpacing, spots[0]?.spotSpacingMm] };
  for (const key of ["beams", "spotSpacing"] as const) {
    if (plan[key] === undefined || asSolved[key].some((value) => isSame(value, plan[key]))) continue;
    throw new InputError(
      `The plan's "${key}" contradicts the result, whose weights are for its own spots. Remove that key, or optimise anew.`,
    );
  }
}
