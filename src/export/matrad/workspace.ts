import type { Beam } from "../../case/beams.js";
import { type Case, contentsOf } from "../../case/case.js";
import { patientWithDerived } from "../../case/derived.js";
import { type Influence, probabilitiesOf } from "../../case/influence.js";
import { matradNameOf } from "../../case/machine.js";
import type { Patient } from "../../case/patient.js";
import { resolvePlan } from "../../case/resolve.js";
import { stoppingPowersOf } from "../../dose/medium.js";
import { overridesOf } from "../../dose/overrides.js";
import { planningErrorsOf } from "../../dose/scenarios.js";
import { cell, type Plain, type PlainStruct, table } from "../../io/mat/build.js";
import { type MatWriteOptions, writeMat } from "../../io/mat/write.js";
import { MCNAMARA_NOTICE, VARIABLE_MODELS } from "../../io/matrad/biology.js";
import { cubeOf, dimsOf, gridFields } from "../../io/matrad/grids.js";
import { physicsStruct } from "../../io/matrad/physics.js";
import type { BeamSetting, Plan, PlanInput } from "../../plan/plan.js";
import { hasOwnGoals, storedPlan } from "../../problem/stored.js";
import { openTeam } from "../../wasm/team.js";
import { biologyOf } from "./biology.js";
import { cstOf, tableOf } from "./cst.js";
import { dijOf } from "./dij.js";
import { quantityOf, type WorkspaceQuantity } from "./goals.js";
import { asciiJson } from "./json.js";
import { scenarioCellsOf } from "./scenarios.js";
import { stfOf } from "./stf.js";

/** What `constRBE` has unless it says otherwise. */
const MATRAD_RBE = 1.1;

export interface WorkspaceOptions extends MatWriteOptions {
  /** The plan to save with the case. Default: its own. */
  plan?: PlanInput;
  threads?: number;
  /** Called for each thing that matRad will do otherwise than letopt. */
  onNotice?: (notice: string) => void;
}

/** The bytes of a matRad workspace with the case's `ct`, `cst`, `pln`, `stf` and `dij`, as far as it has them. */
export async function* writeWorkspace(patientCase: Case, options: WorkspaceOptions = {}): AsyncIterable<Uint8Array> {
  const contents = contentsOf(patientCase);
  const { patient, influence } = contents;
  const plan = options.plan
    ? resolvePlan(patient, options.plan)
    : hasOwnGoals(patient)
      ? storedPlan(patientCase)
      : undefined;
  const quantity = plan ? quantityOf(plan) : "dose";
  const { rows, rest, notices } = tableOf(
    (plan ? patientWithDerived(contents, plan) : patient).structures,
    plan,
    quantity,
  );
  const asked: Partial<PlanInput> = plan ? rest : (patient.storedPlan ?? {});
  const settings = { ...asked, stoppingPower: influence?.engine?.stoppingPower ?? asked.stoppingPower };
  const beams = influence ? influence.beams : patient.beams;
  const scenarios = [
    influence?.firstScenario ?? { name: "nominal" },
    ...(influence?.scenarios ?? planningErrorsOf(plan?.robustness)),
  ];
  const cells = scenarioCellsOf(
    scenarios,
    probabilitiesOf(
      plan?.scenarioProbabilities,
      scenarios.map(({ name }) => name),
    ),
  );
  const source = { radiationMode: patient.modality, machine: machineNameOf(patient, influence) };
  const { doseGrid: mm } = settings;
  const spacingMm = influence ? influence.grid?.spacingMm : mm && [mm, mm, mm];
  const rbe = quantity === "dose" ? (plan?.rbe ?? 1) : 1;
  const ct = ctOf(patient, settings);
  // Saved matrices settle the geometry, and hold the RBE.
  const settled = {
    beams: undefined,
    spotSpacing: undefined,
    doseGrid: undefined,
    ...(quantity === "dose" && { rbe: undefined }),
  };
  const pln = {
    ...source,
    numOfFractions: settings.prescription?.fractions ?? patient.fractions,
    bioModel: bioModelOf(quantity, rbe),
    multScen: cells.multScen,
    propStf: beams ? propStfOf(beams) : { ...anglesOf(settings.beams, settings.spotSpacing), ...isocentresOf(patient) },
    propDoseCalc: {
      doseGrid: spacingMm ? { resolution: { x: spacingMm[0], y: spacingMm[1], z: spacingMm[2] } } : undefined,
      lateralModel: influence?.engine?.lateral ?? patient.doseSettings?.lateral,
      useGivenEqDensityCube: ct?.cube ? 1 : undefined,
      ignoreOutsideDensities: patient.image?.countsOutside ? 0 : undefined,
    },
    propOpt: { quantityOpt: quantity === "dose" && rbe === 1 ? "physicalDose" : "RBExDose" },
    letoptPlan: asciiJson({ ...settings, ...(influence && settled) }),
    letoptDerivedCube: ct?.cube && ct.cubeHU ? 1 : undefined,
  };
  const needs = { team: await openTeam(options.threads), signal: options.signal };
  const biology =
    influence?.nominal.letDose && quantity !== "dose" ? biologyOf(quantity, rows, patient, influence) : undefined;
  const dij = influence && {
    RBE: rbe === 1 ? undefined : rbe,
    ...(await dijOf(influence, patient.grid, cells, biology?.makers ?? {}, needs)),
    ...biology?.fields,
    letoptPhysics: influence.physics && physicsStruct(influence.physics),
  };
  const stf = beams && stfOf(beams, source, influence?.minSpotWeights);
  const resultGUI = patient.weights && { w: cubeOf(undefined, patient.weights) };
  const isListed = scenarios.length === 1 || cells.multScen !== "nomScen";
  for (const notice of [...notices, ...differencesOf(plan, quantity, beams ?? [], influence, isListed)])
    options.onNotice?.(notice);
  yield* writeMat({ ct, cst: cstOf(rows), pln, stf, dij, resultGUI }, options);
}

