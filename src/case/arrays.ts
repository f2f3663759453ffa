// What `createCase` takes, and the check of its outline. The arrays' elements are checked as they are read.
import * as z from "zod/mini";
import { pathInWords } from "../plan/place.js";
import { InputError } from "../platform/errors.js";

/** A plain or typed array of whole numbers, counted from 0. */
export type Indices = ArrayLike<number> | ArrayLike<bigint>;

/** Voxels by spots, with the fields of a SciPy matrix. Entries may come in any order, and repeats are summed. */
export interface SparseMatrix {
  /** `csc` stores the spots' columns one after another, and `csr` the voxels' rows. */
  format: "csc" | "csr";
  shape: readonly [voxels: number, spots: number];
  /** Where each column (`csc`) or row (`csr`) starts in `indices` and `data`, and then their length. */
  indptr: Indices;
  /** Each entry's voxel (`csc`) or spot (`csr`). */
  indices: Indices;
  data: ArrayLike<number>;
}

/** For one fraction and a spot weight of 1. */
export interface MatrixArrays {
  /** Physical dose, in Gy. */
  dose: SparseMatrix;
  /** Dose times LET, in Gy·keV/µm. Needed for every quantity but `dose`. */
  letDose?: SparseMatrix;
}

export interface StructureArrays {
  name: string;
  /** Rows of the matrices, in any order. A repeat counts once. */
  voxels: Indices;
  /** Default: `oar`. A starting plan looks for a `target`. */
  role?: "target" | "oar" | "ignored";
  alphaBetaGy?: number;
}

const AXIS_ORDERS = ["xyz", "xzy", "yxz", "yzx", "zxy", "zyx"] as const;

/** Where the rows of the matrices lie. Each triple is x, y, z, whatever the `order`. */
export interface GridLayout {
  counts: readonly [x: number, y: number, z: number];
  spacingMm: readonly [x: number, y: number, z: number];
  /** The axes from the fastest to the slowest: `xyz` for a flattened NumPy `[z, y, x]` array, `yxz` for matRad. */
  order: (typeof AXIS_ORDERS)[number];
  /** The centre of voxel 0, in the patient's LPS frame. Default: the origin. */
  firstCentreMm?: readonly [x: number, y: number, z: number];
}

export interface CaseArrays extends MatrixArrays {
  structures: readonly StructureArrays[];
  /** Needed for rings, volumes in cm³ and slices. */
  grid?: GridLayout;
  /** Each spot's lowest deliverable weight, unless a plan has `minSpotWeight`. */
  minSpotWeights?: ArrayLike<number>;
  /** Each spot's beam, from 0. */
  beamOfSpot?: Indices;
  /** Error scenarios beside the nominal one, with matrices of the same shape. */
  scenarios?: readonly (MatrixArrays & { name: string })[];
}

const must = (wanted: string): { error: string } => ({ error: `must be ${wanted}.` });

const isList = (value: unknown): boolean => Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);

function outline(): z.ZodMiniType {
  const object = (shape: z.core.$ZodLooseShape): z.ZodMiniType =>
    z.strictObject(shape, {
      error: (issue) =>
        issue.code === "unrecognized_keys"
          ? `has the unknown key "${issue.keys[0]}". Its keys are ${Object.keys(shape).join(", ")}.`
          : `must be an object with the keys ${Object.keys(shape).join(", ")}.`,
    });
  const oneOf = (values: readonly string[]): z.ZodMiniType => z.enum(values, must(`one of "${values.join('", "')}"`));
  const numbers = (length: number, wanted: string, holds: (value: number) => boolean): z.ZodMiniType =>
    z.custom(
      (value) => isList(value) && (value as number[]).length === length && Array.from(value as number[]).every(holds),
      must(wanted),
    );
  const isCount = (value: number): boolean => Number.isInteger(value) && value > 0;
  const isPositive = (value: unknown): boolean => Number.isFinite(value) && (value as number) > 0;
  const list = z.custom(isList, must("a plain or typed array"));
  const name = z.custom((value) => typeof value === "string" && value.trim() !== "", must("text that is not empty"));
  const matrix = object({
    format: oneOf(["csc", "csr"]),
    shape: numbers(2, "[voxels, spots], each 1 or more", isCount),
    indptr: list,
    indices: list,
    data: list,
  });
  const matrices = { dose: matrix, letDose: z.optional(matrix) };
  const structure = object({
    name,
    voxels: list,
    role: z.optional(oneOf(["target", "oar", "ignored"])),
    alphaBetaGy: z.optional(z.custom(isPositive, must("a number above 0"))),
  });
  const grid = object({
    counts: numbers(3, "[x, y, z], each a whole number of 1 or more", isCount),
    spacingMm: numbers(3, "[x, y, z], each above 0", isPositive),
    order: oneOf(AXIS_ORDERS),
    firstCentreMm: z.optional(numbers(3, "[x, y, z] in mm", Number.isFinite)),
  });
  const someStructures = must("a list of at least one {name, voxels}");
  return object({
    ...matrices,
    structures: z.array(structure, someStructures).check(z.minLength(1, someStructures)),
    grid: z.optional(grid),
    minSpotWeights: z.optional(list),
    beamOfSpot: z.optional(list),
    scenarios: z.optional(z.array(object({ name, ...matrices }), must("a list of {name, dose, letDose}"))),
  });
}

/** Checks the keys, and that the sizes fit one another. */
export function checkOutline(arrays: CaseArrays): void {
  const issue = z.safeParse(outline(), arrays).error?.issues[0];
  if (issue)
    throw new InputError(`${issue.path.length > 0 ? pathInWords(issue.path) : "The argument"} ${issue.message}`);
  const { dose, letDose, grid, structures, scenarios = [] } = arrays;
  const [voxelCount, spotCount] = dose.shape;
  checkShape("letDose", letDose, dose);
  for (const [i, scenario] of scenarios.entries()) {
    checkShape(`scenarios[${i}].dose`, scenario.dose, dose);
    checkShape(`scenarios[${i}].letDose`, scenario.letDose, dose);
    if (!scenario.letDose === !letDose) continue;
    throw new InputError(`Give letDose for the nominal case and for scenarios[${i}], or for neither.`);
  }
  if (grid && grid.counts[0] * grid.counts[1] * grid.counts[2] !== voxelCount) {
    throw new InputError(
      `grid.counts is ${grid.counts.join(" × ")}, but dose has ${voxelCount} voxels. They must match.`,
    );
  }
  for (const key of ["minSpotWeights", "beamOfSpot"] as const) {
    const length = arrays[key]?.length ?? spotCount;
    if (length !== spotCount)
      throw new InputError(`${key} has ${length} numbers, but dose has ${spotCount} spots. Give one for each.`);
  }
  checkNames("structures", structures, []);
  checkNames("scenarios", scenarios, ["nominal"]);
}

function checkShape(name: string, matrix: SparseMatrix | undefined, dose: SparseMatrix): void {
  if (!matrix || matrix.shape.every((size, axis) => size === dose.shape[axis])) return;
  throw new InputError(
    `${name}.shape is ${matrix.shape.join(" × ")}, but dose.shape is ${dose.shape.join(" × ")}. They must match.`,
  );
}

function checkNames(list: string, items: readonly { name: string }[], taken: string[]): void {
  for (const [i, { name }] of items.entries()) {
    if (taken.includes(name)) throw new InputError(`${list}[${i}].name, "${name}", is taken. Choose another.`);
    taken.push(name);
  }
}
