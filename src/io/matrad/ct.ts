import type { Image } from "../../case/patient.js";
import { MatEntry, structField } from "../mat/entry.js";
import { type MatFile, type MatNode, selectionOf } from "../mat/node.js";
import { countOf, type Dims, type MatValue, type NumberArray } from "../mat/value.js";
import { GRID_FIELDS } from "./grids.js";

/** A 1024×1024×512 scan. */
const MAX_CT_VOXELS = 2 ** 29;
const SMALL_FIELDS = { ...GRID_FIELDS, numOfCtScen: true, dicomInfo: { ImagePositionPatient: true } } as const;

export interface Ct {
  readonly fields: MatEntry;
  readonly cube?: Image & { readonly dims: Dims };
}

/** Takes `cubeHU`, or `cube` if that is preferred. The other is read, in a second pass, only where that one is missing. */
export async function readCt(file: MatFile, prefersStoppingPower: boolean): Promise<Ct> {
  const fields = new Map<string, MatValue>();
  if (!file.variables.includes("ct")) return { fields: new MatEntry(file.name, "ct", undefined) };
  const readCube = (cubeField: string, unit: Image["unit"]): Promise<Ct["cube"]> =>
    file.visit("ct", async (ct) => {
      if (countOf(ct.dims) === 0) return undefined;
      if (ct.kind !== "struct") throw new MatEntry(file.name, "ct", undefined).fault("must be a struct");
      let cube: Ct["cube"];
      for await (const { index, field = "", node } of ct.children({ ...SMALL_FIELDS, [cubeField]: true })) {
        if (index > 0) break;
        if (field === cubeField) cube = await firstCube(node, unit, new MatEntry(file.name, `ct.${field}`, undefined));
        else fields.set(field, await node.read(selectionOf(SMALL_FIELDS, field)));
      }
      return cube;
    });
  const readers = [() => readCube("cubeHU", "hu"), () => readCube("cube", "stoppingPower")];
  const [first, second] = prefersStoppingPower ? readers.toReversed() : readers;
  const cube = (await first()) ?? (await second());
  return { fields: structField(file.name, "ct", fields), cube };
}

async function firstCube(node: MatNode, unit: Image["unit"], place: MatEntry): Promise<Ct["cube"]> {
  if (countOf(node.dims) === 0) return undefined;
  if (node.kind !== "cell") return { unit, dims: node.dims, values: await compactValues(node, place) };
  for await (const { node: cube } of node.children()) {
    return countOf(cube.dims) === 0 ? undefined : { unit, dims: cube.dims, values: await compactValues(cube, place) };
  }
  return undefined;
}

/** Cubes are saved as doubles, which for a full-size CT would outweigh the matrices. */
async function compactValues(cube: MatNode, place: MatEntry): Promise<Image["values"]> {
  if (cube.kind !== "numbers" || cube.dims.length > 3) throw place.fault("must hold a cube of numbers");
  if (countOf(cube.dims) > MAX_CT_VOXELS) {
    throw place.fault(
      `has the size ${cube.dims.join("×")}, and the limit is 536 million voxels`,
      "Crop or resample it.",
    );
  }
  let whole: Image["values"] | undefined;
  for await (const piece of cube.pieces()) {
    whole ??= new Int16Array(countOf(cube.dims));
    if (!fitsInt16(piece.values)) {
      if (!allFinite(piece.values)) throw place.fault("holds NaN or infinity", "Set those voxels to air.");
      if (whole instanceof Int16Array) whole = new Float32Array(whole);
    }
    piece.copyTo(whole);
  }
  return whole as Image["values"];
}

function fitsInt16(values: NumberArray): boolean {
  if (values instanceof Int16Array || values.BYTES_PER_ELEMENT === 1) return true;
  for (let i = 0; i < values.length; i++) if (values[i] !== (values[i] << 16) >> 16) return false;
  return true;
}

function allFinite(values: NumberArray): boolean {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(Math.fround(values[i]))) return false;
  return true;
}
