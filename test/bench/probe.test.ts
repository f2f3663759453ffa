import "../../src/node/threads.js";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { probe } from "../../bench/harness/launch.js";
import { inBuild, inProject } from "../../bench/harness/places.js";
import { findProblem, type Problem } from "../../bench/harness/problems.js";
import { findTool, type Runtime, type Tool } from "../../bench/harness/tools.js";
import { plainRead } from "../../bench/probe/kernels.js";
import { withArena } from "../../src/wasm/arena.js";
import { openTeam } from "../../src/wasm/team.js";

it.each([1, 2, 3])("reads every word once on %i threads", async (threads) => {
  const team = await openTeam(threads);
  for (const length of [1, 16, 17, 1000]) {
    const sum = withArena((arena) => {
      const sums = arena.uints(threads);
      plainRead(team, arena.uints(Array.from({ length }, (_, i) => i + 1)), sums);
      return sums.view.reduce((a, b) => a + b);
    });
    expect(sum).toBe((length * (length + 1)) / 2);
  }
});

it("has a scalar build that rounds differently, and gets the same F", async () => {
  const { input } = (await findProblem("phantom", true)) as Problem;
  const request = { task: "survey", input } as const;
  const [simd, scalar] = [await probe(request), await probe(request, { scalar: true })];
  expect(scalar.uniformTotal / simd.uniformTotal).toBeCloseTo(1, 5);
  const solving = { task: "solve", input, settings: { iterations: 20 } } as const;
  expect((await probe(solving, { scalar: true })).total).not.toBe((await probe(solving)).total);
});

it.for(["Bun", "Deno"] as const)("gets Node's F in %s, on two threads", async (name, { skip }) => {
  const runtime = await findTool(name);
  skip(typeof runtime === "string", `${name} is not installed`);
  const { input } = (await findProblem("phantom", true)) as Problem;
  const request = { task: "solve", input, threads: 2 } as const;
  const theirs = await probe(request, { runtime: runtime as Tool<Runtime> });
  expect(theirs.threads).toBe(2);
  expect(theirs.total / (await probe(request)).total).toBeCloseTo(1, 3);
});

it("measures a section from the command line, and records nothing of a trial", () => {
  const page = () => readFileSync(inProject("docs", "performance.md"), "utf8");
  const before = page();
  const args = [inProject("bench", "run.js"), "--quick", "--sections", "kernels", "--skip", "scipy,mkl"];
  expect(execFileSync(process.execPath, args, { encoding: "utf8" })).toContain("**Skipped:** SciPy (left out)");
  const { tables } = JSON.parse(readFileSync(inBuild("last-run.json"), "utf8")).sections.kernels;
  expect(tables["Our products"][0]).toMatchObject({ Problem: "phantom", Threads: 1, "Ax (GB/s)": expect.any(Number) });
  expect(page()).toBe(before);
});
