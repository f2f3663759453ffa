import { describe, expect, test } from "vitest";
import {
  createCase,
  evaluate,
  InputError,
  optimize,
  reportFiles,
  scaleLetWeights,
  withoutLet,
} from "../../src/node.js";

const NAMES = ["<b>x</b>", "</script>", "=1+1"];
const [TARGET, ORGAN, OTHER] = NAMES;
const GRID = { counts: [4, 1, 1], spacingMm: [5, 5, 5], order: "xyz" };

/** One spot, four voxels in a row. At a weight of 1 they get 60, 60, 30 and 0 Gy, at 2, 2, 5 and 0 keV/µm. */
function tinyCase({ grid = GRID, hasLet = true, scenarios } = {}) {
  const column = (data) => ({ format: "csc", shape: [4, 1], indptr: [0, 3], indices: [0, 1, 2], data });
  const matrices = (scale) => ({
    dose: column([2, 2, 1].map((value) => value * scale)),
    letDose: hasLet ? column([4, 4, 5].map((value) => value * scale)) : undefined,
  });
  const structures = [[0, 1], [2], [3]].map((voxels, i) => ({ name: NAMES[i], voxels }));
  const errors = scenarios?.map((scale) => ({ name: `× ${scale}`, ...matrices(scale) }));
  return createCase({ ...matrices(1), structures, grid: grid || undefined, scenarios: errors }, { threads: 1 });
}

const PLAN = {
  prescription: { target: TARGET, dose: 60, fractions: 30 },
  objectives: [
    { structure: TARGET, type: "squaredDeviation", value: 60, weight: 1 },
    { structure: ORGAN, type: "squaredOverdose", value: 0, weight: 0.4 },
    { structure: OTHER, type: "maxMean", value: 1, weight: 1 },
  ],
};
const LET_TERM = { structure: ORGAN, quantity: "let", type: "squaredDeviation", value: 0, weight: 0.001 };
const LET_PLAN = { ...PLAN, objectives: [...PLAN.objectives, LET_TERM] };

