// matRad's table of structures.
import type { Structure } from "../../case/patient.js";
import { InputError } from "../../platform/errors.js";
import { MatEntry } from "../mat/entry.js";
import { Budget, type MatFile, type MatNode } from "../mat/node.js";
import { countOf } from "../mat/value.js";
import { GOAL_FIELDS } from "./goal-classes.js";

const MAX_STRUCTURES = 1000;
const Column = { name: 1, role: 2, voxels: 3, properties: 4, goals: 5 } as const;
const FIELDS = {
  ...GOAL_FIELDS,
  Priority: true,
  alphaX: true,
  betaX: true,
  visibleColor: true,
  letoptStoppingPower: true,
  letoptMassDensity: true,
  letoptDerived: true,
} as const;
const ROLES: Readonly<Record<string, Structure["role"]>> = { TARGET: "target", IGNORED: "ignored" };

export interface CstRow {
  readonly structure: Structure;
  readonly properties: MatEntry;
  /** Column 6, in any of its forms. */
  readonly goals: MatEntry;
  /** How many CT phases it is drawn on. The structure is the first one's. */
  readonly phaseCount: number;
}

/** `hasOwnPlan` says that `pln` holds a plan of letopt's. */
export async function readCst(file: MatFile, hasOwnPlan: boolean, notices: Set<string>): Promise<CstRow[]> {
  const place = (row: number, column: number): string => `cst{${row + 1},${column + 1}}`;
  const cells = new Map<string, MatEntry>();
  const voxels: Int32Array[] = [];
  const phaseCounts: number[] = [];
  await file.visit("cst", async (cst) => {
    const [rowCount, columnCount] = cst.dims;
    if (cst.kind !== "cell" || rowCount < 1 || rowCount > MAX_STRUCTURES || columnCount <= Column.voxels) {
      throw new InputError(
        `${file.name}: cst must be a cell array with a row for each of 1 to ${MAX_STRUCTURES} structures, and at least 4 columns.`,
      );
    }
    const budget = new Budget(file.name);
    for await (const { index, node } of cst.children()) {
      const column = Math.floor(index / rowCount);
      const path = place(index % rowCount, column);
      if (column > Column.goals) break;
      if (column === Column.voxels) {
        phaseCounts.push(node.kind === "cell" ? countOf(node.dims) : 1);
        voxels.push(await readVoxels(node, new MatEntry(file.name, path, undefined), budget));
      } else if (column > 0) cells.set(path, new MatEntry(file.name, path, await node.read(FIELDS, budget)));
    }
  });
  const names = new Set<string>();
  const rows = voxels.map((indices, row): CstRow => {
    const at = (column: number): MatEntry =>
      cells.get(place(row, column)) ?? new MatEntry(file.name, place(row, column), undefined);
    const name = freeName(at(Column.name).optional?.text() || `Structure ${row + 1}`, names, notices);
    const role = ROLES[at(Column.role).optional?.text().trim().toUpperCase() ?? ""] ?? "oar";
    const properties = at(Column.properties);
    const structure = { name, role, voxels: indices, color: colorOf(properties), alphaBetaGy: alphaBetaOf(properties) };
    const override = overrideOf(properties);
    return {
      structure: { ...structure, ...(override && { override }) },
      properties,
      goals: at(Column.goals),
      phaseCount: phaseCounts[row],
    };
  });
  // The plan that letopt saved with such a row derives the structure again.
  return rows.filter(({ properties }) => !(hasOwnPlan && properties.get("letoptDerived").exists));
}

/** The voxels of the first CT phase. */
async function readVoxels(node: MatNode, place: MatEntry, budget: Budget): Promise<Int32Array> {
  if (countOf(node.dims) === 0) return new Int32Array(0);
  if (node.kind !== "cell") return readIndices(node, place, budget);
  for await (const { node: first } of node.children()) return readIndices(first, place, budget);
  return new Int32Array(0);
}

async function readIndices(node: MatNode, place: MatEntry, budget: Budget): Promise<Int32Array> {
  if (countOf(node.dims) === 0) return new Int32Array(0);
  if (node.kind !== "numbers") throw place.fault("must hold voxel indices");
  budget.spend(1, 4 * countOf(node.dims));
  const voxels = new Int32Array(countOf(node.dims));
  for await (const { values, copyTo } of node.pieces()) {
    for (let i = 0; i < values.length; i++) {
      if (values[i] < 1 || values[i] !== (values[i] | 0)) {
        throw place.fault(
          `holds ${values[i]}, but voxel indices are whole numbers from 1`,
          "For a mask, save find(mask).",
        );
      }
    }
    copyTo(voxels);
  }
  let rising = true;
  for (let i = 0; i < voxels.length; i++) if (--voxels[i] <= (i > 0 ? voxels[i - 1] : -1)) rising = false;
  return rising ? voxels : voxels.sort().filter((voxel, i) => i === 0 || voxel !== voxels[i - 1]);
}

/** Plans name structures, so two cannot share a name. */
function freeName(wanted: string, taken: Set<string>, notices: Set<string>): string {
  let name = wanted;
  for (let copy = 2; taken.has(name); copy++) name = `${wanted} (${copy})`;
  if (name !== wanted) notices.add(`Several structures are called "${wanted}", so a later one is "${name}" here.`);
  taken.add(name);
  return name;
}

function numbersIn(field: MatEntry): number[] {
  return field.value?.kind === "numbers" ? Array.from(field.value.values.subarray(0, 4)) : [];
}

function colorOf(properties: MatEntry): Structure["color"] {
  const color = numbersIn(properties.get("visibleColor"));
  return color.length === 3 && color.every((part) => part >= 0 && part <= 1)
    ? [color[0], color[1], color[2]]
    : undefined;
}

function overrideOf(properties: MatEntry): Structure["override"] {
  const [stoppingPower, massDensity] = ["letoptStoppingPower", "letoptMassDensity"].map(
    (field) => numbersIn(properties.get(field))[0],
  );
  return stoppingPower >= 0 ? { stoppingPower, ...(massDensity >= 0 && { massDensity }) } : undefined;
}

function alphaBetaOf(properties: MatEntry): number | undefined {
  const ratio = numbersIn(properties.get("alphaX"))[0] / numbersIn(properties.get("betaX"))[0];
  return ratio > 0 && Number.isFinite(ratio) ? ratio : undefined;
}
