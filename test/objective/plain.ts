// Small dense problems, and the plan's mathematics on them in plain float64, written without the product's code.
import { createCase } from "../../src/node.js";

export const range = (length) => Array.from({ length }, (_, i) => i);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / values.length;

/** `rows[i][j]` as CSR. */
function sparse(rows) {
  const entries = rows.map((row) => row.flatMap((value, spot) => (value === 0 ? [] : [[spot, value]])));
  return {
    format: "csr",
    shape: [rows.length, rows[0].length],
    indptr: range(rows.length + 1).map((i) => entries.slice(0, i).flat().length),
    indices: entries.flat().map(([spot]) => spot),
    data: entries.flat().map(([, value]) => value),
  };
}

/** A toy is `{scenarios: [{A, C}], structures: {name: voxels}}`, with the nominal scenario first. */
export function caseOf({ scenarios, structures }, more = {}) {
  const [nominal, ...others] = scenarios.map(({ A, C }) => ({ dose: sparse(A), ...(C && { letDose: sparse(C) }) }));
  return createCase({
    ...nominal,
    structures: Object.entries(structures).map(([name, voxels]) => ({ name, voxels })),
    scenarios: others.map((matrices, i) => ({ name: `error ${i + 1}`, ...matrices })),
    ...more,
  });
}

/** Bragg-like peaks along a line through T, with O beside it and B all round. The last `dark` voxels get no dose. */
export function lineToy(random, { voxels = 40, spots = 10, scenarios = 1, dark = 0 } = {}) {
  const peaks = range(spots).map((j) => ({
    at: voxels * (0.25 + (0.45 * (j + random())) / spots),
    from: j % 2 ? 1 : -1,
    width: (voxels / spots) * (0.5 + 0.4 * random()),
  }));
  const matrices = (shift) => {
    const both = range(voxels + dark).map((i) =>
      peaks.map(({ at, from, width }) => {
        const past = from * (i + shift - at);
        const dose = Math.exp(-0.5 * (past / width) ** 2) + (past < 0 ? 0.2 : 0);
        return i >= voxels || dose < 1e-3 ? [0, 0] : [dose, dose * (1 + 8 / (1 + Math.exp(-past / width)))];
      }),
    );
    return { A: both.map((row) => row.map(([a]) => a)), C: both.map((row) => row.map(([, c]) => c)) };
  };
  const within = (from, to) => range(voxels + dark).filter((i) => i >= from * voxels && i < to * voxels);
  return {
    scenarios: range(scenarios).map((s) => matrices((s % 2 ? 1 : -1) * Math.ceil(s / 2) * 0.03 * voxels)),
    structures: { T: within(0.3, 0.65), O: within(0.65, Infinity), B: within(0, Infinity) },
  };
}

const LIMITS = {
  mcnamara: (l, r) => [0.99064 + (0.35605 * l) / r, 1.1012 - 0.0038703 * Math.sqrt(r) * l],
  wedenberg: (l, r) => [1 + (434e-3 * l) / r, 1],
  carabe: (l, r) => [0.843 + (0.154 * 2.686 * l) / r, 1.09 + (0.006 * 2.686 * l) / r],
};

/** The goal's quantity in each of its voxels, over the prescription or in keV/µm. */
function valuesOf(toy, plan, goal, x, { A, C }) {
  const { dose: rx, fractions } = plan.prescription;
  const { rbe = 1, letRbeSlope = 0.04, alphaBeta = {} } = plan;
  return toy.structures[goal.structure].map((voxel) => {
    const [d, e] = [A, C ?? A].map((matrix) => (fractions / rx) * sum(matrix[voxel].map((a, j) => a * x[j])));
    const simple = { dose: rbe * d, let: (rbe * e) / Math.max(rbe * d, 0.01), bio: d + letRbeSlope * e, letDose: e };
    if (!(goal.quantity in LIMITS)) return simple[goal.quantity ?? "dose"];
    if (d === 0) return 0;
    const [r, gray] = [alphaBeta[goal.structure] ?? 2, (d * rx) / fractions];
    const [most, least] = LIMITS[goal.quantity](e / d, r);
    return (d * (Math.sqrt(r ** 2 + 4 * r * most * gray + 4 * least ** 2 * gray ** 2) - r)) / (2 * gray);
  });
}

function penaltyOf({ type, volume, exponent }, values, c) {
  const hottestFirst = values.toSorted((a, b) => b - a);
  const k = Math.max(1, Math.ceil((volume * values.length) / 100));
  const squares = (list, residual) => sum(list.map((v) => residual(v - c) ** 2)) / values.length;
  const [over, under] = [(r) => Math.max(r, 0), (r) => Math.min(r, 0)];
  return {
    squaredDeviation: () => squares(values, (r) => r),
    squaredOverdose: () => squares(values, over),
    squaredUnderdose: () => squares(values, under),
    maxDvh: () => squares(hottestFirst.slice(k - 1), over),
    minDvh: () => squares(hottestFirst.slice(0, k), under),
    maxMean: () => over(mean(values) - c) ** 2,
    squaredMean: () => (mean(values) - c) ** 2,
    absoluteMean: () => Math.abs(mean(values) - c),
    squaredEud: () => (mean(values.map((v) => v ** exponent)) ** (1 / exponent) - c) ** 2,
  }[type]();
}

function worstOf({ type, exponent }, values, c) {
  if (type === "squaredDeviation") return values.reduce((a, b) => (Math.abs(b - c) > Math.abs(a - c) ? b : a));
  return ["squaredUnderdose", "minDvh"].includes(type) || exponent < 1 ? Math.min(...values) : Math.max(...values);
}

export function plainF(toy, plan, x) {
  return sum(
    plan.objectives.map((goal) => {
      const c = goal.value / (goal.quantity === "let" ? 1 : plan.prescription.dose);
      const all = (goal.robust ? toy.scenarios : toy.scenarios.slice(0, 1)).map((s) => valuesOf(toy, plan, goal, x, s));
      const samples =
        goal.robust === "worstCase"
          ? [
              all[0].map((_, i) =>
                worstOf(
                  goal,
                  all.map((values) => values[i]),
                  c,
                ),
              ),
            ]
          : all;
      return goal.weight * mean(samples.map((values) => penaltyOf(goal, values, c)));
    }),
  );
}

export const goal = (structure, type, value, more = {}) => ({ structure, type, value, ...more });

/** One fraction of 1 Gy unless told otherwise, so that doses read as ratios. */
export const planOf = (objectives, more = {}) => ({
  prescription: { target: "T", dose: 1, fractions: 1 },
  objectives: objectives.map((objective) => ({ weight: 1, ...objective })),
  ...more,
});

/** Runs `use` on the toy's case, and frees it. */
export async function withToy(toy, use, more = {}) {
  const patientCase = await caseOf(toy, more);
  try {
    return await use(patientCase);
  } finally {
    patientCase.dispose();
  }
}
