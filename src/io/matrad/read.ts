import type { Beam } from "../../case/beams.js";
import { type Grid, type Vector3, voxelCountOf } from "../../case/grid.js";
import type { Influence } from "../../case/influence.js";
import type { Patient, Structure } from "../../case/patient.js";
import { listed } from "../../plan/spelling.js";
import { codecs } from "../../platform/codecs.js";
import { InputError } from "../../platform/errors.js";
import type { ByteSource } from "../../platform/source.js";
import type { Team } from "../../wasm/team.js";
import type { MatEntry } from "../mat/entry.js";
import type { MatFile } from "../mat/node.js";
import { objectOpener } from "../mat/objects.js";
import { readVariable } from "../mat/open.js";
import { type CstRow, readCst } from "./cst.js";
import { type Ct, readCt } from "./ct.js";
import { Dij } from "./dij.js";
import { countsOf, countsOfDims, gridOf, hasAxes, sizeText, vectorOf } from "./grids.js";
import { influenceOf, keepFirstPhase } from "./influence.js";
import { doseSettingsOf, optionNotices, placementNotices } from "./options.js";
import { isOn, modalityOf, readPln } from "./pln.js";
import { scenarioModelOf } from "./scenario-model.js";
import { describeScenarios } from "./scenarios.js";
import { beamsFromCubeFrame, beamsOf, STF_FIELDS } from "./stf.js";
import { storedPlanOf } from "./stored-plan.js";
import { storedWeightsOf, weightsIn } from "./weights.js";

export interface Workspace {
  readonly patient: Patient;
  readonly influence?: Influence;
}

interface Variables {
  readonly ct: Ct;
  readonly cst: CstRow[];
  readonly pln: MatEntry;
  readonly stf: MatEntry;
  readonly resultGui: MatEntry;
}

/** Reads a matRad workspace. The caller owns the matrices. `reading` is the file's: the first fault aborts it. */
export async function readWorkspace(
  source: ByteSource,
  file: MatFile,
  team: Team,
  reading: AbortController,
): Promise<Workspace> {
  if (!file.variables.includes("cst")) {
    const held = file.variables.length > 0 ? `only ${listed(file.variables)}` : "no variables";
    throw new InputError(
      `${file.name} is not a whole matRad workspace: it has no cst, and holds ${held}. Save ct, cst, pln, stf and dij in one file.`,
    );
  }
  const notices = new Set<string>();
  const dij = new Dij(file, team);
  // Inflating dij is most of the work and runs on another thread, so the rest is read meanwhile.
  const variables = readVariables(file, notices);
  const matrices = file.variables.includes("dij") ? dij.read(async () => ctCountsOf((await variables).ct)) : undefined;
  const hash = codecs.sha256(source, reading.signal);
  try {
    const [read, digest] = await Promise.all([variables, hash, matrices]);
    return await assemble(file, read, dij, digest, notices);
  } catch (error) {
    reading.abort(error);
    await Promise.allSettled([variables, hash, matrices]);
    dij.free();
    throw error;
  }
}

async function readVariables(file: MatFile, notices: Set<string>): Promise<Variables> {
  const pln = await readPln(file);
  // A cube that letopt wrote follows from cubeHU and the saved plan.
  const givesCube = isOn(pln.get("propDoseCalc").get("useGivenEqDensityCube")) && !pln.get("letoptDerivedCube").exists;
  const ct = await readCt(file, givesCube);
  if (givesCube && ct.cube?.unit === "hu")
    notices.add(
      "pln.propDoseCalc.useGivenEqDensityCube is set, but there is no ct.cube. As in matRad, cubeHU is used.",
    );
  return {
    ct,
    cst: await readCst(file, pln.get("letoptPlan").exists, notices),
    pln,
    stf: await readVariable(file, "stf", STF_FIELDS),
    resultGui: await readVariable(file, "resultGUI", { w: true }),
  };
}

