// A plan to start editing from.
import { type Case, type CaseContents, contentsOf } from "../case/case.js";
import type { Patient, Structure } from "../case/patient.js";
import { resolvePlan, spelt } from "../case/resolve.js";
import { dosedStructures } from "../case/targets.js";
import { SHAPES } from "../plan/goal.js";
import { withoutNoise } from "../plan/noise.js";
import { placingFaults } from "../plan/place.js";
import type { Objective, Plan, PlanInput } from "../plan/plan.js";
import { foldName, listed } from "../plan/spelling.js";
import { isLetGoal } from "../plan/variants.js";
import { InputError } from "../platform/errors.js";
import { hasOwnGoals, storedPlan } from "./stored.js";

export { storedPlan };

export interface StartingOptions {
  /** Needed only where the input leaves the target unclear. */
  target?: string;
  /** Gy over the whole course, for an input with no objectives. Default: its own prescription, else 2 Gy a fraction. */
  dose?: number;
  /** Likewise. Default: its own, else 30. */
  fractions?: number;
}

/** The weights beside a weight of 1 on the target's squared deviation. */
const PAPER = {
  weights: { coverage: 5, hotSpot: 2, body: 0.1, ringDose: 0.002, ringLet: 0.001 },
  ringMm: 10,
  minSpotWeight: 5,
  gantries: [0, 120, 240],
  fractions: 30,
} as const;

/**
 * Dose above `percent` of the prescription is penalised. Each such voxel counts `stiffness` times as much as a voxel of
 * the target does in its own objectives: less leaves hot spots, and more slows `icr` and `qn`.
 */
const OVERDOSE = { percent: 105, stiffness: 3 } as const;

/** Clinics prescribe protons in Gy(RBE), with this constant. */
const PROTON_RBE = 1.1;
const USUAL_FRACTION_GY = 2;
const BODY_NAME = /^(body|external|skin|patient|outer ?contour)\b/;

/** The input's own objectives, or else the paper's, with the paper's ring and LET terms, and a term against hot spots. */
export function startingPlan(patientCase: Case, options: StartingOptions = {}): Plan {
  return draftPlan(patientCase, options).plan;
}

/** `startingPlan`, and what it assumed. */
export function draftPlan(patientCase: Case, options: StartingOptions = {}): { plan: Plan; notices: string[] } {
  const contents = contentsOf(patientCase);
  const { patient } = contents;
  const notices: string[] = [];
  const target = chosenTarget(patient, options.target);
  const plan = hasOwnGoals(patient)
    ? ownPlan(patientCase, target, options, notices)
    : paperPlan(contents, target, options, notices);
  const scale = targetWeightOf(plan);
  if (!contents.influence && !patient.beams && !plan.beams) {
    plan.beams = PAPER.gantries.map((gantry) => ({ gantry, couch: 0 }));
    notices.push("The input has no beams, so the plan has the paper's three. Choose angles that suit the site.");
  }
  if (patient.modality !== "protons") notices.push("The input is not for protons, so the plan has no LET terms.");
  else if (contents.influence && !contents.influence.nominal.letDose) {
    notices.push("The input has no LET matrix, so the plan has no LET terms. `letopt dose` computes one.");
  } else if (!plan.objectives.some((goal) => isLetGoal(plan, goal))) addLetTerms(plan, patient, scale);
  addOverdoseTerms(plan, patient, scale, notices);
  const tidied = JSON.stringify(plan, (_, value) => (typeof value === "number" ? withoutNoise(value) : value));
  return { plan: resolvePlan(patient, JSON.parse(tidied)), notices };
}

function chosenTarget({ structures, storedPlan: stored }: Patient, typed: string | undefined): string {
  const names = (among: readonly Structure[]): string[] => among.map(({ name }) => name);
  if (typed !== undefined) return placingFaults(undefined, () => spelt(typed, names(structures), ["target"]));
  if (stored?.prescription?.target) return stored.prescription.target;
  const drawn = structures.filter(({ voxels }) => voxels.length > 0);
  const targets = drawn.filter(({ role }) => role === "target");
  if (targets.length === 1) return targets[0].name;
  if (drawn.length === 0) throw new InputError("The input has no structure with any voxels, so it has no target.");
  const [why, choices] = targets.length ? ["has several targets", targets] : ["marks no structure as a target", drawn];
  throw new InputError(`The input ${why}. Choose one with --target: ${listed(names(choices))}.`);
}

function ownPlan(patientCase: Case, target: string, { dose, fractions }: StartingOptions, notices: string[]): Plan {
  if (dose !== undefined || fractions !== undefined) {
    throw new InputError("The input's own objectives set the dose and the fractions. Change them in the written plan.");
  }
  const plan = storedPlan(patientCase);
  const { prescription } = plan;
  if (target !== prescription.target) {
    notices.push(`The prescription of ${prescription.dose} Gy is ${prescription.target}'s. Check it for ${target}.`);
  }
  const body = plan.body ?? bodyAround(contentsOf(patientCase).patient, target);
  return { ...plan, prescription: { ...prescription, target }, body };
}