function differencesOf(
  plan: Plan | undefined,
  quantity: WorkspaceQuantity,
  beams: readonly Beam[],
  influence: Influence | undefined,
  listsScenarios: boolean,
): string[] {
  const keys = (["minSpotWeight", "normalize", "clinicalGoals", "sampleAt", "spotMargin"] as const).filter(
    (key) => plan?.[key],
  );
  const hasOwnSizes = beams.some(({ spots }) => spots.some(({ fwhmMm }) => fwhmMm !== undefined));
  return [
    keys.length > 0 && `matRad does not apply the plan's ${keys.join(", ")}.`,
    quantity === "mcnamara" && MCNAMARA_NOTICE,
    hasOwnSizes && "stf has no place for the spots' own sizes, so a dose that is computed from it takes the machine's.",
    influence?.physics?.engine === "montecarlo" &&
      "The matrices are Monte Carlo's, and matRad would compute a pencil beam's.",
    !listsScenarios &&
      "The scenarios' errors are not known, so pln.multScen can't list them, and matRad can't use them.",
  ].filter((notice) => typeof notice === "string");
}

/** That of the machine that computed the matrices, or else the input's own. */
function machineNameOf({ doseSettings }: Patient, influence: Influence | undefined): string {
  const engine = influence?.engine;
  return engine
    ? matradNameOf({ name: engine.machine, sha256: engine.machineSha256 })
    : (doseSettings?.machineName ?? "Generic");
}

function bioModelOf(quantity: WorkspaceQuantity, rbe: number): Plain {
  if (quantity !== "dose") return VARIABLE_MODELS[quantity].name;
  return rbe === 1 ? "none" : rbe === MATRAD_RBE ? "constRBE" : { model: "constRBE", RBE: rbe };
}

/** With stopping powers too, wherever matRad's own table would not give ours. */
function ctOf({ grid, image, structures }: Patient, settings: Partial<PlanInput>): PlainStruct | undefined {
  if (!grid) return undefined;
  const fields = { ...gridFields(grid), cubeDim: dimsOf(grid), numOfCtScen: 1 };
  if (!image) return fields;
  const overrides = overridesOf(structures, image, settings as Plan);
  const isConverted = overrides.length > 0 || (settings.stoppingPower !== undefined && image.unit === "hu");
  const own = cell([cubeOf(grid, image.values)]);
  const converted = isConverted
    ? cell([cubeOf(grid, stoppingPowersOf({ grid, image, structures, overrides }, settings.stoppingPower))])
    : undefined;
  return image.unit === "hu" ? { ...fields, cubeHU: own, cube: converted } : { ...fields, cube: converted ?? own };
}

function isocentresOf({ doseSettings }: Patient): PlainStruct {
  return { isoCenter: doseSettings?.isocentresMm && table(doseSettings.isocentresMm) };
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