async function assemble(
  file: MatFile,
  variables: Variables,
  dij: Dij,
  sha256: string,
  notices: Set<string>,
): Promise<Workspace> {
  const { ct, cst, pln, stf, resultGui } = variables;
  const openObject = objectOpener(file);
  const grid = ctGridOf(ct, dij.fields.get("ctGrid"));
  const structures = cst.map(({ structure }) => structure);
  const beams = placedBeams(stf, grid, structures, notices);
  const phaseCount = phaseCountOf(variables);
  // Scenarios can do without their descriptions.
  const model = scenarioModelOf(await openObject(pln.get("multScen")).catch(() => pln.get("multScen")), phaseCount);
  keepFirstPhase(dij, phaseCount > 1 ? dij.cellDims[0] : 1);
  const scenarios = describeScenarios(model, dij.cellDims, [...dij.physicalDose.keys()]);
  const influence = dij.exists ? influenceOf(dij, { ctGrid: grid, beams, scenarios, notices }) : undefined;
  requireInside(file.name, structures, grid ? voxelCountOf(grid) : influence?.tiling.voxelCount);
  const spotCount = influence?.spotCount ?? beams?.reduce((count, { spots }) => count + spots.length, 0);
  const doseSettings = doseSettingsOf(pln, { grid, structures, stf, scenarios: model, hasMatrices: dij.exists });
  const ofDose = influence ? [] : [...(beams ? [] : placementNotices(pln)), ...doseSettings.notices];
  for (const notice of [...optionNotices(pln, phaseCount), ...ofDose]) notices.add(notice);
  const patient: Patient = {
    source: { kind: "matrad", sha256 },
    modality: modalityOf(pln, stf),
    grid,
    image: imageOf(ct, pln),
    structures,
    beams,
    weights: spotCount === undefined ? undefined : storedWeightsOf(weightsIn(resultGui, stf), spotCount, notices),
    doseSettings,
    notices: [],
  };
  const sources = { patient, influence, cst, pln, dij: dij.fields, model, openObject, notices };
  const plan = await storedPlanOf({ ...sources, scenarios: [...scenarios.values()] });
  return { patient: { ...patient, ...plan, notices: [...notices] }, influence };
}

/** Without a CT or structures of several phases, the rows of the cells in `dij` are scenarios like any other. */
function phaseCountOf({ ct, cst }: Variables): number {
  const stated = ct.fields.get("numOfCtScen").value;
  return Math.max(1, (stated?.kind === "numbers" && stated.values[0]) || 1, ...cst.map(({ phaseCount }) => phaseCount));
}

function imageOf({ cube }: Ct, pln: MatEntry): Patient["image"] {
  const ignoring = pln.get("propDoseCalc").get("ignoreOutsideDensities");
  const countsOutside = ignoring.value?.kind === "numbers" && ignoring.exists && !isOn(ignoring);
  return cube && { unit: cube.unit, values: cube.values, ...(countsOutside && { countsOutside }) };
}

function ctCountsOf({ fields, cube }: Ct): Vector3 | undefined {
  const [stated, actual] = [countsOf(fields), cube && countsOfDims(cube.dims)];
  if (stated && actual && sizeText(stated) !== sizeText(actual)) {
    throw fields.fault(
      `has a cube of ${sizeText(actual)} voxels, but its cubeDim or coordinates say ${sizeText(stated)}`,
    );
  }
  return stated ?? actual;
}

/** matRad places structures on the dose grid by `dij.ctGrid`, so that wins. */
function ctGridOf(ct: Ct, ctGrid: MatEntry): Grid | undefined {
  const [own, ofDij] = [ctCountsOf(ct), countsOf(ctGrid)];
  if (own && ofDij && sizeText(own) !== sizeText(ofDij)) {
    throw ctGrid.fault(`has ${sizeText(ofDij)} voxels, but ct has ${sizeText(own)}`, "Compute dij again for this CT.");
  }
  if (ofDij && (hasAxes(ctGrid) || !own)) return gridOf(ctGrid, ofDij);
  if (!own) return undefined;
  const corner = hasAxes(ct.fields)
    ? undefined
    : ct.fields.get("dicomInfo").get("ImagePositionPatient").optional?.numbers(3);
  return gridOf(ct.fields, own, corner && vectorOf((axis) => corner[axis]));
}

function requireInside(file: string, structures: readonly Structure[], voxelCount: number | undefined): void {
  if (voxelCount === undefined)
    throw new InputError(`${file} has neither a ct nor a dij. Save ct, cst, pln, stf and dij in one file.`);
  for (const [row, { name, voxels }] of structures.entries()) {
    const last = voxels.at(-1) ?? 0;
    if (last < voxelCount) continue;
    throw new InputError(
      `${file}: cst{${row + 1},4} (${name}) has the voxel index ${last + 1}, but the CT has ${voxelCount} voxels. Check that cst belongs to this ct.`,
    );
  }
}

/** Matrices can be used without their spots, so a faulty `stf` is only left out. */
function placedBeams(
  stf: MatEntry,
  grid: Grid | undefined,
  structures: readonly Structure[],
  notices: Set<string>,
): Beam[] | undefined {
  if (!stf.exists) return undefined;
  try {
    const beams = beamsOf(stf);
    const moved = grid && beamsFromCubeFrame(stf, beams, grid, structures);
    if (moved) notices.add("The isocentres of stf are taken to be measured from the CT's corner, as in matRad 2.");
    return moved ?? beams;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    notices.add(`stf is left out. ${error.message.replace(`${stf.file}: `, "")}`);
    return undefined;
  }
}
