import type { Beam } from "../../case/beams.js";
import { type Case, contentsOf } from "../../case/case.js";
import type { Patient } from "../../case/patient.js";
import { resolvePlan } from "../../case/resolve.js";
import { cell, type PlainStruct, table } from "../../io/mat/build.js";
import { type MatWriteOptions, writeMat } from "../../io/mat/write.js";
import { cubeOf, dimsOf, gridFields } from "../../io/matrad/grids.js";
import { physicsStruct } from "../../io/matrad/physics.js";
import { scenarioCellsOf } from "../../io/matrad/scenarios.js";
import type { BeamSetting, Plan, PlanInput } from "../../plan/plan.js";
import { hasOwnGoals, storedPlan } from "../../problem/stored.js";
import { openTeam } from "../../wasm/team.js";
import { cstOf } from "./cst.js";
import { dijOf } from "./dij.js";
import { stfOf } from "./stf.js";

export interface WorkspaceOptions extends MatWriteOptions {
  /** The plan to save with the case. Default: its own. */
  plan?: PlanInput;
  threads?: number;
}

/** The bytes of a matRad workspace with the case's `ct`, `cst`, `pln`, `stf` and `dij`, as far as it has them. */
export async function* writeWorkspace(patientCase: Case, options: WorkspaceOptions = {}): AsyncIterable<Uint8Array> {
  const { patient, influence } = contentsOf(patientCase);
  const plan = options.plan
    ? resolvePlan(patient, options.plan)
    : hasOwnGoals(patient)
      ? storedPlan(patientCase)
      : undefined;
  const { cst, rest } = cstOf(patient.structures, plan);
  const settings = plan ? rest : (patient.storedPlan ?? {});
  const beams = influence ? influence.beams : patient.beams;
  const cells = scenarioCellsOf(influence?.scenarios ?? []);
  const source = { radiationMode: patient.modality, machine: machineNameOf(influence?.machine) };
  const { doseGrid: mm } = settings;
  const spacingMm = influence ? influence.grid?.spacingMm : mm && [mm, mm, mm];
  const rbe = plan?.rbe ?? 1;
  // Saved matrices settle the geometry, and hold the RBE.
  const settled = { beams: undefined, spotSpacing: undefined, doseGrid: undefined, rbe: undefined };
  const pln = {
    ...source,
    numOfFractions: settings.prescription?.fractions ?? patient.fractions,
    bioModel: rbe === 1 ? "none" : "constRBE",
    multScen: cells.multScen,
    propStf: beams ? propStfOf(beams) : anglesOf(settings.beams, settings.spotSpacing),
    propDoseCalc: spacingMm
      ? { doseGrid: { resolution: { x: spacingMm[0], y: spacingMm[1], z: spacingMm[2] } } }
      : undefined,
    propOpt: { quantityOpt: rbe === 1 ? "physicalDose" : "RBExDose" },
    letoptPlan: asciiJson({ ...settings, ...(influence && settled) }),
  };
  const needs = { team: await openTeam(options.threads), signal: options.signal };
  const dij = influence && {
    RBE: rbe === 1 ? undefined : rbe,
    ...(await dijOf(influence, patient.grid, cells, needs)),
    letoptPhysics: influence.physics && physicsStruct(influence.physics),
  };
  const stf = beams && stfOf(beams, source, influence?.minSpotWeights);
  const resultGUI = patient.weights && { w: cubeOf(undefined, patient.weights) };
  yield* writeMat({ ct: ctOf(patient), cst, pln, stf, dij, resultGUI }, options);
}

/** matRad looks a machine file up by this name. `described` is our engine's, in words. */
function machineNameOf(described: string | undefined): string {
  return described === undefined
    ? "Generic"
    : (/^the machine (.+), (?:\w+ Gaussian|Monte Carlo)/.exec(described)?.[1] ?? "letopt");
}

function ctOf({ grid, image }: Patient): PlainStruct | undefined {
  if (!grid) return undefined;
  const cube = image && { [image.unit === "hu" ? "cubeHU" : "cube"]: cell([cubeOf(grid, image.values)]) };
  return { ...gridFields(grid), cubeDim: dimsOf(grid), numOfCtScen: 1, ...cube };
}

function anglesOf(
  beams: readonly Partial<BeamSetting>[] | undefined,
  spotSpacingMm: Plan["spotSpacing"],
): PlainStruct | undefined {
  if (!beams) return undefined;
  return {
    gantryAngles: beams.map(({ gantry = 0 }) => gantry),
    couchAngles: beams.map(({ couch = 0 }) => couch),
    numOfBeams: beams.length,
    bixelWidth: spotSpacingMm,
  };
}

function propStfOf(beams: readonly Beam[]): PlainStruct {
  const angles = beams.map(({ gantryDeg, couchDeg }) => ({ gantry: gantryDeg, couch: couchDeg }));
  return {
    ...anglesOf(angles, beams[0]?.spotSpacingMm),
    isoCenter: table(beams.map(({ isocentreMm }) => isocentreMm)),
  };
}

/** ASCII survives every tool that loads the workspace and saves it again. */
function asciiJson(value: unknown): string {
  return JSON.stringify(value).replace(/[^ -~]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
