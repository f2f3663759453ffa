// The lung and abdomen phantoms.
import { type Canvas, column, ellipsoid, type Organ } from "./canvas.js";
import { HU, paintRibs, paintSpine, paintTumour, type Site } from "./site.js";

const LUNGS: Organ = { name: "Lungs", role: "oar", color: [0.35, 0.65, 0.95], alphaBetaGy: 3 };
const HEART: Organ = { name: "Heart", role: "oar", color: [0.85, 0.4, 0.8], alphaBetaGy: 2.5 };
const BOWEL: Organ = { name: "Bowel", role: "oar", color: [0.95, 0.6, 0.25], alphaBetaGy: 3 };
const LIVER: Organ = { name: "Liver", role: "oar", color: [0.7, 0.5, 0.85], alphaBetaGy: 2.5 };
const KIDNEYS: Organ = { name: "Kidneys", role: "oar", color: [0.3, 0.75, 0.85], alphaBetaGy: 2.5 };

const EVERY_SLICE = [-Infinity, Infinity] as const;

function paintWall(canvas: Canvas, radiusX: number, radiusY: number): void {
  canvas.tissue(HU.fat, column([0, 0], [radiusX, radiusY], EVERY_SLICE, 2.5));
  canvas.tissue(HU.muscle, column([0, 1], [radiusX - 10, radiusY - 9], EVERY_SLICE, 2.5));
}

function paintChest(canvas: Canvas): void {
  paintWall(canvas, 159.5, 107.5);
  paintRibs(canvas, [136, 87]);
  canvas.tissue(HU.fat / 2, column([0, -18], [40, 58]));
  const narrowing = (z: number): number => Math.sqrt(1 - ((z + 35) / 135) ** 2);
  for (const side of [-1, 1]) {
    const radii = [(z: number): number => 53 * narrowing(z), (z: number): number => 72 * narrowing(z)] as const;
    canvas.organ(LUNGS, HU.lung, column([(z) => side * (50 + 22 * narrowing(z)), 2], radii, EVERY_SLICE, 2.15));
    for (let vessel = 0; vessel < 9; vessel++) {
      const [out, back] = [Math.cos(2.4 * vessel), Math.sin(2.4 * vessel)];
      const spread = (z: number): number => 12 + 2.2 * vessel + 0.12 * Math.abs(z);
      const centre = [
        (z: number): number => side * (70 + out * spread(z)),
        (z: number): number => 1.4 * back * spread(z),
      ] as const;
      canvas.organ(LUNGS, -150, column(centre, [2.4, 2.4], [-70, 45]));
    }
  }
  canvas.tissue(HU.fat, ellipsoid([14, -28, -22], [58, 44, 58], -0.2));
  canvas.organ(HEART, 45, ellipsoid([14, -28, -22], [54, 40, 54], -0.2));
  canvas.organ(
    HEART,
    130,
    ellipsoid([32, -28, -20], [22, 17, 34], -0.4),
    ellipsoid([-10, -32, -20], [20, 17, 32], -0.3),
  );
  canvas.tissue(130, column([22, 30], [11, 11]), column([-4, -30], [14, 14], [28, 80]));
  canvas.tissue(HU.air, column([0, 2], [8, 7], [34, 80]));
  canvas.tissue(420, column([0, -87], [15, 6]));
  paintSpine(canvas, 50, 16);
  paintTumour(canvas, [66, 22, 0], [26, 26, 27], 25);
}

function paintAbdomen(canvas: Canvas): void {
  paintWall(canvas, 155, 107.5);
  canvas.tissue(HU.fat, column([0, -8], [128, 76], EVERY_SLICE, 2.4));
  paintRibs(canvas, [135, 88], -10);
  canvas.organ(
    LIVER,
    75,
    ellipsoid([-84, -8, 40], [42, 62, 85], -0.25),
    ellipsoid([-42, -50, 55], [62, 26, 52], -0.12),
  );
  canvas.tissue(60, ellipsoid([100, 24, 45], [21, 34, 52], -0.5));
  for (const side of [-1, 1]) {
    canvas.tissue(HU.muscle, column([side * 32, 50], [13, 17]));
    canvas.organ(KIDNEYS, 110, ellipsoid([side * 66, 41, -18], [21, 22, 50], side * 0.3));
    canvas.organ(KIDNEYS, HU.fluid, ellipsoid([side * 57, 34, -18], [11, 7, 20], side * 0.6));
  }
  canvas.tissue(140, column([12, 20], [9, 9]), column([-19, 19], [11, 8]));
  canvas.tissue(HU.organ, ellipsoid([42, -8, 8], [44, 10, 16], 0.3));
  const loops = [
    [-44, -22, 11],
    [28, -52, 13],
    [58, -42, 12],
    [86, -22, 12],
    [-2, -62, 12],
    [82, -50, 10],
  ];
  loops.forEach(([x, y, radius], i) => {
    const centre = [
      (z: number): number => x + 5 * Math.sin(z / 17 + i),
      (z: number): number => y + 4 * Math.cos(z / 21 + 2 * i),
    ] as const;
    canvas.organ(BOWEL, 55, column(centre, [radius + 2, radius], [-80, x < 0 ? 14 : 60]));
    canvas.organ(BOWEL, 0, column(centre, [radius - 2, radius - 4], [-80, x < 0 ? 10 : 56]));
    if (i > 2) canvas.organ(BOWEL, -850, column(centre, [radius - 4, radius - 6], [12 * i - 66, 12 * i - 40]));
  });
  paintSpine(canvas, 48, 18);
  paintTumour(canvas, [-4, -16, 0], [25, 23, 27], 20);
}

export const LUNG: Site = {
  sizeMm: [336, 240, 156],
  doseGy: 60,
  fractions: 30,
  gantryAngles: [0, 120, 240],
  oar: "Heart",
  sparing: [
    { structure: "Heart", type: "maxDvh", value: 30, volume: 3, weight: 0.1 },
    { structure: "Lungs", type: "maxMean", value: 7, weight: 0.1 },
    { structure: "SpinalCord", type: "maxDvh", value: 25, volume: 0, weight: 0.2 },
  ],
  goals: [
    ["SpinalCord", "Dmax <= 45 Gy", 2],
    ["Lungs", "V20Gy <= 30%", 2],
    ["Heart", "Dmean <= 5 Gy", 3],
  ],
  paint: paintChest,
};

export const ABDOMEN: Site = {
  sizeMm: [324, 240, 156],
  doseGy: 55,
  fractions: 25,
  gantryAngles: [0, 120, 240],
  oar: "Bowel",
  sparing: [
    { structure: "Bowel", type: "maxDvh", value: 35, volume: 1, weight: 0.15 },
    { structure: "Kidneys", type: "maxMean", value: 8, weight: 0.1 },
    { structure: "SpinalCord", type: "maxDvh", value: 25, volume: 0, weight: 0.2 },
  ],
  goals: [
    ["SpinalCord", "Dmax <= 45 Gy", 2],
    ["Bowel", "V45Gy <= 30 cc", 2],
    ["Kidneys", "Dmean <= 10 Gy", 3],
  ],
  paint: paintAbdomen,
};
