import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { BIN, PLAN, ROOT, sandbox, start } from "../cli/support.js";
import { works } from "../support/programs.js";
import { hasScipy, PYTHON } from "../support/shared.js";

const { path, write, writeWorkspace } = sandbox();
const [WRAPPERS, HERE] = [join(ROOT, "wrappers"), join(ROOT, "test", "wrappers")];

beforeAll(async () => {
  await writeWorkspace("case.mat");
  write("plan.json", PLAN);
  mkdirSync(path("scratch space"));
});

async function passes(program, args, extra = {}) {
  const env = { ...process.env, TMPDIR: path("scratch space"), ...extra };
  const { status, stderr } = await start(program, args, { cwd: path(), env }).done;
  expect(status, stderr).toBe(0);
  expect(readdirSync(path("scratch space"))).toEqual([]);
}

it.skipIf(!hasScipy)("the Python wrapper plans from arrays and paths, and raises errors", () =>
  passes(PYTHON, ["-B", join(HERE, "check.py")], { PYTHONPATH: WRAPPERS }),
);

it.skipIf(!hasScipy)("the Python example in the docs runs", async () => {
  const [, example] = /```python\n([^`]*)```/.exec(readFileSync(join(ROOT, "docs", "cohorts.md"), "utf8"));
  const check = "np.testing.assert_allclose(result.dose, [60, 60, 24], rtol=1e-3)";
  await passes(PYTHON, ["-B", "-c", example + check], { PYTHONPATH: WRAPPERS });
});

it.skipIf(!works("octave-cli", "--version")).each([
  ["stands in for matRad's optimiser", "check.m", {}],
  ["solves the command line's robust problem, and gives its notices and scenarios", "check_robust.m", { LETOPT: BIN }],
  ["quotes for Windows", "check_windows.m", {}],
])("in Octave, the MATLAB wrapper %s", (_, script, env) =>
  passes("octave-cli", ["--norc", "--no-history", "--path", WRAPPERS, "--path", HERE, join(HERE, script)], env),
);
