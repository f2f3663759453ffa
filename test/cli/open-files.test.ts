// The output folder on Windows and macOS, whose refusals and second names are imitated here.
import { existsSync, linkSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { readManifest } from "../../src/cohort/manifest.js";
import { BIN, PLAN, sandbox, start } from "./support.js";

const { path, files, run, text, write, writeWorkspace } = sandbox();
const OPTIMIZE = "optimize case.mat --plan plan.json --threads 1";

beforeAll(async () => {
  await writeWorkspace("case.mat");
  write("plan.json", PLAN);
  mkdirSync(path("temp"));
});

/** Runs letopt where a rename fails if `isRefused(from, to)`, which is given as source text. */
function runRefusing(isRefused, line, code = "EPERM") {
  const refusing = `
    import fs from "node:fs";
    const rename = fs.renameSync;
    let refusals = 0;
    fs.renameSync = (from, to) => {
      if (!(${isRefused})) return rename(from, to);
      refusals++;
      throw Object.assign(new Error("refused"), { code: "${code}", syscall: "rename" });
    };`;
  const args = ["--import", `data:text/javascript,${encodeURIComponent(refusing)}`, BIN, ...line.split(" ")];
  const env = { ...process.env, TMPDIR: path("temp"), TEMP: path("temp") };
  return start(process.execPath, args, { cwd: path(), env }).done;
}
const contentsOf = (folder) => files(folder).map((name) => [name, text(join(folder, name))]);

describe.concurrent("a file that cannot be replaced", () => {
  const isOpen = `[from, to].some((path) => path.endsWith("statistics.csv") && !path.includes(".letopt-"))`;

  it.each([
    ["open", isOpen, "", "EBUSY", "open in another program"],
    ["stale", isOpen, "--no-report", "EPERM", "open in another program"],
    ["last", `to.endsWith("statistics.csv") && !to.includes(".letopt-")`, "", "ENOSPC", "the disk is full"],
  ])("is named, the earlier run stays whole, and the new one is kept: %s", async (out, isRefused, flags, code, why) => {
    await run(`${OPTIMIZE} --iterations 1 --out ${out}`);
    const [entries, before] = [readdirSync(path(out)), contentsOf(out)];
    const { status, stderr } = await runRefusing(
      isRefused,
      `${OPTIMIZE} --iterations 2 --out ${out} ${flags}`.trim(),
      code,
    );
    expect([status, stderr]).toEqual([2, expect.stringContaining(`${join(out, "statistics.csv")} cannot be replaced`)]);
    expect(stderr).toContain(why);
    expect([readdirSync(path(out)), contentsOf(out)]).toEqual([entries, before]);
    const [, kept] = /this run's files are in (.*)\.$/m.exec(stderr);
    expect(JSON.parse(readFileSync(join(kept, "result.json"), "utf8")).settings.iterations).toBe(2);
  });

  it("loses no earlier file where that cannot be put back either", async () => {
    await run(`${OPTIMIZE} --iterations 1 --no-report --out stuck`);
    const before = text("stuck/result.json");
    // Something else takes the name, so that neither a move nor a copy brings the earlier file back.
    const isTaken = `to === ${JSON.stringify(join("stuck", "result.json"))} && (fs.mkdirSync(to, { recursive: true }), true)`;
    const { status, stderr } = await runRefusing(isTaken, `${OPTIMIZE} --iterations 2 --no-report --out stuck`);
    const [, kept] = /result\.json could not be put back.* are in (.*)\.$/m.exec(stderr);
    expect([status, readFileSync(join(kept, "earlier", "result.json"), "utf8")]).toEqual([2, before]);
  });

  it("is tried again, since a virus scanner soon lets go", async () => {
    await run(`${OPTIMIZE} --iterations 1 --out scanned`);
    const { status, stderr } = await runRefusing(`refusals < 3 && ${isOpen}`, `${OPTIMIZE} --no-report --out scanned`);
    expect(status, stderr).toBe(0);
    expect(files("scanned")).toEqual([".letopt-files.json", "result.json"]);
  });
});

// Like a name in other letter case, a hard link is a second path that following links does not undo.
describe("an input under a second name", () => {
  it.each([
    ["case.mat", "second.mat", "dose case.mat --out second.mat"],
    ["scanner.csv", "curve.mat", "dose case.mat --calibration scanner.csv --out curve.mat"],
    ["case.mat", "result.mat", `${OPTIMIZE} --mat --out .`],
    ["goals.csv", "clinical-goals.csv", `${OPTIMIZE} --goals goals.csv --out .`],
  ])("is not overwritten: %s as %s", async (input, output, line) => {
    if (!existsSync(path(input))) write(input, "structure,goal\nCTV,Dmean > 1 Gy");
    if (!existsSync(path(output))) linkSync(path(input), path(output));
    const { status, stderr } = await run(line);
    expect([status, stderr]).toEqual([2, expect.stringContaining(`${input} would be overwritten`)]);
  });

  it("is not overwritten by a cohort's table", () => {
    mkdirSync(path("study"));
    write("cases.csv", "name,input\nfirst,case.mat");
    linkSync(path("cases.csv"), path("study", "cohort.csv"));
    const read = () => readManifest(readFileSync(path("cases.csv")), path("cases.csv"), path("study"));
    expect(read).toThrow("Give --out a folder of its own");
  });
});
