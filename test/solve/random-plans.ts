// Seeded convex problems that are hard in the way of real ones: many spots overlap, and most end at 0.
import { range } from "../evaluate/scene.js";
import { seeded } from "../support/random.js";

const [SIDE, SLICES] = [24, 2];

/** Pencil beams in the plane of the slices, around a round target with an organ against it. */
export function randomArrays(seed) {
  const random = seeded(seed);
  const points = range(SIDE * SIDE * SLICES).map((i) => [
    (Math.floor(i / SIDE) % SIDE) - SIDE / 2,
    (i % SIDE) - SIDE / 2,
    Math.floor(i / SIDE ** 2) - (SLICES - 1) / 2,
  ]);
  const [radius, sigma] = [4 + 2 * random(), 1 + random()];
  const [dose, letDose] = [0, 1].map(() => ({ format: "csc", indptr: [0], indices: [], data: [] }));
  const angles = range(2 + Math.floor(3 * random())).map(() => 2 * Math.PI * random());
  const steps = range(25).map((i) => 0.6 * (i - 12));
  const aims = steps.flatMap((u) => steps.flatMap((v) => [[u, v, 4 * random() - 2]]));
  for (const angle of angles) {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    for (const [u, v, z] of aims.filter(([u, v]) => Math.hypot(u, v) < radius + 1)) {
      for (const [voxel, [x, y, height]] of points.entries()) {
        const [across, beyond] = [y * cos - x * sin - u, x * cos + y * sin - v];
        const peak = Math.exp(-(beyond ** 2) / 2);
        const value =
          Math.exp(-(across ** 2 + (height - z) ** 2) / (2 * sigma ** 2)) * (beyond < 0 ? 0.3 + 0.7 * peak : peak);
        if (value < 0.003) continue;
        for (const matrix of [dose, letDose]) matrix.indices.push(voxel);
        dose.data.push(value);
        letDose.data.push(value * (1 + 8 / (1 + Math.exp(-beyond))));
      }
      for (const matrix of [dose, letDose]) matrix.indptr.push(matrix.data.length);
    }
  }
  const shape = [points.length, dose.indptr.length - 1];
  const within = (inside) => range(points.length).filter((voxel) => inside(...points[voxel]));
  const inTarget = (x, y) => Math.hypot(x, y) < radius;
  const structures = {
    T: within(inTarget),
    O: within((x, y) => Math.hypot(x - radius - 1, y) < 3.5 && !inTarget(x, y)),
    B: within((x, y) => !inTarget(x, y)),
  };
  return {
    dose: { ...dose, shape },
    letDose: { ...letDose, shape },
    structures: Object.entries(structures).map(([name, voxels]) => ({ name, voxels })),
  };
}

/** Objectives that are convex in the weights, for a prescription of `rx`. */
export function randomObjectives(seed, [target, organ, body] = ["T", "O", "B"], rx = 1) {
  const random = seeded(1000 + seed);
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  const between = (low, high) => low * (high / low) ** random();
  const goal = (structure, type, share, weight, quantity = "dose") => {
    const value = rx * (type === "squaredDeviation" && structure !== target ? 0 : share);
    return { structure, type, quantity, value: quantity === "letDose" ? 3 * value : value, weight };
  };
  const sparing = () => pick("squaredOverdose", "squaredOverdose", "squaredDeviation");
  const quantity = pick("dose", "dose", "bio", "letDose");
  return [
    ...pick(
      [goal(target, "squaredDeviation", 1, 1)],
      [
        goal(target, "squaredDeviation", 1, 1, pick("dose", "bio")),
        goal(target, "squaredUnderdose", 0.98, between(1, 10)),
      ],
      [goal(target, "squaredUnderdose", 1, 1), goal(target, "squaredOverdose", between(1, 1.07), between(0.1, 2))],
    ),
    goal(
      organ,
      pick(sparing(), sparing(), "maxMean"),
      between(0.1, 0.4),
      between(0.02, 1) / (quantity === "letDose" ? 9 : 1),
      quantity,
    ),
    goal(body, sparing(), between(0.2, 0.5), between(0.03, 1)),
  ];
}
