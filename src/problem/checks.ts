// A plan against a case: what must hold before anything is solved or scored.
// The checks throw a `PlanFault`, to which the caller adds the file and the line.

import type { CaseContents } from "../case/case.js";
import type { Grid } from "../case/grid.js";
import type { Influence } from "../case/influence.js";
import type { Patient } from "../case/patient.js";
import type { Regions } from "../case/problem.js";
import { holds } from "../case/runs.js";
import { planningErrorsOf } from "../dose/scenarios.js";
import { type Path, PlanFault, shown } from "../plan/place.js";
import type { Constraint, Objective, Plan } from "../plan/plan.js";
import type { Team } from "../wasm/team.js";

type PlacedGoal = (Objective | Constraint) & { place: Path };

function goalsOf(plan: Plan): PlacedGoal[] {
  return (["objectives", "constraints"] as const).flatMap((list) =>
    plan[list].map((goal, index) => ({ ...goal, place: [list, index] })),
  );
}

/** Each structure or ring that must have voxels, by its place in the plan. */
function neededRegions(plan: Plan): { place: Path; structure: string }[] {
  return [
    { place: ["prescription", "target"], structure: plan.prescription.target },
    ...(plan.body === undefined ? [] : [{ place: ["body"], structure: plan.body }]),
    ...plan.rings.map((ring, index) => ({ place: ["rings", index, "around"], structure: ring.around })),
    ...goalsOf(plan),
  ];
}

/** What can be told before any dose is computed. */
export function checkAgainstPatient({ patient, influence }: CaseContents, plan: Plan): void {
  for (const { place, structure } of neededRegions(plan)) {
    if (patient.structures.find(({ name }) => name === structure)?.voxels.length !== 0) continue;
    throw new PlanFault(
      place,
      `names ${shown(structure)}, which is empty: it has no voxels. Contour it, or name another structure.`,
    );
  }
  if (patient.modality !== "protons") checkPhysicalDoseOnly(patient, plan);
  if (plan.rings.length > 0 && !(influence ?? patient).grid) {
    throw new PlanFault(
      ["rings"],
      "need a grid, and this case has none. Give createCase a grid, or each ring as a structure.",
    );
  }
  const robustGoal = goalsOf(plan).find(({ robust }) => robust);
  if (robustGoal && !influence?.scenarios.length && planningErrorsOf(plan.robustness).length === 0) {
    const cure = patient.image
      ? 'Give the plan "robustness": {"setupMm": 3, "rangePercent": 3.5}'
      : "Use an input that has scenarios, or a CT to compute them from";
    throw new PlanFault(robustGoal.place, `is robust, but there are no error scenarios. ${cure}, or remove "robust".`);
  }
}

function checkPhysicalDoseOnly({ modality }: Patient, plan: Plan): void {
  const fault = `which is for protons, but this is a ${modality === "other" ? "non-proton" : modality.replace(/s$/, "")} case.`;
  const goal = goalsOf(plan).find(({ quantity }) => quantity !== "dose");
  if (goal)
    throw new PlanFault(goal.place, `is on "${goal.quantity}", ${fault} Use the quantity "dose", or remove it.`);
  if (plan.alphaBeta) throw new PlanFault(["alphaBeta"], `asks for variable RBE, ${fault} Remove that key.`);
}

export function checkRegions(plan: Plan, regions: Regions, grid: Grid | undefined): void {
  const voxelSize = `${grid?.spacingMm.map((mm) => Number(mm.toFixed(2))).join(" × ")} mm`;
  for (const { place, structure } of neededRegions(plan)) {
    if (regions.runsOf(structure).length > 0) continue;
    const ring = plan.rings.find(({ name }) => name === structure);
    const cause = ring
      ? `A ring of ${ring.mm} mm around ${shown(ring.around)} is thinner than a voxel or lies outside the body: widen it`
      : "It is too small for that grid, or outside it: enlarge it";
    throw new PlanFault(
      place,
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

export function checkAgainstMatrices(plan: Plan, regions: Regions, influence: Influence, withoutLet?: string): void {
  const letGoals = goalsOf(plan).filter(({ quantity }) => quantity !== "dose");
  if (letGoals.length > 0 && !influence.nominal.letDose) throw lacksLet(letGoals[0], "the case");
  const robustLetGoal = letGoals.find(({ robust }) => robust);
  if (robustLetGoal && withoutLet) throw lacksLet(robustLetGoal, `the scenario ${shown(withoutLet)}`);
  const { target } = plan.prescription;
  if (!reaches(influence, regions, target)) {
    throw new PlanFault(
      ["prescription", "target"],
      `names ${shown(target)}, which no spot reaches. Check that the matrices were computed for this target, on this grid.`,
    );
  }
}

function lacksLet(goal: PlacedGoal, owner: string): PlanFault {
  return new PlanFault(
    goal.place,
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
  const notices: string[] = [];
  if (empty.length > 0) notices.push(`Left out of the results, with no voxel on the dose grid: ${empty.join(", ")}.`);
  const repeated = patient.structures.map(({ name }) => name).filter((name, i, names) => names.indexOf(name) < i);
  for (const name of repeated) notices.push(`Several structures are called ${shown(name)}: results give the first.`);
  if (idleSpots > 0) notices.push(`Spots that reach no voxel: ${idleSpots} of ${influence.spotCount}.`);
  if (patient.modality === "protons" && !influence.nominal.letDose) {
    const unreported = plan.alphaBeta ? "LET, biological dose and the RBE models" : "LET and biological dose";
    notices.push(`The case has no LET matrix, so ${unreported} are not reported.`);
  }
  return notices;
}
