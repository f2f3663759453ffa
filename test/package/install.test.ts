// The package as a user gets it, in a folder outside the checkout.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { beforeAll, describe, expect, it } from "vitest";
import { ROOT, sandbox } from "../cli/support.js";

const { path } = sandbox();
const QUIETLY = ["--no-audit", "--no-fund", "--loglevel=error"];
// What `npm test` sets would point these runs at the checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix|command)/i.test(name)),
);
const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, env, encoding: "utf8", stdio: "pipe" });

/** One spot and one voxel, with 0.01 Gy for a weight of 1: 60 Gy in 30 fractions takes a weight of 200. */
const PROGRAM = `
  import { createCase, InputError, optimize, type PlanInput, type Result } from "letopt";
  const patientCase = await createCase({
    dose: { format: "csc", shape: [1, 1], indptr: [0, 1], indices: [0], data: [0.01] },
    structures: [{ name: "CTV", voxels: [0] }],
  });
  const plan: PlanInput = {
    prescription: { target: "CTV", dose: 60, fractions: 30 },
    objectives: [{ structure: "CTV", type: "squaredDeviation", value: 60, weight: 1 }],
  };
  const result: Result = await optimize(patientCase, plan);
  // @ts-expect-error The types are real ones, and not any.
  const refusal = await optimize(patientCase, plan, { method: "simplex" }).catch((error) => error);
  console.log(result.weights[0].toFixed(1), refusal instanceof InputError);
  patientCase.dispose();
`;

function install(name, spec) {
  mkdirSync(path(name));
  writeFileSync(path(name, "package.json"), JSON.stringify({ name: "user", private: true, type: "module" }));
  writeFileSync(path(name, "program.ts"), PROGRAM);
  run(path(name), "npm", "install", spec, ...QUIETLY);
}

function checkInstalled(name) {
  const cwd = path(name);
  const compile = (options, source = "program.ts") => {
    const compilerOptions = { strict: true, target: "es2022", skipLibCheck: false, types: [], ...options };
    writeFileSync(join(cwd, "tsconfig.json"), JSON.stringify({ compilerOptions, files: [source] }));
    return run(cwd, process.execPath, join(ROOT, "node_modules/typescript/bin/tsc"), "--project", ".");
  };

  it("runs npx letopt demo, which lowers the ring's LET", () => {
    expect(run(cwd, "npx", "--offline", "--yes=false", "letopt", "demo")).toContain("synthetic phantom");
    const ringLet = (file) =>
      JSON.parse(readFileSync(join(cwd, "letopt-demo", file))).metrics.structures.at(-1).let.mean;
    expect(ringLet("result.json")).toBeLessThan(0.92 * ringLet("without-let/result.json"));
    expect(existsSync(join(cwd, "letopt-demo/report.html"))).toBe(true);
  });

  it("is imported in Node, with types that need only Node's", () => {
    const typeRoots = [join(ROOT, "node_modules/@types")];
    compile({ module: "nodenext", lib: ["es2022"], types: ["node"], typeRoots });
    expect(run(cwd, process.execPath, "program.js")).toBe("200.0 true\n");
  });

  it("is bundled for browsers, with types that need only the DOM's", () => {
    writeFileSync(join(cwd, "page.ts"), `import "letopt/viewer";${PROGRAM}`);
    compile({ module: "esnext", moduleResolution: "bundler", lib: ["es2022", "dom"], noEmit: true }, "page.ts");
    const options = { bundle: true, minify: true, format: "esm", platform: "browser", logLevel: "silent" };
    const { warnings } = buildSync({
      ...options,
      absWorkingDir: cwd,
      entryPoints: ["program.ts"],
      outfile: "bundle.js",
    });
    expect(warnings).toEqual([]);
    // One careless import of a library's namespace can double this.
    expect(readFileSync(join(cwd, "bundle.js")).length).toBeLessThan(700_000);
    expect(run(cwd, process.execPath, "bundle.js")).toBe("200.0 true\n");
  });
}

describe("from npm pack", () => {
  let packed = {};

  beforeAll(() => {
    // A copy, since packing may rebuild dist/ under the feet of other tests.
    cpSync(ROOT, path("copy"), {
      recursive: true,
      filter: (source) => !["node_modules", ".git"].includes(basename(source)),
    });
    symlinkSync(join(ROOT, "node_modules"), path("copy", "node_modules"));
    [packed] = JSON.parse(run(path("copy"), "npm", "pack", "--json", "--loglevel=silent"));
    install("tarball", path("copy", packed.filename));
  });

  it("holds the built files and the licences, and needs nothing else", () => {
    const names = packed.files.map((file) => file.path);
    expect(names).toEqual(expect.arrayContaining(["LICENSE", "dist/plan.schema.json", "dist/web/index.html"]));
    expect(names).toEqual(expect.arrayContaining(["wrappers/letopt.py", "wrappers/letopt_fluenceOptimization.m"]));
    expect(
      names.filter((name) => !/^(bin|dist|docs|examples|wrappers)\/|^(LICENSE|README.md|package.json)$/.test(name)),
    ).toEqual([]);
    const installed = (name) => readFileSync(path("tarball/node_modules/letopt", name), "utf8");
    const { dependencies, peerDependencies, optionalDependencies, scripts } = JSON.parse(installed("package.json"));
    expect({ ...dependencies, ...peerDependencies, ...optionalDependencies }).toEqual({});
    expect(Object.keys(scripts).filter((name) => name.endsWith("install"))).toEqual([]);
    expect(installed("dist/THIRD-PARTY-NOTICES.txt")).toMatch(/^zod .*\n\nMIT License/m);
  });

  checkInstalled("tarball");
});

// This fetches the build's tools from the registry, and installs the last commit.
describe.skipIf(!process.env.LETOPT_TEST_GIT_INSTALL)("from a git URL (set LETOPT_TEST_GIT_INSTALL=1)", () => {
  beforeAll(() => install("git", `git+${pathToFileURL(ROOT).href}`), 400_000);
  checkInstalled("git");
});
