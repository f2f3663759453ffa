// Small problems held as plain dense arrays, and the quantities of docs/results.md worked out from them.
import "../../src/node/threads.js";
import { createCase } from "../../src/case/create.js";
import { withProblem } from "../../src/problem/prepare.js";
import { seeded } from "../support/random.js";

export const range = (length) => Array.from({ length }, (_, i) => i);

/** From dense columns. */
export function sparse(columns, format = "csc") {
  const shape = [columns[0].length, columns.length];
  const lines = format === "csc" ? columns : range(shape[0]).map((row) => columns.map((column) => column[row]));
  const matrix = { format, shape, indptr: [0], indices: [], data: [] };
  for (const line of lines) {
    line.forEach((value, i) => {
      if (value === 0) return;
      matrix.indices.push(i);
      matrix.data.push(value);
    });
    matrix.indptr.push(matrix.data.length);
  }
  return matrix;
}

/** A plan on the structure T that asks for 1 Gy in one fraction. */
export const planWith = (changes = {}) => ({
  prescription: { target: "T", dose: 1, fractions: 1 },
  objectives: [{ structure: "T", type: "squaredDeviation", value: 1, weight: 1 }],
  ...changes,
});

export async function onCase(made, plan, use, options = { threads: 1 }) {
  const patientCase = await made;
  try {
    return await withProblem(patientCase, plan, options, async (problem) => use(problem));
  } finally {
    patientCase.dispose();
  }
}

export const onArrays = (arrays, ...rest) => onCase(createCase(arrays), ...rest);

/** Full doubles, with whole stretches of voxels that no spot reaches. Voxel 0 is in T, and spot 0 reaches it. */
export function randomScene(seed, counts, spotCount, scenarioCount, gridded = true) {
  const random = seeded(seed);
  const voxels = range(counts[0] * counts[1] * counts[2]);
  const matrices = () => {
    const reach = random() * 1.3 * voxels.length;
    const dose = range(spotCount).map((spot) =>
      voxels.map((i) => (i + spot === 0 || (i < reach && random() < 0.6) ? 0.2 + random() : 0)),
    );
    return { dose, letDose: dose.map((column) => column.map((value) => value * (2 + 6 * random()))) };
  };
  const scenarios = range(scenarioCount + 1).map(matrices);
  const packed = scenarios.map(({ dose, letDose }, i) => ({
    dose: sparse(dose),
    letDose: sparse(letDose, i % 2 ? "csc" : "csr"),
  }));
  const some = (share) => voxels.filter((i) => i === 0 || random() < share);
  const structures = [
    { name: "T", voxels: some(0.3) },
    { name: "O", voxels: some(0.5), alphaBetaGy: 3 },
    { name: "B", voxels: some(0.95) },
  ];
  const arrays = {
    ...packed[0],
    structures,
    scenarios: packed.slice(1).map((each, i) => ({ name: `error ${i}`, ...each })),
    ...(gridded && { grid: { counts, spacingMm: [2, 3, 5], order: "yxz" } }),
  };
  const weights = range(spotCount).map((spot) => (spot > 0 && random() < 0.3 ? 0 : (8 * random()) / spotCount));
  return { arrays, scenarios, weights };
}

export const times = (columns, weights) =>
  columns[0].map((_, row) => columns.reduce((sum, column, spot) => sum + column[row] * weights[spot], 0));

const RBE_LIMITS = {
  mcnamara: (L, r) => [0.99064 + (0.35605 * L) / r, 1.1012 - 0.0038703 * Math.sqrt(r) * L],
  // biome-ignore lint/suspicious/noApproximativeNumericConstant: a fitted constant
  wedenberg: (L, r) => [1 + (0.434 * L) / r, 1],
  carabe: (L, r) => [0.843 + (0.154 * 2.686 * L) / r, 1.09 + (0.006 * 2.686 * L) / r],
};

/** In every voxel, in Gy over the course or keV/µm. */
export function plainValues(quantity, matrices, weights, plan, alphaBetaGy) {
  const { prescription, rbe = 1, letRbeSlope = 0.04 } = plan;
  const { dose: rx, fractions } = prescription;
  const letDoses = times(matrices.letDose, weights);
  return times(matrices.dose, weights).map((perFraction, i) => {
    const [d, e] = [perFraction * fractions, letDoses[i] * fractions];
    if (quantity === "dose") return rbe * d;
    if (quantity === "let") return (rbe * e) / Math.max(rbe * d, 0.01 * rx);
    if (quantity === "bio") return d + letRbeSlope * e;
    if (d === 0) return 0;
    const r = alphaBetaGy;
    const [most, least] = RBE_LIMITS[quantity](e / d, r);
    return (fractions * (Math.sqrt(r * r + 4 * perFraction * r * most + 4 * (perFraction * least) ** 2) - r)) / 2;
  });
}

export function plainStatistics(values) {
  const falling = values.toSorted((a, b) => b - a);
  const at = (percent) => falling[Math.ceil((percent * values.length) / 100) - 1];
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return { mean, min: falling.at(-1), max: falling[0], d98: at(98), d95: at(95), d50: at(50), d5: at(5), d2: at(2) };
}
