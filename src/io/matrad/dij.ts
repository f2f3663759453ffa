// Streams the matrices of `dij` from the file into Wasm memory.
import type { Vector3 } from "../../case/grid.js";
import { RECORD_BYTES } from "../../generated/matrix.js";
import { requireMemory } from "../../wasm/heap.js";
import type { TileMatrix } from "../../wasm/matrix.js";
import { packMatrix } from "../../wasm/packer.js";
import type { Team } from "../../wasm/team.js";
import { Tiling } from "../../wasm/tiling.js";
import { MatEntry, structField } from "../mat/entry.js";
import { Budget, type MatFile, type MatNode, type SparseStream, selectionOf } from "../mat/node.js";
import { countOf, type Dims, type MatValue } from "../mat/value.js";
import { countsOf, GRID_FIELDS } from "./grids.js";
import { MAX_SPOTS } from "./stf.js";

const MAX_SCENARIO_CELLS = 100_000;
/** Tiles of real matrices are at most about four fifths full. */
const BYTES_PER_ENTRY = RECORD_BYTES / 8 / 0.8;

const MATRIX_FIELDS = { physicalDose: true, mLETDose: true } as const;
const SMALL_FIELDS = {
  ctGrid: GRID_FIELDS,
  doseGrid: GRID_FIELDS,
  RBE: true,
  beamNum: true,
  rayNum: true,
  bixelNum: true,
  minMU: true,
  maxMU: true,
  numParticlesPerMU: true,
  numOfParticlesPerMU: true,
  letoptPhysics: true,
} as const;

type MatrixField = keyof typeof MATRIX_FIELDS;

/** What `dij` holds. Matrices go by their index in the scenario cells. */
export class Dij {
  readonly physicalDose: Map<number, TileMatrix> = new Map();
  readonly mLETDose: Map<number, TileMatrix> = new Map();
  readonly fields: MatEntry;
  /** The size of the scenario cells: CT phases, shifts, range errors. */
  cellDims: Dims = [1, 1];
  /** False for a workspace with no `dij`, or an empty one. */
  exists = false;
  readonly #file: MatFile;
  readonly #team: Team;
  readonly #small: Map<string, MatValue> = new Map();
  #tiling: Tiling | undefined;

