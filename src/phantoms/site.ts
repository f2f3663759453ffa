// What the four phantoms have in common.
import type { Vector3 } from "../case/grid.js";
import type { PlanInput } from "../plan/plan.js";
import { type Canvas, column, ellipsoid, type Organ, where } from "./canvas.js";

export interface Site {
  readonly sizeMm: Vector3;
  readonly doseGy: number;
  readonly fractions: number;
  readonly gantryAngles: readonly number[];
  /** The objectives of the organs at risk. */
  readonly sparing: PlanInput["objectives"];
  /** For planning from goals: a structure, a goal and its priority. */
  readonly goals: readonly (readonly [string, string, number])[];
  /** The organ beside the target. */
  readonly oar: string;
  paint(canvas: Canvas): void;
}

export const HU = {
  air: -1000,
  lung: -760,
  fat: -95,
  fluid: 8,
  organ: 35,
  muscle: 50,
  marrow: 260,
  bone: 850,
} as const;

export const CTV: Organ = { name: "CTV", role: "target", color: [0.9, 0.2, 0.2], alphaBetaGy: 10 };
export const SPINAL_CORD: Organ = { name: "SpinalCord", role: "oar", color: [0.95, 0.8, 0.2], alphaBetaGy: 2 };

/** Vertebrae of `radiusMm` about `y`, with their discs, arches and the cord behind them, up to `topZ`. */
export function paintSpine(canvas: Canvas, y: number, radiusMm: number, topZ: number = Infinity): void {
  const span = [-Infinity, topZ] as const;
  const pitchMm = 1.5 * radiusMm;
  const isBone = (_x: number, z: number): boolean => (z + 100.4 * pitchMm) % pitchMm < 0.8 * pitchMm;
  const body = column([0, y], [1.15 * radiusMm, radiusMm], span);
  const canalY = y + radiusMm + 8;
  const processes = [
    column([0, canalY + 4], [2 * radiusMm, 3], span),
    column([0, canalY + 14], [3.5, 0.7 * radiusMm], span),
  ];
  canvas.tissue(90, body);
  canvas.tissue(650, ...[body, column([0, canalY], [13, 12], span), ...processes].map((solid) => where(solid, isBone)));
  canvas.tissue(HU.marrow, where(column([0, y], [1.15 * radiusMm - 3, radiusMm - 3], span), isBone));
  canvas.tissue(HU.fluid, column([0, canalY], [8.5, 7.5], span));
  canvas.organ(SPINAL_CORD, HU.organ, column([0, canalY], [5.5, 4.5], span));
}

/** Ribs that slope down to the front, where they cross an ellipse of `radii` about the middle, above `fromZ`. */
export function paintRibs(
  canvas: Canvas,
  [radiusX, radiusY]: readonly [number, number],
  fromZ: number = -Infinity,
): void {
  for (const side of [-1, 1]) {
    for (let rib = 0; rib < 4; rib++) {
      // Each of these is a rib for as long as it takes to slide round to the place of the next.
      const angle = (z: number): number => 0.3 + 0.62 * (rib + ((1012 - z) % 25) / 25);
      const place =
        (radius: number, wave: (a: number) => number) =>
        (z: number): number =>
          radius * Math.sign(wave(angle(z))) * Math.abs(wave(angle(z))) ** 0.8;
      const radii = [
        (z: number): number => 4 + 5 * Math.abs(Math.cos(angle(z))),
        (z: number): number => 4 + 5 * Math.sin(angle(z)),
      ] as const;
      canvas.tissue(520, column([place(side * radiusX, Math.sin), place(radiusY, Math.cos)], radii, [fromZ, Infinity]));
    }
  }
}

/** A lobed tumour, about `radiiMm` in size. */
export function paintTumour(canvas: Canvas, [x, y, z]: Vector3, [rx, ry, rz]: Vector3, hu: number): void {
  canvas.organ(
    CTV,
    hu,
    ellipsoid([x, y, z], [rx, 0.9 * ry, rz], 0.15),
    ellipsoid([x + 0.35 * rx, y - 0.4 * ry, z + 0.15 * rz], [0.6 * rx, 0.65 * ry, 0.7 * rz]),
    ellipsoid([x - 0.4 * rx, y + 0.35 * ry, z - 0.2 * rz], [0.65 * rx, 0.65 * ry, 0.65 * rz]),
  );
}
