// What a case holds, in words and tables.
import { physicsRows, trustNotices } from "../case/physics.js";
import type { CaseSummary, GridSummary } from "../problem/inspect.js";
import { counted, fixed, prescriptionText, short, unitOf } from "../report/words.js";
import { columns, noticeLines } from "./words.js";

const KINDS = { matrad: "matRad workspace", dicom: "DICOM", phantom: "synthetic phantom", arrays: "arrays" } as const;

export function caseParagraphs(summary: CaseSummary): string[] {
  return [
    factsOf(summary),
    structureTable(summary),
    beamTable(summary),
    noticeLines([...summary.notices, ...trustNotices(summary.matrices ?? {})]),
  ];
}

function factsOf({ input, modality, ctGrid, doseGrid, matrices, hasWeights, rtDose, storedPlan }: CaseSummary): string {
  const { prescription, rbe = 1, objectives = [], constraints = [] } = storedPlan ?? {};
  const least = matrices?.minSpotWeight && new Set(Object.values(matrices.minSpotWeight).map((each) => short(each)));
  return columns([
    ["Input", `${KINDS[input.kind]}, ${modality}`],
    ["CT grid", gridInWords(ctGrid)],
    ["Dose grid", gridInWords(doseGrid)],
    ["Matrices", matrices ? matricesInWords(matrices) : "none; they are computed when they are needed"],
    ...(matrices ? [["Scenarios", matrices.scenarios.join(", ")]] : []),
    ...(input.machine ? [["Machine", input.machine]] : []),
    ...physicsRows(matrices?.physics),
    ["Minimum weight", least ? `${[...least].join(" to ")} × 10⁶ protons` : "none"],
    ["Spot weights", hasWeights ? "yes" : "none"],
    ...(rtDose
      ? [["RT Dose", `${gridInWords(rtDose.grid)}, up to ${short(rtDose.maximumGy)} ${unitOf("dose", rtDose)}`]]
      : []),
    ["Prescription", prescription ? prescriptionText({ prescription, rbe }) : "none"],
    ["Goals", `${counted(objectives.length, "objective")}, ${counted(constraints.length, "constraint")}`],
  ]);
}

function matricesInWords({ hasLet, spots, nonZeros }: NonNullable<CaseSummary["matrices"]>): string {
  return `${hasLet ? "dose and LET" : "dose, but no LET"}; ${counted(spots, "spot")}, ${fixed(nonZeros, 0)} non-zeros`;
}

function gridInWords(grid: GridSummary | null): string {
  if (!grid) return "none";
  return `${grid.counts.join(" × ")} voxels of ${grid.spacingMm.map((mm) => short(mm)).join(" × ")} mm`;
}

function structureTable({ structures }: CaseSummary): string {
  const rows = structures.map(({ name, role, volumeCm3, voxels, doseVoxels }) => [
    name,
    role,
    fixed(volumeCm3, 1),
    fixed(voxels, 0),
    fixed(doseVoxels, 0),
  ]);
  return columns([["Structure", "Role", "cm³", "CT voxels", "Dose voxels"], ...rows], 2);
}

function beamTable({ beams }: CaseSummary): string {
  if (beams.length === 0) return "";
  const rows = beams.map(({ gantry, couch, spots }, i) => [
    String(i + 1),
    fixed(gantry, 1),
    fixed(couch, 1),
    fixed(spots, 0),
  ]);
  return columns([["Beam", "Gantry °", "Couch °", "Spots"], ...rows], 1);
}
