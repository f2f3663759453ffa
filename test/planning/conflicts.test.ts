import { afterAll, expect, test } from "vitest";
import { createCase, planFromGoals, reportFiles } from "../../src/index.js";
import { solvedOr } from "../../src/planning/stages.js";
import { range, sparse } from "../evaluate/scene.js";
import { goals, inStructure, missed, PRESCRIBED, scene, withMatrices } from "./support.js";

const QUICK = { ...PRESCRIBED, tradeOff: false };
const patientCase = await withMatrices(scene());
afterAll(() => patientCase.dispose());

test("an impossible goal costs no other, takes one more short solve, and is explained", async () => {
  const possible = ["CTV,D95% >= 100%,1", "Organ,Dmean <= 22 Gy,2"];
  const sweepsOf = async (...rows) => {
    let sweeps = 0;
    const onProgress = ({ stage }) => (sweeps += Number(stage.includes("sweep")));
    return { ...(await planFromGoals(patientCase, goals(...rows), { ...QUICK, onProgress })), sweeps };
  };
  const [plain, { result, sweeps }] = [await sweepsOf(...possible), await sweepsOf(...possible, "CTV,Dmax <= 50 Gy,1")];
  expect([missed(plain.result), missed(result)]).toEqual([[], ["CTV Dmax <= 50 Gy"]]);
  expect(inStructure(result, "CTV").dose.min).toBeGreaterThan(0.9 * 60);
  expect(sweeps).toBeLessThan(2 * plain.sweeps);
  expect(result.conflicts).toEqual([{ goal: "CTV Dmax <= 50 Gy", against: ["CTV D95% >= 100%"] }]);
  expect(result.decisions).toEqual([
    { name: "conceded", reason: "CTV Dmax <= 50 Gy conflicts with CTV D95% >= 100%." },
  ]);
  const [{ text }] = await reportFiles(patientCase, [{ label: "Plan", result }], { threads: 1 });
  expect(text).toMatch(
    /class="warning[^>]*>Conflict: CTV Dmax &#60;= 50 Gy conflicts with CTV D95.* reaches 6\d.* loosen/,
  );
});

test("coverage that gives way to an organ is placed in it", async () => {
  const { result } = await planFromGoals(patientCase, goals("Organ,Dmax <= 40 Gy,1"), QUICK);
  expect(result.notices.join()).toMatch(
    /CTV D95% >= 100% conflicts with Organ Dmax <= 40 Gy.* cm³ of CTV get less than 60 Gy, \d+% of that inside Organ/,
  );
});

/** Ten voxels of target. The last gets dose only from a spot that gives a voxel of the body `ratio` times as much. */
function shadowed(ratio) {
  const columns = range(10).map((spot) =>
    range(12).map((voxel) => (voxel === spot ? 0.01 : spot === 9 && voxel === 11 ? 0.01 * ratio : 0)),
  );
  const structures = [
    { name: "CTV", voxels: range(10) },
    { name: "BODY", voxels: range(12) },
  ];
  return createCase({ dose: sparse(columns), structures });
}

test.each([
  [1.13, [], ["BODY Dmax <= 110%"], 113],
  [1.3, [], ["CTV Dmin >= 100%"], 110],
  [1.3, ["BODY,Dmax <= 135%,2"], [], 130],
])("coverage that needs a hot spot of %f, with %j, misses %j", async (ratio, rows, misses, percent) => {
  const { result } = await planFromGoals(await shadowed(ratio), goals("CTV,Dmin >= 100%,1", ...rows), QUICK);
  expect(missed(result)).toEqual(misses);
  expect(Math.abs(result.metrics.maximum.percent - percent)).toBeLessThan(1);
  if (misses[0]?.startsWith("CTV")) expect(result.conflicts[0].against).toEqual(["no hot spot above 115%"]);
});

test("a plan file's constraints come before every goal, and are refused early if they name nothing", async () => {
  const constraints = [{ structure: "organ", type: "max", value: 40 }];
  const { result } = await planFromGoals(patientCase, { constraints }, QUICK);
  expect(result.constraints[0]).toMatchObject({ structure: "Organ", value: 40, violationPercent: 0 });
  expect(result.conflicts[0].against).toContain("the max constraint of 40 on Organ's dose");
  const stages = [];
  const misspelt = { constraints: [{ ...constraints[0], structure: "Orgna" }] };
  await expect(
    planFromGoals(patientCase, misspelt, { ...QUICK, onProgress: (each) => stages.push(each) }),
  ).rejects.toThrow(/Orgna/);
  expect(stages).toEqual([]);
});

test("constraints that conflict with each other make the plan infeasible", async () => {
  const constraints = [
    { structure: "CTV", type: "min", value: 57 },
    { structure: "Organ", type: "max", value: 30 },
  ];
  const { result } = await planFromGoals(patientCase, { constraints }, QUICK);
  expect([result.status, result.constraints.filter(({ met }) => !met).map(({ value }) => value)]).toEqual([
    "infeasible",
    [30],
  ]);
});

test.each([
  [39, "solved", []],
  [41, "earlier", ["keptEarlierPlan"]],
])("a LET solve that gives %i Gy for a limit of 40 leaves the %s plan", async (achievedGy, kept, decisions) => {
  const limits = [{ constraint: { structure: "Organ", type: "max", value: 40 }, words: "Organ Dmax <= 40 Gy" }];
  const bench = {
    solve: async () => ({ weights: "solved" }),
    measure: async (weights) => [weights === "solved" ? achievedGy : 38],
  };
  const earlier = { weights: "earlier", limits, decisions: [] };
  const stage = await solvedOr(earlier, bench, earlier);
  expect([stage.weights, stage.decisions.map(({ name }) => name)]).toEqual([kept, decisions]);
});