async function filesOf(patientCase, plans, options) {
  const files = Object.fromEntries(
    (await reportFiles(patientCase, plans, options)).map(({ name, text }) => [name, text]),
  );
  const html = files["report.html"].replace(/data:image[^"]*/g, "");
  for (const text of [html, ...Object.values(files).slice(1)])
    expect(text).not.toMatch(/NaN|Infinity|undefined|\[object/);
  const body = html.split("</style>")[1].replace(/<[^>]*>/g, " ");
  const words = body.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code)).replace(/\s+/g, " ");
  return { ...files, html, words, pictures: html.split("<img").length - 1 };
}

async function scored(caseOptions, plan, weight = 1) {
  const patientCase = await tinyCase(caseOptions);
  return filesOf(patientCase, [{ label: "Plan", result: await evaluate(patientCase, plan, [weight]) }]);
}

const rowOf = (csv, start) =>
  csv
    .split("\n")
    .find((line) => line.startsWith(start))
    .slice(start.length)
    .split(",");

describe("one plan, with no CT and one spot", () => {
  test("has nine pictures and three of the maximum, the right figures, its RBE and the notice", async () => {
    const { words, pictures } = await scored({}, { ...LET_PLAN, rbe: 1.1 });
    expect(pictures).toBe(12);
    expect(words).toContain("For research only");
    expect(words).toContain("constant RBE of 1.1.");
    expect(words).toContain(`${ORGAN} 0.1 ${"33.00 ".repeat(7)}5.00 5.00 36.00`);
    for (const title of ["Dose [Gy(RBE)]", "LET [keV/µm]", "Biological dose–volume histogram"])
      expect(words).toContain(title);
  });

  test("gives each objective's share of F", async () => {
    const report = await scored({}, LET_PLAN);
    // 0.4·0.5² and 0.001·5².
    expect(report.words).toMatch(/F = 0\.125 .* 0\.4 0\.1 80\.0% .* 0\.001 0\.025 20\.0%/);
    expect(Number(rowOf(report["objectives.csv"], `Plan,${ORGAN},let,`).at(-1))).toBeCloseTo(0.025, 6);
  });

  test("keeps names as text, and loads nothing", async () => {
    const report = await scored({}, LET_PLAN);
    for (const name of NAMES) expect(report.words).toContain(name);
    expect(report.html).not.toMatch(/<b>x|<\/?script|https?:|url\(/);
    for (const file of ["statistics.csv", "histograms.csv", "objectives.csv"]) {
      expect(report[file]).toContain(",'=1+1,");
      expect(report[file]).not.toContain(",=");
    }
  });

  test("writes statistics and histograms as CSV", async () => {
    const report = await scored({}, PLAN, 0.999);
    expect(Number(rowOf(report["statistics.csv"], `Plan,${ORGAN},1,0.125,let,keV/um,nominal,`)[0])).toBeCloseTo(5, 5);
    expect(rowOf(report["histograms.csv"], `Plan,${ORGAN},dose,Gy,29.8,`)).toEqual(["100", "", ""]);
    expect(rowOf(report["histograms.csv"], `Plan,${ORGAN},dose,Gy,30,`)).toEqual(["0", "", ""]);
  });
});

test("without a grid there are no slices, and voxels are counted", async () => {
  const { words, pictures } = await scored({ grid: false }, LET_PLAN);
  expect(pictures).toBe(0);
  expect(words).toMatch(/no grid.*Voxels/);
});

test("without a LET matrix there is only dose", async () => {
  const { words, pictures } = await scored({ hasLet: false }, PLAN);
  expect(pictures).toBe(6);
  expect(words).toContain("no LET matrix");
  expect(words).not.toContain("LET [");
});

test("zero dose is drawn as zero", async () => {
  expect((await scored({}, LET_PLAN, 0)).words).toContain(`${TARGET} D95 0.00 Gy`);
});

test("scenarios give bands on all three histograms, and worst cases", async () => {
  const report = await scored({ scenarios: [0.9, 1.05] }, LET_PLAN);
  const charts = report.html.split('<figure class="chart').slice(1, 4);
  expect(charts.map((chart) => chart.includes('class="band"'))).toEqual([true, true, true]);
  expect(report.words).toContain(`Worst-case ${TARGET} D95 54.00 Gy`);
  expect(report.words).toContain(`Worst-case ${TARGET} D5 63.00 Gy`);
  expect(report.words).toContain(`Worst-case ${ORGAN} mean LET 5.00`);
  expect(rowOf(report["histograms.csv"], `Plan,${TARGET},dose,Gy,58,`)).toEqual(["100", "0", "100"]);
});

test("a missed constraint and an undeliverable spot are said at the top", async () => {
  const constraints = [
    { structure: ORGAN, type: "max", value: 20 },
    { structure: TARGET, type: "min", value: 50 },
  ];
  const { words } = await scored({}, { ...PLAN, constraints, minSpotWeight: 2 });
  expect(words).toMatch(/not met .*30\.00 Gy against 20 Gy, 50\.0% off.*Not deliverable: 1 spot .*Slices/);
  expect(words).toMatch(/Missed by 50\.0%.*✓ Met/);
});

test("α/β brings the RBE models' table and histograms", async () => {
  const { words } = await scored({}, { ...PLAN, alphaBeta: { [TARGET]: 10 } });
  for (const model of ["McNamara", "Wedenberg", "Carabe"]) expect(words).toContain(`${model} dose–volume histogram`);
  expect(words).toMatch(/Variable-RBE models.*α\/β <b>x<\/b>: 10 Gy/);
});

test("a pair shows the second less the first", async () => {
  const patientCase = await tinyCase();
  const plans = [];
  for (const [label, weight] of [
    ["A", 1],
    ["B", 0.5],
  ])
    plans.push({ label, result: await evaluate(patientCase, LET_PLAN, [weight]) });
  const { words, pictures } = await filesOf(patientCase, plans);
  expect(pictures).toBe(11);
  expect(words).toContain("B − A");
  expect(words).toContain(`${TARGET} D95 Gy 60.00 30.00 −50.0%`);
});

test("the study has the paper's rows, iso-lines and two axes", async () => {
  const patientCase = await tinyCase();
  const plans = [];
  for (const [label, plan] of [
    ["CD", withoutLet(LET_PLAN)],
    ["CD-LET", LET_PLAN],
  ])
    plans.push({ label, result: await optimize(patientCase, plan) });
  const { words, pictures } = await filesOf(patientCase, plans, { layout: "study" });
  expect(pictures).toBe(6);
  expect(words).toMatch(
    /LET \[keV\/µm\] 4 keV\/µm 3\.2 keV\/µm 0 1 2 3 4 5 .*Dose \[Gy\] 110% 80% .*Biological dose \[Gy\(RBE\)\] 110% 80%/,
  );
  expect(words).toMatch(/F without LET terms.*F with LET terms/);
});

test("the sweep has a dose map and a point for each plan", async () => {
  const patientCase = await tinyCase();
  const plans = [];
  for (const factor of [1, 0.2, 0])
    plans.push({ label: `× ${factor}`, result: await optimize(patientCase, scaleLetWeights(LET_PLAN, factor)) });
  const { words, html, pictures } = await filesOf(patientCase, plans, { layout: "sweep" });
  expect(pictures).toBe(3);
  expect(words).toContain("105% 80%");
  expect(html.split("<circle")).toHaveLength(1 + 2 * 3);
});

test("another case's result, no result, and an unknown layout are refused", async () => {
  const [patientCase, other] = [await tinyCase(), await tinyCase({ hasLet: false })];
  const result = await evaluate(patientCase, PLAN, [1]);
  await expect(reportFiles(other, [{ label: "A", result }])).rejects.toThrow(/another case/);
  await expect(reportFiles(patientCase, [])).rejects.toThrow(InputError);
  await expect(reportFiles(patientCase, [result])).rejects.toThrow(/label, result/);
  await expect(reportFiles(patientCase, [{ label: "A", result }], { layout: "poster" })).rejects.toThrow(
    /layout must be/,
  );
});
