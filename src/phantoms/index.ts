// Synthetic patients after the four sites of Li et al. (2023), with that paper's beams and prescriptions.
import { type Case, makeCase } from "../case/case.js";
import type { ClinicalGoal, PlanInput } from "../plan/plan.js";
import { codecs } from "../platform/codecs.js";
import { InputError } from "../platform/errors.js";
import { bytesSource } from "../platform/source.js";
import { Canvas } from "./canvas.js";
import { BRAIN, HEAD_AND_NECK } from "./head.js";
import type { Site } from "./site.js";
import { ABDOMEN, LUNG } from "./trunk.js";

export const PHANTOMS = ["lung", "hn", "brain", "abdomen"] as const;
export type PhantomName = (typeof PHANTOMS)[number];

export interface PhantomOptions {
  /** `paper` is a 3 mm dose grid with 5 mm spots. The default, `demo`, is coarser and quicker. */
  resolution?: "demo" | "paper";
}

const SITES: Record<PhantomName, Site> = { lung: LUNG, hn: HEAD_AND_NECK, brain: BRAIN, abdomen: ABDOMEN };
const RESOLUTIONS = { demo: { doseGrid: 3.5, spotSpacing: 6.5 }, paper: { doseGrid: 3, spotSpacing: 5 } };

/** A CT with structures and a LET plan, which `storedPlan` gives. Its dose is computed when it is first needed. */
export async function createPhantom(name: PhantomName, { resolution = "demo" }: PhantomOptions = {}): Promise<Case> {
  if (!PHANTOMS.includes(name)) {
    throw new InputError(`There is no phantom ${JSON.stringify(name)}. Choose one of ${PHANTOMS.join(", ")}.`);
  }
  if (!Object.hasOwn(RESOLUTIONS, resolution)) {
    throw new InputError(`resolution must be "demo" or "paper", not ${JSON.stringify(resolution)}.`);
  }
  const startedMs = performance.now();
  const site = SITES[name];
  const canvas = new Canvas(site.sizeMm);
  site.paint(canvas);
  const sha256 = await codecs.sha256(bytesSource(new Uint8Array(canvas.hu.buffer)));
  const patient = {
    source: { kind: "phantom", sha256, phantom: name },
    modality: "protons",
    grid: canvas.grid,
    image: { unit: "hu", values: canvas.hu },
    structures: canvas.structures(),
    storedPlan: { ...letPlanOf(site), ...RESOLUTIONS[resolution] },
    notices: [],
  } as const;
  return makeCase(patient, undefined, (performance.now() - startedMs) / 1000);
}

/** Goals for a phantom's organs. They are no part of its stored plan, whose objectives do not aim at them. */
export function phantomGoalsOf(name: PhantomName): ClinicalGoal[] {
  return SITES[name].goals.map(([structure, goal, priority]) => ({ structure, goal, priority }));
}

/** The paper's plan: a uniform target, spared organs, and low dose and LET in a ring of 1 cm. */
function letPlanOf({ doseGy, fractions, gantryAngles, oar, sparing }: Site): PlanInput {
  return {
    prescription: { target: "CTV", dose: doseGy, fractions },
    body: "BODY",
    oar,
    beams: gantryAngles.map((gantry) => ({ gantry })),
    minSpotWeight: 5,
    rings: [{ name: "CTV1cm", around: "CTV", mm: 10 }],
    objectives: [
      { structure: "CTV", type: "squaredDeviation", value: doseGy, weight: 1 },
      { structure: "CTV", type: "minDvh", value: doseGy, volume: 95, weight: 4 },
      { structure: "CTV", type: "maxDvh", value: Math.round(1.07 * doseGy), volume: 0, weight: 3 },
      { structure: "BODY", type: "squaredDeviation", value: 0, weight: 0.15 },
      ...structuredClone(sparing),
      { structure: "CTV1cm", type: "squaredDeviation", value: 0, weight: 0.02 },
      { structure: "CTV1cm", quantity: "let", type: "squaredDeviation", value: 0, weight: 0.0004 },
    ],
  };
}
