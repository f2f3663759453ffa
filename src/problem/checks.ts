// A plan against a case: what must hold before anything is solved or scored.
// The checks throw a `PlanFault`, to which the caller adds the file and the line.

import type { CaseContents } from "../case/case.js";
import type { Grid } from "../case/grid.js";
import { type Influence, scenarioNamesOf } from "../case/influence.js";
import type { Patient } from "../case/patient.js";
import type { Regions } from "../case/problem.js";
import { holds } from "../case/runs.js";
import { planningErrorsOf } from "../dose/scenarios.js";
import { targetNotices } from "../dose/target-checks.js";
import { needsVoxelSize } from "../plan/clinical/criterion.js";
import { formatDefinition } from "../plan/clinical/definition.js";
import { parseCriterion } from "../plan/clinical/parse.js";
import { placingRow } from "../plan/clinical/place.js";
import { type Path, PlanFault, shown } from "../plan/place.js";
import type { Constraint, Objective, Plan, Quantity } from "../plan/plan.js";
import type { Team } from "../wasm/team.js";

type PlacedGoal = (Objective | Constraint) & { place: Path };

function goalsOf(plan: Plan): PlacedGoal[] {
  return (["objectives", "constraints"] as const).flatMap((list) =>
    plan[list].map((goal, index) => ({ ...goal, place: [list, index] })),
  );
}

/** Where a plan says something. `row` is the entry there, if it may have come from a goals file. */
interface Place {
  readonly place: Path;
  readonly row?: object;
}

/** Throws the fault, with its line in the goals file if it has one. */
function refuse({ place, row = {} }: Place, complaint: string): never {
  return placingRow(row, () => {
    throw new PlanFault(place, complaint);
  });
}

/** What each objective, constraint and clinical goal measures. */
function measuresOf(plan: Plan): (Place & { quantity: Quantity; isInCm3: boolean })[] {
  const ofClinicalGoals = (plan.clinicalGoals ?? []).map((row, index) => {
    const criterion = parseCriterion(row.goal);
    return { place: ["clinicalGoals", index], row, quantity: criterion.quantity, isInCm3: needsVoxelSize(criterion) };
  });
  return [...goalsOf(plan).map((goal) => ({ ...goal, isInCm3: goal.volumeCm3 !== undefined })), ...ofClinicalGoals];
}

/** Each structure or ring that must have voxels, by its place in the plan. */
function neededRegions(plan: Plan): (Place & { structure: string })[] {
  return [
    { place: ["prescription", "target"], structure: plan.prescription.target },
    ...(plan.body === undefined ? [] : [{ place: ["body"], structure: plan.body }]),
    ...plan.rings.map((ring, index) => ({ place: ["rings", index, "around"], structure: ring.around })),
    ...goalsOf(plan),
    ...(["targets", "clinicalGoals"] as const).flatMap((list) =>
      (plan[list] ?? []).map((row, index) => ({ place: [list, index], row, structure: row.structure })),
    ),
  ];
}

/** What can be told before any dose is computed. */
export function checkAgainstPatient({ patient, influence }: CaseContents, plan: Plan): void {
  if (!(influence ?? patient).grid) checkWithoutGrid(plan);
  for (const needed of neededRegions(plan)) {
    const { structure } = needed;
    if (patient.structures.find(({ name }) => name === structure)?.voxels.length !== 0) continue;
    refuse(
      needed,
      `names ${shown(structure)}, which is empty: it has no voxels. Contour it, or name another structure.`,
    );
  }
  if (patient.modality !== "protons") checkPhysicalDoseOnly(patient, plan);
  const robustGoal = goalsOf(plan).find(({ robust }) => robust);
  if (robustGoal && !influence?.scenarios.length && planningErrorsOf(plan.robustness).length === 0) {
    const cure = patient.image
      ? 'Give the plan "robustness": {"setupMm": 3, "rangePercent": 3.5}'
      : "Use an input that has scenarios, or a CT to compute them from";
    throw new PlanFault(robustGoal.place, `is robust, but there are no error scenarios. ${cure}, or remove "robust".`);
  }
}

function checkWithoutGrid(plan: Plan): void {
  const cure = "a grid, and this case has none. Give createCase a grid";
  if (plan.rings.length > 0) throw new PlanFault(["rings"], `need ${cure}, or each ring as a structure.`);
  for (const [index, row] of plan.derivedStructures?.entries() ?? []) {
    if (row.marginMm) refuse({ place: ["derivedStructures", index, "marginMm"], row }, `needs ${cure}.`);
  }
  const inCm3 = measuresOf(plan).find(({ isInCm3 }) => isInCm3);
  if (inCm3) refuse(inCm3, `has a volume in cc, which needs ${cure}, or the volume in percent.`);
}

function checkPhysicalDoseOnly({ modality }: Patient, plan: Plan): void {
  const fault = `which is for protons, but this is a ${modality === "other" ? "non-proton" : modality.replace(/s$/, "")} case.`;
  const goal = measuresOf(plan).find(({ quantity }) => quantity !== "dose");
  if (goal) refuse(goal, `is on "${goal.quantity}", ${fault} Use the quantity "dose", or remove it.`);
  if (plan.alphaBeta) throw new PlanFault(["alphaBeta"], `asks for variable RBE, ${fault} Remove that key.`);
}

