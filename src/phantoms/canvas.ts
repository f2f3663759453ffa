// Paints simple solids into a CT and its structures. Places are LPS, in mm from the middle of the image.
import { type Grid, regularGrid, type Vector3, voxelCountOf } from "../case/grid.js";
import type { Structure } from "../case/patient.js";

const VOXEL_MM = 2;
const AIR_HU = -1000;

/** A solid, as the interval of y that it covers on the line through x and z. */
export type Solid = (x: number, z: number) => readonly [number, number] | undefined;

/** A number, or one that changes from slice to slice. */
type AlongZ = number | ((z: number) => number);

const at = (value: AlongZ, z: number): number => (typeof value === "number" ? value : value(z));

/** Slices of ellipses from `fromZ` to `toZ`. A `squareness` above 2 fills out their corners. */
export function column(
  [x0, y0]: readonly [AlongZ, AlongZ],
  [radiusX, radiusY]: readonly [AlongZ, AlongZ],
  [fromZ, toZ]: readonly [number, number] = [-Infinity, Infinity],
  squareness: number = 2,
): Solid {
  return (x, z) => {
    if (z < fromZ || z > toZ) return undefined;
    const across = Math.abs(x - at(x0, z)) / at(radiusX, z);
    if (!(across >= 0 && across < 1)) return undefined;
    const half = at(radiusY, z) * (1 - across ** squareness) ** (1 / squareness);
    return [at(y0, z) - half, at(y0, z) + half];
  };
}

/** `lean` moves the solid in y for each mm in x, which turns it within the slice. */
export function ellipsoid([x0, y0, z0]: Vector3, [radiusX, radiusY, radiusZ]: Vector3, lean: number = 0): Solid {
  return (x, z) => {
    const rest = 1 - ((x - x0) / radiusX) ** 2 - ((z - z0) / radiusZ) ** 2;
    if (rest <= 0) return undefined;
    const [middle, half] = [y0 + lean * (x - x0), radiusY * Math.sqrt(rest)];
    return [middle - half, middle + half];
  };
}

/** The part of `solid` where `keeps` holds. */
export function where(solid: Solid, keeps: (x: number, z: number) => boolean): Solid {
  return (x, z) => (keeps(x, z) ? solid(x, z) : undefined);
}

export type Organ = Pick<Structure, "name" | "role" | "color" | "alphaBetaGy">;

export class Canvas {
  readonly grid: Grid;
  readonly hu: Int16Array;
  /** 0 outside the body, 1 in it, and from 2 on an organ. What is painted later covers what came before. */
  readonly #labels: Uint8Array;
  readonly #organs: Organ[] = [];

  constructor(sizeMm: Vector3) {
    const [nx, ny, nz] = sizeMm.map((mm) => mm / VOXEL_MM + 1);
    this.grid = regularGrid(
      [nx, ny, nz],
      [-sizeMm[0] / 2, -sizeMm[1] / 2, -sizeMm[2] / 2],
      [VOXEL_MM, VOXEL_MM, VOXEL_MM],
    );
    this.hu = new Int16Array(voxelCountOf(this.grid)).fill(AIR_HU);
    this.#labels = new Uint8Array(this.hu.length);
  }

  /** Fills the solids with `hu`, as part of the body. */
  tissue(hu: number, ...solids: Solid[]): void {
    this.#paint(1, hu, solids);
  }

  /** The same, as part of a structure too. Without `hu` it only outlines. */
  organ(organ: Organ, hu: number | undefined, ...solids: Solid[]): void {
    if (!this.#organs.includes(organ)) this.#organs.push(organ);
    this.#paint(2 + this.#organs.indexOf(organ), hu, solids);
  }

  /** The targets, the other organs, and BODY. */
  structures(): Structure[] {
    const labels = this.#labels;
    const counts = new Int32Array(2 + this.#organs.length);
    for (let voxel = 0; voxel < labels.length; voxel++) counts[labels[voxel]]++;
    const voxels = Array.from(
      counts,
      (count, label) => new Int32Array(label < 2 ? label * (labels.length - counts[0]) : count),
    );
    counts.fill(0);
    for (let voxel = 0; voxel < labels.length; voxel++) {
      const label = labels[voxel];
      if (label > 0) voxels[1][counts[1]++] = voxel;
      if (label > 1) voxels[label][counts[label]++] = voxel;
    }
    const organs = this.#organs.map((organ, i) => ({ ...organ, voxels: voxels[2 + i] }));
    return [
      ...organs.filter(({ role }) => role === "target"),
      ...organs.filter(({ role }) => role !== "target"),
      { name: "BODY", role: "oar", color: [0.55, 0.75, 0.55], voxels: voxels[1] },
    ];
  }

  #paint(label: number, hu: number | undefined, solids: readonly Solid[]): void {
    const { x, y, z } = this.grid;
    for (const solid of solids) {
      for (let line = 0; line < x.length * z.length; line++) {
        const interval = solid(x[line % x.length], z[Math.floor(line / x.length)]);
        if (!interval) continue;
        const first = line * y.length + Math.max(Math.ceil((interval[0] - y[0]) / VOXEL_MM), 0);
        const end = line * y.length + Math.min(Math.floor((interval[1] - y[0]) / VOXEL_MM) + 1, y.length);
        this.#labels.fill(label, first, end);
        if (hu !== undefined) this.hu.fill(hu, first, end);
      }
    }
  }
}
