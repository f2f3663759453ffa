import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { PLAN, sandbox } from "./support.js";

const { run, text, files, path, write, writeWorkspace } = sandbox();
const contentsOf = (folder) => [readdirSync(path(folder)), files(folder).map((name) => text(`${folder}/${name}`))];
const SOLVE = "optimize case.mat --plan plan.json";
let earlier = [];

beforeAll(async () => {
  await writeWorkspace("case.mat");
  await writeWorkspace("nan.mat", { spoil: (dose, spot) => (spot === 4 ? Number.NaN : dose) });
  await writeWorkspace("empty.mat", { isTarget: () => false });
  await writeWorkspace("no-let.mat", { hasLet: false });
  writeFileSync(path("cut.mat"), readFileSync(path("case.mat")).subarray(0, -200));
  write("plan.json", PLAN);
  const edited = (name, from, to) => write(name, text("plan.json").replace(from, to));
  edited("key.json", "minSpotWeight", "minSpotWieght");
  edited("name.json", '"Cord"', '"Chord"');
  edited("negative.json", "0.1", "-0.1");
  write("cut.json", text("plan.json").slice(0, 100));
  write("dose.json", { ...PLAN, objectives: PLAN.objectives.slice(0, 2) });
  write("nothing.json", { ...PLAN, objectives: [] });
  write("limit.json", { ...PLAN, constraints: [{ structure: "Cord", quantity: "let", type: "max", value: 3 }] });
  write("short.json", [1, 2, 3]);
  write("null.json", { weights: [1, null] });
  expect((await run(`${SOLVE} --out earlier`)).status).toBe(0);
  earlier = contentsOf("earlier");
});

async function expectRefusal(line, message) {
  const { status, stdout, stderr } = await run(line);
  expect(stderr).toMatch(message);
  expect(stderr).toMatch(/^letopt: [^\n]+\n$/);
  expect([status, stdout]).toEqual([2, ""]);
}

describe("bad input gets exit status 2 and one message, and leaves an earlier result as it was", () => {
  it.each([
    ["optimize case.mat --plan key.json", /key.json, line 8: minSpotWieght .* Did you mean "minSpotWeight"/],
    ["optimize case.mat --plan name.json", /name.json, line \d+: .*"Chord".* Did you mean "Cord"/],
    ["optimize case.mat --plan negative.json", /negative.json, line \d+: objectives\[1\].weight must be at least 0/],
    ["optimize nan.mat --plan plan.json", /nan.mat.*NaN/],
    ["optimize empty.mat --plan plan.json", /plan.json, line 3: prescription.target .*"CTV", which is empty/],
    ["optimize no-let.mat --plan plan.json", /plan.json, line \d+: objectives\[3\] .*no LET matrix/],
    ["optimize cut.mat --plan plan.json", /cut.mat.*cut off/],
    ["optimize case.mat --plan cut.json", /cut.json, line \d+.*cut off/],
    ["optimize case.mat --plan nothing.json", /nothing.json.*objectives/],
    ["optimize absent.mat --plan plan.json", /absent.mat cannot be read: there is no such file/],
    ["optimize case.mat --plan absent.json", /absent.json cannot be read: there is no such file/],
    ["optimize plan.json --plan plan.json", /plan.json is neither a MAT file/],
    ["optimize case.mat", /case.mat: .*no objectives of its own.*letopt init/],
    ["optimize case.mat --plan limit.json --method icr", /icr can't handle constraints/],
    [`${SOLVE} --dicom`, /case.mat: .*(stf|spots)/],
    [`${SOLVE} --warm-start short.json`, /short.json has 3 weights, but the input has 108 spots/],
    ["evaluate case.mat --plan plan.json --weights null.json", /null.json: weights\[1\] must be a number/],
    ["evaluate case.mat --plan plan.json --weights plan.json", /plan.json has no list of "weights"/],
    ["evaluate case.mat --plan plan.json", /no spot weights of its own. Give --weights/],
    ["compare case.mat --plan dose.json", /dose.json: .*no goal on a ring or on LET/],
    ["compare case.mat --plan limit.json", /qn can't handle constraints/],
    ["sweep case.mat --plan plan.json --let-weights 1,1", /different LET weights/],
  ])("%s", async (line, message) => {
    await expectRefusal(`${line} --out earlier`, message);
    expect(contentsOf("earlier")).toEqual(earlier);
  });
});

describe("bad usage", () => {
  it.concurrent.each([
    ["optimise", /Did you mean "optimize"/],
    ["optimize --out o", /optimize needs INPUT/],
    ["optimize case.mat", /optimize needs --out DIR/],
    ["optimize case.mat plan.json --out o", /"plan.json" is one argument too many/],
    ["optimize case.mat --plan --out o", /--plan needs a value/],
    [`${SOLVE} --iteration 5 --out o`, /Did you mean "--iterations"/],
    [`${SOLVE} --iterations 2.5 --out o`, /--iterations takes a whole number/],
    [`${SOLVE} --threads -1 --out o`, /--threads takes a whole number from 1 to 64, not "-1"/],
    [`${SOLVE} --method lbfgs --out o`, /cd, icr, qn/],
    [`${SOLVE} --mat=no --out o`, /--mat takes no value/],
    [`${SOLVE} --out o --out p`, /--out is given twice/],
    ["sweep case.mat --let-weights 1,,0 --out o", /--let-weights takes numbers/],
    ["demo lungs", /Did you mean "lung"/],
    ["dose case.mat --out case.mat", /case.mat would be overwritten/],
    ["dose case.mat --out earlier", /earlier is a folder/],
    // The missing input shows that --out is tried first.
    ["optimize absent.mat --out plan.json/out", /plan.json is a file, where a folder is needed/],
  ])("%s", expectRefusal);
});

describe("--out", () => {
  it("is not left behind by a run that fails", async () => {
    await expectRefusal("optimize nan.mat --plan plan.json --out new/deep", /NaN/);
    expect(existsSync(path("new"))).toBe(false);
  });

  it.skipIf(process.platform !== "linux")("is refused where not even root can write", async () => {
    await expectRefusal(`${SOLVE} --out /proc/letopt`, /\/proc\/letopt cannot be written/);
  });

  it("loses the earlier run's files, but none that the user made, edited or gave as input", async () => {
    await run("sweep case.mat --plan plan.json --let-weights 1,0 --out used");
    write("used/notes.csv", "mine");
    write("used/table.csv", "edited");
    expect((await run(`${SOLVE} --warm-start used/let-1/result.json --no-report --out used`)).status).toBe(0);
    expect(readdirSync(path("used")).sort()).toEqual([
      ".letopt-files.json",
      "let-1",
      "notes.csv",
      "result.json",
      "table.csv",
    ]);
  });

  it("loses nothing outside it to a doctored list of files", async () => {
    await run(`${SOLVE} --no-report --out listed`);
    write("outside.json", text("listed/result.json"));
    write("listed/.letopt-files.json", text("listed/.letopt-files.json").replace("result.json", "../outside.json"));
    expect((await run(`${SOLVE} --no-report --out listed`)).status).toBe(0);
    expect(existsSync(path("outside.json"))).toBe(true);
  });

  it("keeps the earlier result if one new file cannot take its place", async () => {
    mkdirSync(path("blocked/report.html"), { recursive: true });
    write("blocked/result.json", "earlier");
    const { status, stderr } = await run(`${SOLVE} --out blocked`);
    expect([status, text("blocked/result.json")]).toEqual([2, "earlier"]);
    expect(stderr).toMatch(/report.html cannot be written/);
  });
});