export function checkRegions(
  plan: Plan,
  regions: Regions,
  grid: Grid | undefined,
  isDrawn: (name: string) => boolean,
): void {
  const voxelSize = `${grid?.spacingMm.map((mm) => Number(mm.toFixed(2))).join(" × ")} mm`;
  for (const needed of neededRegions(plan)) {
    const { structure } = needed;
    if (regions.runsOf(structure).length > 0 || (needed.place[0] === "clinicalGoals" && isDrawn(structure))) continue;
    const derived = plan.derivedStructures?.find(({ name }) => name === structure);
    if (derived) {
      const definition = shown(formatDefinition(derived));
      refuse(
        needed,
        `names ${shown(structure)}, but ${definition} leaves no voxel of the dose grid. Define it otherwise.`,
      );
    }
    const ring = plan.rings.find(({ name }) => name === structure);
    const cause = ring
      ? `A ring of ${ring.mm} mm around ${shown(ring.around)} is thinner than a voxel or lies outside the body: widen it`
      : "It is too small for that grid, or outside it: enlarge it";
    refuse(
      needed,
      `names ${shown(structure)}, which has no voxel on the dose grid of ${voxelSize}. ${cause}, or compute the dose with a finer doseGrid.`,
    );
  }
  for (const { place, structure } of goalsOf(plan)) {
    if (regions.goalRunsOf(structure).length > 0) continue;
    throw new PlanFault(
      place,
      `names ${shown(structure)}, which loses all its voxels to structures with a lower number in "priorities". Lower its number, or remove the goal.`,
    );
  }
}

/** The first stored scenario without a LET matrix. Our engine always gives one, and asking it would compute the scenario. */
export async function scenarioWithoutLet({ machine, scenarios }: Influence, team: Team): Promise<string | undefined> {
  for (const scenario of machine ? [] : scenarios) {
    if (await scenario.withMatrices({ team, letDose: true }, ({ letDose }) => !letDose)) return scenario.name;
  }
  return undefined;
}

function checkProbabilities({ scenarioProbabilities: given, objectives }: Plan, names: readonly string[]): void {
  if (!given || !objectives.some(({ robust }) => robust === "expected")) return;
  const cure = `Give one for each of ${names.map(shown).join(", ")}.`;
  const unknown = Object.keys(given).find((name) => !names.includes(name));
  if (unknown !== undefined) throw new PlanFault(["scenarioProbabilities", unknown], `is no scenario. ${cure}`);
  const missing = names.find((name) => !Object.hasOwn(given, name));
  if (missing !== undefined) throw new PlanFault(["scenarioProbabilities"], `lacks ${shown(missing)}. ${cure}`);
  if (names.every((name) => given[name] === 0))
    throw new PlanFault(["scenarioProbabilities"], "are all 0. Make at least one positive.");
}

export function checkAgainstMatrices(plan: Plan, regions: Regions, influence: Influence, withoutLet?: string): void {
  const letGoal = measuresOf(plan).find(({ quantity }) => quantity !== "dose");
  if (letGoal && !influence.nominal.letDose) refuseLet(letGoal, "the case");
  const robustLetGoal = goalsOf(plan).find(({ quantity, robust }) => quantity !== "dose" && robust);
  if (robustLetGoal && withoutLet) refuseLet(robustLetGoal, `the scenario ${shown(withoutLet)}`);
  checkProbabilities(plan, scenarioNamesOf(influence));
  const { target } = plan.prescription;
  if (!influence.summedFor && !reaches(influence, regions, target)) {
    throw new PlanFault(
      ["prescription", "target"],
      `names ${shown(target)}, which no spot reaches. Check that the matrices were computed for this target, on this grid.`,
    );
  }
}

function refuseLet(goal: Place & { quantity: Quantity }, owner: string): never {
  refuse(
    goal,
    `is on "${goal.quantity}", but ${owner} has no LET matrix (dij.mLETDose, or letDose in createCase). Compute one with letopt dose, or remove the goal.`,
  );
}

/** Nearly always the first column settles it. */
function reaches({ nominal, tiling }: Influence, regions: Regions, name: string): boolean {
  if (!tiling.slotsOf(regions.voxelsOf(name)).some((slot) => nominal.dose.reached[slot >> 3])) return false;
  const runs = regions.runsOf(name);
  for (const { rows } of nominal.dose.unpack()) if (rows.some((row) => holds(runs, row))) return true;
  return false;
}

/** What the user should know of this plan on this case. */
export function noticesOf(patient: Patient, plan: Plan, regions: Regions, influence: Influence): string[] {
  const empty = regions.names.filter((name) => regions.runsOf(name).length === 0).map(shown);
  const idleSpots = influence.nominal.dose.columnNonZeros.filter((count) => count === 0).length;
  const notices = targetNotices(patient, plan);
  if (empty.length > 0) notices.push(`Left out of the results, with no voxel on the dose grid: ${empty.join(", ")}.`);
  const repeated = patient.structures.map(({ name }) => name).filter((name, i, names) => names.indexOf(name) < i);
  for (const name of repeated) notices.push(`Several structures are called ${shown(name)}: results give the first.`);
  if (idleSpots > 0 && !influence.summedFor)
    notices.push(`Spots that reach no voxel: ${idleSpots} of ${influence.spotCount}.`);
  if (patient.modality === "protons" && !influence.nominal.letDose) {
    const unreported = plan.alphaBeta ? "LET, biological dose and the RBE models" : "LET and biological dose";
    notices.push(`The case has no LET matrix, so ${unreported} are not reported.`);
  }
  return notices;
}
