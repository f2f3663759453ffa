// The brain and head-and-neck phantoms.
import { type Canvas, column, ellipsoid, type Organ, type Solid, where } from "./canvas.js";
import { CTV, HU, paintSpine, paintTumour, type Site } from "./site.js";

const BRAINSTEM: Organ = { name: "BrainStem", role: "oar", color: [0.95, 0.8, 0.2], alphaBetaGy: 2 };
const EYES: Organ = { name: "Eyes", role: "oar", color: [0.3, 0.75, 0.85], alphaBetaGy: 3 };
const LEFT_PAROTID: Organ = { name: "LeftParotid", role: "oar", color: [0.35, 0.65, 0.95], alphaBetaGy: 3 };
const RIGHT_PAROTID: Organ = { name: "RightParotid", role: "oar", color: [0.7, 0.5, 0.85], alphaBetaGy: 3 };

function paintBrain(canvas: Canvas): void {
  const vault = (insetMm: number): Solid => ellipsoid([0, 6, 8], [78 - insetMm, 96 - insetMm, 76 - insetMm]);
  const face = (insetMm: number): Solid => ellipsoid([0, -36, -34], [62 - insetMm, 58 - insetMm, 72 - insetMm]);
  canvas.tissue(-20, vault(0), face(0), column([0, 14], [52, 56], [-90, -20]), ellipsoid([0, -90, -26], [11, 16, 26]));
  canvas.tissue(HU.bone, vault(5), face(7));
  canvas.tissue(HU.muscle, face(11), column([0, 14], [46, 50], [-90, -62]));
  canvas.tissue(HU.bone, ellipsoid([0, 20, 8], [66, 76, 69]));
  canvas.tissue(
    HU.fluid,
    ellipsoid([0, 20, 10], [62, 71, 62]),
    where(vault(12), (_, z) => z > 14),
  );
  canvas.tissue(
    42,
    ellipsoid([0, 20, 10], [60, 69, 60]),
    where(vault(14), (_, z) => z > 16),
  );
  for (const side of [-1, 1]) {
    canvas.tissue(26, ellipsoid([side * 27, 16, 22], [23, 54, 36]));
    canvas.tissue(HU.fluid, ellipsoid([side * 11, 10, 30], [6, 28, 10], side * 1.2));
    canvas.tissue(HU.fat, ellipsoid([side * 28, -66, -6], [17, 19, 16], -side * 0.3));
    canvas.organ(EYES, 15, ellipsoid([side * 30, -71, -6], [11.5, 11.5, 11.5]));
    canvas.tissue(
      HU.air,
      ellipsoid([side * 25, -60, -42], [13, 16, 15]),
      ellipsoid([side * 5.5, -70, -22], [3.5, 17, 26]),
    );
  }
  canvas.tissue(HU.fluid, ellipsoid([0, 60, 18], [1.5, 25, 34]));
  paintSpine(canvas, 4, 10, -58);
  const stem = (insetMm: number): Solid =>
    column([0, (z) => 14 - 0.14 * z], [(z) => 16 + 0.08 * z - insetMm, (z) => 15 + 0.08 * z - insetMm], [-58, 16]);
  canvas.tissue(HU.fluid, stem(0));
  canvas.organ(BRAINSTEM, 32, stem(3));
  paintTumour(canvas, [34, 4, 8], [22, 27, 27], 62);
}

function paintHeadAndNeck(canvas: Canvas): void {
  /** 0 in the neck and 1 at the jaw and above. */
  const rise = (z: number): number => 1 / (1 + Math.exp(-(z + 24) / 7));
  const outline = (insetMm: number): Solid =>
    column(
      [0, (z) => 18 - 18 * rise(z)],
      [(z) => 58 + 16 * rise(z) - insetMm, (z) => 60 + 28 * rise(z) - insetMm],
      undefined,
      2.2,
    );
  canvas.tissue(HU.fat, outline(0), ellipsoid([0, 30, -104], [118, 56, 52]), ellipsoid([0, -88, 58], [12, 14, 24]));
  canvas.tissue(HU.muscle, outline(7), ellipsoid([0, 30, -104], [110, 48, 45]));
  canvas.tissue(HU.bone, column([0, -34], [(z) => 45 + 0.15 * z, 44], [-14, 44]));
  canvas.tissue(
    HU.muscle,
    column([0, -28], [(z) => 37 + 0.15 * z, 41], [-14, 44]),
    column([0, 4], [56, 22], [-14, 44], 4),
  );
  canvas.tissue(20, ellipsoid([0, -42, 10], [24, 24, 24]));
  for (const side of [-1, 1]) {
    canvas.tissue(HU.fat / 2, column([side * 30, 38], [9, 3], [-60, 50]), column([side * 26, 0], [8, 11], [-60, 50]));
    canvas.tissue(140, column([side * 29, 8], [4, 4]), column([side * 37, 14], [5, 5]));
    canvas.tissue(HU.air, ellipsoid([side * 24, -54, 62], [14, 17, 15]));
  }
  canvas.organ(LEFT_PAROTID, -15, ellipsoid([58, 4, 16], [11, 18, 27]));
  canvas.organ(RIGHT_PAROTID, -15, ellipsoid([-58, 4, 16], [11, 18, 27]));
  paintSpine(canvas, 18, 10);
  paintTumour(canvas, [17, -16, 4], [18, 17, 20], 70);
  const nodes = (side: number, fromZ: number, toZ: number): Solid =>
    ellipsoid([side * 34, 9, (fromZ + toZ) / 2], [12, 17, (toZ - fromZ) / 2]);
  canvas.organ(CTV, undefined, nodes(1, -44, 26), nodes(-1, -34, 18));
  canvas.tissue(HU.air, column([-7, (z) => -8 - 8 * (1 - rise(z))], [8, 6]));
}

export const BRAIN: Site = {
  sizeMm: [180, 228, 180],
  doseGy: 60,
  fractions: 30,
  gantryAngles: [45, 135, 225, 315],
  oar: "BrainStem",
  sparing: [
    { structure: "BrainStem", type: "maxDvh", value: 50, volume: 2, weight: 0.2 },
    { structure: "BrainStem", type: "maxMean", value: 5, weight: 0.5 },
    { structure: "Eyes", type: "maxMean", value: 3, weight: 0.1 },
  ],
  goals: [
    ["BrainStem", "D2% <= 54 Gy", 2],
    ["Eyes", "Dmean <= 3 Gy", 3],
  ],
  paint: paintBrain,
};

export const HEAD_AND_NECK: Site = {
  sizeMm: [240, 216, 156],
  doseGy: 69.96,
  fractions: 33,
  gantryAngles: [45, 135, 225, 315],
  oar: "LeftParotid",
  sparing: [
    { structure: "LeftParotid", type: "maxMean", value: 20, weight: 0.1 },
    { structure: "RightParotid", type: "maxMean", value: 12, weight: 0.1 },
    { structure: "SpinalCord", type: "maxDvh", value: 35, volume: 0, weight: 0.4 },
  ],
  goals: [
    ["SpinalCord", "Dmax <= 45 Gy", 2],
    ["RightParotid", "Dmean <= 20 Gy", 3],
  ],
  paint: paintHeadAndNeck,
};