function paperPlan(contents: CaseContents, target: string, options: StartingOptions, notices: string[]): Plan {
  const { patient } = contents;
  const stored = patient.storedPlan ?? {};
  const fractions = options.fractions ?? stored.prescription?.fractions ?? patient.fractions ?? PAPER.fractions;
  const dose = options.dose ?? stored.prescription?.dose ?? patient.statedDoseGy ?? USUAL_FRACTION_GY * fractions;
  if (patient.storedPlanFault) notices.push(`The input's own objectives are left out. ${patient.storedPlanFault}`);
  notices.push(
    `This is the paper's plan for ${dose} Gy in ${fractions} fractions. Check that, and add organs at risk.`,
  );
  const body = stored.body ?? bodyAround(patient, target);
  const { coverage, hotSpot, body: bodyWeight } = PAPER.weights;
  const objectives: PlanInput["objectives"] = [
    { structure: target, type: "squaredDeviation", value: dose, weight: 1 },
    { structure: target, type: "minDvh", value: dose, volume: 95, weight: coverage },
    { structure: target, type: "maxDvh", value: rounded(1.1 * dose), volume: 0, weight: hotSpot },
  ];
  if (body !== undefined) objectives.push({ structure: body, type: "squaredDeviation", value: 0, weight: bodyWeight });
  return resolvePlan(patient, {
    ...stored,
    ...protonDefaultsOf(contents, notices),
    prescription: { target, dose, fractions },
    body,
    objectives,
    constraints: [],
  });
}

/** The input's own minimum weight and RBE, or else those that a proton plan usually has. */
export function protonDefaultsOf(
  { patient, influence }: CaseContents,
  notices: string[],
): Pick<PlanInput, "minSpotWeight" | "rbe"> {
  const stored = patient.storedPlan ?? {};
  const needsMinimum = patient.modality === "protons" && !influence?.minSpotWeights?.some((least) => least > 0);
  // An input's RBE holds for its own prescription. Without one, the dose is a clinician's.
  const rbe = (stored.prescription && stored.rbe) ?? (patient.modality === "protons" ? PROTON_RBE : stored.rbe);
  if (rbe !== undefined && rbe !== 1) {
    notices.push(`Doses are in Gy(RBE), with a constant RBE of ${rbe}. For physical dose, set "rbe" to 1.`);
  }
  return { minSpotWeight: stored.minSpotWeight ?? (needsMinimum ? PAPER.minSpotWeight : undefined), rbe };
}

/** The structure that is named as a body, or else the largest, if it holds the target. */
export function bodyAround({ structures }: Patient, target: string): string | undefined {
  const others = structures.filter(({ name }) => name !== target).sort((a, b) => b.voxels.length - a.voxels.length);
  const named = others.find(({ name, voxels }) => voxels.length > 0 && BODY_NAME.test(foldName(name)));
  if (named || others.length === 0) return named?.name;
  const inside = new Set(structures.find(({ name }) => name === target)?.voxels);
  const { name, role, voxels } = others[0];
  const shared = voxels.reduce((count, voxel) => count + Number(inside.has(voxel)), 0);
  return role !== "target" && shared >= 0.99 * inside.size ? name : undefined;
}

/** The paper's name for a ring of 1 cm, such as CTV1cm. */
export function ringNameOf(around: string, isTaken: (name: string) => boolean): string {
  let name = `${around.trim().replace(/\d$/, "$&_")}1cm`;
  while (isTaken(name)) name += " ring";
  return name;
}

function addLetTerms(plan: Plan, { structures, grid }: Patient, scale: number): void {
  // A ring needs coordinates, which a user's own arrays may lack.
  if (!grid) return;
  const { target } = plan.prescription;
  const taken = new Set([...structures, ...plan.rings].map(({ name }) => foldName(name)));
  const name = ringNameOf(target, (each) => taken.has(foldName(each)));
  plan.rings.push({ name, around: target, mm: PAPER.ringMm });
  const term = { structure: name, type: "squaredDeviation", value: 0 } as const;
  plan.objectives.push(
    { ...term, quantity: "dose", weight: rounded(scale * PAPER.weights.ringDose) },
    { ...term, quantity: "let", weight: rounded(scale * PAPER.weights.ringLet) },
  );
}

/** Nothing in the paper's terms stops a few voxels beside the target from getting far more than the prescription. */
function addOverdoseTerms(plan: Plan, patient: Patient, scale: number, notices: string[]): void {
  const { body, prescription, priorities = {} } = plan;
  const { target } = prescription;
  if (body === undefined) {
    notices.push('The input has no body outline, so nothing limits the dose far from the target. Name one as "body".');
  }
  const value = rounded((OVERDOSE.percent / 100) * Math.max(...dosedStructures(plan, patient).map(({ dose }) => dose)));
  const sizeOf = (structure: string): number =>
    patient.structures.find(({ name }) => name === structure)?.voxels.length ?? 0;
  // The body's term does not see a target that `priorities` take from it.
  const limited = body === undefined ? [target] : priorities[target] < priorities[body] ? [body, target] : [body];
  for (const structure of limited) {
    const term = { structure, quantity: "dose", type: "squaredOverdose", value } as const;
    const isSame = (own: Objective): boolean =>
      Object.entries(term).every(([key, each]) => own[key as keyof Objective] === each);
    if (plan.objectives.some(isSame)) continue;
    const weight = (OVERDOSE.stiffness * scale * sizeOf(structure)) / Math.max(1, sizeOf(target));
    plan.objectives.push({ ...term, weight: Number(weight.toPrecision(2)) });
    notices.push(
      `Against hot spots, an objective holds ${structure} below ${value} Gy, which is ${OVERDOSE.percent}%.`,
    );
  }
}

/** How many times harder than the paper's plan this one holds its target. A DVH term acts on few voxels, so counts less. */
function targetWeightOf({ objectives, prescription }: Plan): number {
  const pull = ({ type, weight }: Objective): number =>
    SHAPES[type].measure === "dvh" ? weight / PAPER.weights.coverage : weight;
  const onTarget = objectives.filter(({ structure }) => structure === prescription.target);
  return Math.max(0, ...(onTarget.length > 0 ? onTarget : objectives).map(pull)) || 1;
}

function rounded(value: number): number {
  return Number(value.toPrecision(4));
}
