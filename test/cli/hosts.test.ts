import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { BIN, PLAN, ROOT, sandbox, start } from "./support.js";

const { path, json, run, write, writeWorkspace } = sandbox();
const OPTIMIZE = "optimize case.mat --plan plan.json --no-report";

beforeAll(async () => {
  await writeWorkspace("case.mat");
  write("plan.json", PLAN);
});

const underLimit = (kibibytes, line) =>
  start("bash", ["-c", `ulimit -v ${kibibytes}; exec "$@"`, "-", process.execPath, BIN, ...line.split(" ")], {
    cwd: path(),
  }).done;

test.runIf(process.platform === "linux")("a cluster's limit on virtual memory changes no weight", async () => {
  expect(await underLimit(16_000_000, `${OPTIMIZE} --threads 48 --out limited`)).toMatchObject({ status: 0 });
  await run(`${OPTIMIZE} --threads 48 --out free`);
  expect(json("limited/result.json").weights).toEqual(json("free/result.json").weights);
});

test.runIf(process.platform === "linux")("too low a limit is named, with the cure", async () => {
  const { status, stderr } = await underLimit(8_000_000, `${OPTIMIZE} --out refused`);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/refused to reserve memory.*ulimit -v 16000000/s)]);
});

test("a host that is isolated but has no SharedArrayBuffer, as WebKit can be, solves on one thread", () => {
  const program = `
    globalThis.crossOriginIsolated = true;
    Object.defineProperty(globalThis, "navigator", { value: { hardwareConcurrency: 4 } });
    delete globalThis.SharedArrayBuffer;
    const { readFileSync } = await import("node:fs");
    const { optimize, readCase } = await import(${JSON.stringify(pathToFileURL(join(ROOT, "dist/index.js")))});
    const result = await optimize(await readCase(readFileSync("case.mat")), ${JSON.stringify(PLAN)});
    console.log(result.status);`;
  const printed = execFileSync(process.execPath, ["--input-type=module", "-e", program], { cwd: path() });
  expect(String(printed)).toBe("converged\n");
});

test("a run removes the hidden folders of killed runs, and no others", async () => {
  mkdirSync(path("out"));
  const killAtFirstFile = `
    import fs from "node:fs";
    fs.renameSync = () => process.kill(process.pid, "SIGKILL");`;
  writeFileSync(path("kill.mjs"), killAtFirstFile);
  const args = ["--import", "./kill.mjs", BIN, ...`${OPTIMIZE} --out out`.split(" ")];
  await start(process.execPath, args, { cwd: path() }).done;
  const [killed, ...others] = readdirSync(path("out"));
  expect([killed, others]).toEqual([expect.stringMatching(/^\.letopt-/), []]);

  const kept = [killed.replace(/-\d+-(?=\w{6}$)/, `-${process.pid}-`), ".letopt-00000000-1-recent", ".letopt-my notes"];
  for (const name of [...kept, ".letopt-00000000-1-oldest", ".letopt-Ab12Cd"]) mkdirSync(path("out", name));
  utimesSync(path("out/.letopt-00000000-1-oldest"), 0, 0);
  await run(`${OPTIMIZE} --out out`);
  expect(readdirSync(path("out")).sort()).toEqual([...kept, ".letopt-files.json", "result.json"].sort());
});