  constructor(file: MatFile, team: Team) {
    this.#file = file;
    this.#team = team;
    this.fields = structField(file.name, "dij", this.#small);
  }

  /** Call `free` if this fails. `ctCounts` is asked only where there is no `doseGrid`, as before matRad 2.10. */
  async read(ctCounts: () => Promise<Vector3 | undefined>): Promise<void> {
    if (this.#file.skipsFreely) await this.#requireRoom();
    const budget = new Budget(this.#file.name);
    const postponed: Partial<Record<MatrixField, true>> = {};
    await this.#eachField({ ...SMALL_FIELDS, ...MATRIX_FIELDS }, async (field, node) => {
      if (!(field in MATRIX_FIELDS))
        return void this.#small.set(field, await node.read(selectionOf(SMALL_FIELDS, field), budget));
      const counts = countsOf(this.fields.get("doseGrid"));
      if (counts) await this.#packAll(field as MatrixField, node, counts);
      else postponed[field as MatrixField] = true;
    });
    if (Object.keys(postponed).length === 0) return;
    // Packing needs the grid's size, so matrices that come before it take a second pass.
    const counts = countsOf(this.fields.get("doseGrid")) ?? countsOf(this.fields.get("ctGrid")) ?? (await ctCounts());
    await this.#eachField(postponed, (field, node) => this.#packAll(field as MatrixField, node, counts));
  }

  free(): void {
    for (const matrix of [...this.physicalDose.values(), ...this.mLETDose.values()]) matrix.free();
  }

  #eachField(
    fields: Parameters<MatNode["children"]>[0],
    use: (field: string, node: MatNode) => Promise<void>,
  ): Promise<void> {
    return this.#file.visit("dij", async (dij) => {
      if (countOf(dij.dims) === 0) return;
      this.exists = true;
      if (dij.kind !== "struct" || countOf(dij.dims) > 1) throw this.fields.fault("must be one struct");
      const seen = new Set<string>();
      for await (const { field = "", node } of dij.children(fields)) {
        if (seen.has(field)) throw this.fields.get(field).fault("is there twice");
        seen.add(field);
        await use(field, node);
      }
    });
  }

  async #requireRoom(): Promise<void> {
    let entryCount = 0;
    await this.#eachField(MATRIX_FIELDS, async (field, cell) => {
      for await (const { node } of this.#scenariosOf(field, cell)) entryCount += node.entryCount;
    });
    this.#requireRoomFor("dij", entryCount);
  }

  #requireRoomFor(path: string, entryCount: number): void {
    const what = `${this.#file.name}: ${path}, with ${Math.round(entryCount / 1e6)} million non-zeros,`;
    requireMemory(entryCount * BYTES_PER_ENTRY, what);
  }

  /** A matrix that is not in a cell is the only scenario. */
  #scenariosOf(
    field: string,
    node: MatNode,
  ): AsyncIterable<{ index: number; node: MatNode }> | [{ index: number; node: MatNode }] {
    if (node.kind !== "cell") return [{ index: 0, node }];
    if (countOf(node.dims) > MAX_SCENARIO_CELLS) throw this.fields.get(field).fault("has too many cells");
    return node.children();
  }

  async #packAll(field: MatrixField, cell: MatNode, counts: Vector3 | undefined): Promise<void> {
    if (field === "physicalDose" && cell.kind === "cell") this.cellDims = cell.dims;
    for await (const { index, node } of this.#scenariosOf(field, cell)) {
      if (countOf(node.dims) === 0) continue;
      const matrix = await this.#pack(
        node,
        new MatEntry(this.#file.name, `dij.${field}{${index + 1}}`, undefined),
        counts,
      );
      // matRad leaves matrices of zeros in cells that it does not use.
      if (matrix.nonZeros > 0 || (field === "physicalDose" && index === 0)) this[field].set(index, matrix);
      else matrix.free();
    }
  }

  async #pack(node: MatNode, place: MatEntry, counts: Vector3 | undefined): Promise<TileMatrix> {
    const [rowCount, spotCount] = node.dims;
    if ((node.kind !== "sparse" && node.kind !== "numbers") || node.dims.length !== 2)
      throw place.fault("must be a real matrix");
    this.#tiling ??= new Tiling(counts ? { nx: counts[0], ny: counts[1], nz: counts[2] } : { voxelCount: rowCount });
    const tiling = this.#tiling;
    if (rowCount !== tiling.voxelCount) {
      throw place.fault(
        `has ${rowCount} rows, but the dose grid has ${tiling.voxelCount} voxels`,
        "Compute dij again.",
      );
    }
    if (spotCount > MAX_SPOTS) throw place.fault(`has ${spotCount} columns, and the limit is 4 million spots`);
    this.#requireRoomFor(place.path, node.entryCount);
    const pack = ({ columnStarts, readEntries }: SparseStream): Promise<TileMatrix> =>
      packMatrix(this.#team, tiling, `${place.file}: ${place.path}`, columnStarts, readEntries);
    return node.kind === "sparse"
      ? node.withSparse(pack)
      : pack(fullStream(new MatEntry(place.file, place.path, await node.read())));
  }
}

/** A full matrix, which only a small problem can have. */
function fullStream(matrix: MatEntry): SparseStream {
  const [rowCount, columnCount] = matrix.value?.dims ?? [];
  return {
    columnStarts: Float64Array.from({ length: columnCount + 1 }, (_, column) => column * rowCount),
    readEntries(first: number, rows: Int32Array, values: Float64Array): void {
      values.set(matrix.stored().subarray(first, first + values.length));
      for (let i = 0; i < rows.length; i++) rows[i] = (first + i) % rowCount;
    },
  };
}
