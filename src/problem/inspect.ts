import { type Case, contentsOf } from "../case/case.js";
import { type Grid, volumeCm3Of } from "../case/grid.js";
import { type Influence, scenarioNamesOf } from "../case/influence.js";
import type { Patient, Structure } from "../case/patient.js";
import type { Physics } from "../case/physics.js";
import { structureOn } from "../case/regions.js";
import { countIn } from "../case/runs.js";
import { type BeamSummary, beamSummaries } from "../case/spots.js";
import type { PlanInput } from "../plan/plan.js";

export type { BeamSummary };

/** Each triple is x, y, z in the patient's LPS frame. */
export interface GridSummary {
  counts: number[];
  spacingMm: number[];
  firstCentreMm: number[];
}

export interface StructureSummary {
  name: string;
  role: Structure["role"];
  /** On the CT grid. */
  voxels: number;
  /** On the CT grid. Null without a grid. */
  volumeCm3: number | null;
  /** On the grid of the case's own matrices. Null without matrices. */
  doseVoxels: number | null;
  alphaBetaGy: number | null;
}

export interface MatrixSummary {
  voxels: number;
  spots: number;
  /** Of the nominal dose matrix, as it is stored. */
  nonZeros: number;
  hasLet: boolean;
  /** Missing where the input does not tell. */
  physics?: Physics;
  /** Names, the nominal scenario first. */
  scenarios: string[];
  /** The range of the input's own minimum over the spots. Null where it has none. */
  minSpotWeight: { lowest: number; highest: number } | null;
}

/** What a case holds, as plain data, with no patient name or id. What the input lacks is null or an empty list. */
export interface CaseSummary {
  input: { kind: Patient["source"]["kind"]; sha256: string; phantom?: string; machine?: string };
  modality: Patient["modality"];
  ctGrid: GridSummary | null;
  hasImage: boolean;
  doseGrid: GridSummary | null;
  structures: StructureSummary[];
  beams: BeamSummary[];
  matrices: MatrixSummary | null;
  /** Whether the input has spot weights of its own. */
  hasWeights: boolean;
  /** The input's RT Dose, for the whole course. `rbe` is the constant that it is taken to hold. */
  rtDose: { grid: GridSummary | null; maximumGy: number; rbe: number } | null;
  /** What the input says of a plan, its own objectives included. */
  storedPlan: Partial<PlanInput> | null;
  notices: string[];
}

export function inspect(patientCase: Case): CaseSummary {
  const { patient, influence } = contentsOf(patientCase);
  return {
    input: { ...patient.source, ...(influence?.machine && { machine: influence.machine }) },
    modality: patient.modality,
    ctGrid: gridSummary(patient.grid),
    hasImage: patient.image !== undefined,
    doseGrid: gridSummary(influence?.grid),
    structures: patient.structures.map((structure) => ({
      name: structure.name,
      role: structure.role,
      voxels: structure.voxels.length,
      volumeCm3: volumeCm3Of(patient.grid, structure.voxels.length),
      doseVoxels: influence ? countIn(structureOn(patient, structure, influence.grid)) : null,
      alphaBetaGy: structure.alphaBetaGy ?? null,
    })),
    beams: beamSummaries(influence ?? patient),
    matrices: influence ? matrixSummary(influence) : null,
    hasWeights: patient.weights !== undefined,
    rtDose: rtDoseSummary(patient),
    storedPlan: structuredClone(patient.storedPlan) ?? null,
    notices: [...patient.notices, ...(patient.storedPlanFault ? [patient.storedPlanFault] : [])],
  };
}

function rtDoseSummary({ referenceDose }: Patient): CaseSummary["rtDose"] {
  if (!referenceDose) return null;
  const { grid, valuesGy, rbe } = referenceDose;
  return { grid: gridSummary(grid), maximumGy: valuesGy.reduce((most, gy) => Math.max(most, gy), 0), rbe };
}

function gridSummary(grid: Grid | undefined): GridSummary | null {
  if (!grid) return null;
  const axes = [grid.x, grid.y, grid.z];
  return {
    counts: axes.map(({ length }) => length),
    spacingMm: [...grid.spacingMm],
    firstCentreMm: axes.map(([first]) => first),
  };
}

function matrixSummary(influence: Influence): MatrixSummary {
  const { tiling, spotCount, nominal, minSpotWeights, physics } = influence;
  const sorted = minSpotWeights?.toSorted();
  return {
    voxels: tiling.voxelCount,
    spots: spotCount,
    nonZeros: nominal.dose.nonZeros,
    hasLet: nominal.letDose !== undefined,
    ...(physics && { physics: { ...physics } }),
    scenarios: scenarioNamesOf(influence),
    minSpotWeight: sorted?.length ? { lowest: sorted[0], highest: sorted[sorted.length - 1] } : null,
  };
}
