// A plan against a case: what must hold before anything is solved or scored.
import { InputError } from "../errors.js";
import type { Constraint, Objective, Plan } from "../plan/plan.js";
import type { Team } from "../wasm/team.js";
import type { CaseContents } from "./case.js";
import type { Grid } from "./grid.js";
import type { Influence } from "./influence.js";
import type { Patient } from "./patient.js";
import type { Regions } from "./problem.js";
import { holds } from "./runs.js";

type PlacedGoal = (Objective | Constraint) & { place: string };

function goalsOf(plan: Plan): PlacedGoal[] {
  return (["objectives", "constraints"] as const).flatMap((list) =>
    plan[list].map((goal, index) => ({ ...goal, place: `${list}[${index}]` })),
  );
}

/** Each structure or ring that must have voxels, by its place in the plan. */
function neededRegions(plan: Plan): { place: string; structure: string }[] {
  return [
    { place: "prescription.target", structure: plan.prescription.target },
    ...(plan.body === undefined ? [] : [{ place: "body", structure: plan.body }]),
    ...plan.rings.map((ring, index) => ({ place: `rings[${index}].around`, structure: ring.around })),
    ...goalsOf(plan),
  ];
}

const refusal = (place: string, fault: string): InputError => new InputError(`The plan's ${place} ${fault}`);

/** What can be told before any dose is computed. */
export function checkAgainstPatient({ patient, influence }: CaseContents, plan: Plan): void {
  for (const { place, structure } of neededRegions(plan)) {
    if (patient.structures.find(({ name }) => name === structure)?.voxels.length !== 0) continue;
    throw refusal(
      place,
      `names "${structure}", which is empty: it has no voxels. Contour it, or name another structure.`,
    );
  }
  if (patient.modality !== "protons") checkPhysicalDoseOnly(patient, plan);
  if (plan.rings.length > 0 && !(influence ?? patient).grid) {
    throw refusal("rings", "need a grid, and this case has none. Give createCase a grid, or each ring as a structure.");
  }
  if (!influence && !plan.robustness) refuseRobustGoals(plan, 'Add "robustness": {"setupMm": 3, "rangePercent": 3.5}');
}

function checkPhysicalDoseOnly({ modality }: Patient, plan: Plan): void {
  const fault = `which is for protons, but this is a ${modality === "other" ? "non-proton" : modality.replace(/s$/, "")} case.`;
  const goal = goalsOf(plan).find(({ quantity }) => quantity !== "dose");
  if (goal) throw refusal(goal.place, `is on "${goal.quantity}", ${fault} Use the quantity "dose", or remove it.`);
  if (plan.alphaBeta) throw refusal("alphaBeta", `asks for variable RBE, ${fault} Remove that key.`);
}

function refuseRobustGoals(plan: Plan, cure: string): void {
  const goal = goalsOf(plan).find(({ robust }) => robust);
  if (goal) throw refusal(goal.place, `is robust, but there are no error scenarios. ${cure}, or remove "robust".`);
}

export function checkRegions(plan: Plan, regions: Regions, grid: Grid | undefined): void {
  const voxelSize = `${grid?.spacingMm.map((mm) => Number(mm.toFixed(2))).join(" × ")} mm`;
  for (const { place, structure } of neededRegions(plan)) {
    if (regions.runsOf(structure).length > 0) continue;
    const ring = plan.rings.find(({ name }) => name === structure);
    const cause = ring
      ? `A ring of ${ring.mm} mm around "${ring.around}" is thinner than a voxel or lies outside the body: widen it`
      : "It is too small for that grid, or outside it: enlarge it";
    throw refusal(
      place,
      `names "${structure}", which has no voxel on the dose grid of ${voxelSize}. ${cause}, or compute the dose with a finer doseGrid.`,
    );
  }
  for (const { place, structure } of goalsOf(plan)) {
    if (regions.goalRunsOf(structure).length > 0) continue;
    throw refusal(
      place,
      `names "${structure}", which loses all its voxels to structures with a lower number in "priorities". Lower its number, or remove the goal.`,
    );
  }
}

export async function checkAgainstMatrices(
  plan: Plan,
  regions: Regions,
  influence: Influence,
  team: Team,
): Promise<void> {
  const letGoals = goalsOf(plan).filter(({ quantity }) => quantity !== "dose");
  if (letGoals.length > 0 && !influence.nominal.letDose) throw lacksLet(letGoals[0], "the case");
  if (influence.scenarios.length === 0) {
    refuseRobustGoals(
      plan,
      'The input\'s own matrices have none: compute them with "robustness" in the plan (letopt dose)',
    );
  }
  const robustLetGoal = letGoals.find(({ robust }) => robust);
  // Our engine always gives LET, and asking it would compute the scenario.
  for (const scenario of robustLetGoal && !influence.machine ? influence.scenarios : []) {
    const hasLet = await scenario.withMatrices({ team, letDose: true }, ({ letDose }) => letDose !== undefined);
    if (robustLetGoal && !hasLet) throw lacksLet(robustLetGoal, `the scenario "${scenario.name}"`);
  }
  const { target } = plan.prescription;
  if (!reaches(influence, regions, target)) {
    throw refusal(
      "prescription.target",
      `names "${target}", which no spot reaches. Check that the matrices were computed for this target, on this grid.`,
    );
  }
}

function lacksLet(goal: PlacedGoal, owner: string): InputError {
  return refusal(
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
  const empty = regions.names.filter((name) => regions.runsOf(name).length === 0).map((name) => `"${name}"`);
  const idleSpots = influence.nominal.dose.columnNonZeros.filter((count) => count === 0).length;
  const notices: string[] = [];
  if (empty.length > 0) notices.push(`Left out of the results, with no voxel on the dose grid: ${empty.join(", ")}.`);
  if (idleSpots > 0) notices.push(`Spots that reach no voxel: ${idleSpots} of ${influence.spotCount}.`);
  if (patient.modality === "protons" && !influence.nominal.letDose) {
    const unreported = plan.alphaBeta ? "LET, biological dose and the RBE models" : "LET and biological dose";
    notices.push(`The case has no LET matrix, so ${unreported} are not reported.`);
  }
  return notices;
}
