// Runs the examples in the docs as they stand.
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import * as api from "../../src/node.js";
import { planSchema } from "../../src/plan/schema.js";
import { BIN, ROOT, sandbox, start } from "./support.js";

const { path, json, files, write, run } = sandbox();
const page = (name) => readFileSync(`${ROOT}docs/${name}.md`, "utf8");
const examples = (name, language) =>
  Array.from(page(name).matchAll(new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``, "g")), ([, code]) => code);

it.skipIf(process.platform === "win32")(
  "cli.md",
  async () => {
    mkdirSync(path("bin"));
    symlinkSync(BIN, path("bin", "letopt"));
    const env = { ...process.env, PATH: path("bin") + delimiter + process.env.PATH };
    const { status, stderr } = await start("sh", ["-ec", examples("cli", "sh").join("")], { cwd: path(), env }).done;
    expect(status, stderr).toBe(0);
    expect(json("scored/result.json").objective).toEqual(json("out/result.json").objective);
    expect(files("sweep")).toContain("let-0.1/result.json");
  },
  300_000,
);

it.skipIf(process.platform === "win32")(
  "tutorial.md",
  async () => {
    mkdirSync(path("tutorial"));
    write("tutorial/goals.csv", examples("tutorial", "csv")[0]);
    const script = examples("tutorial", "sh").join("").replaceAll("npx letopt", `"${process.execPath}" "${BIN}"`);
    const { status, stderr } = await start("sh", ["-ec", script], { cwd: path("tutorial") }).done;
    expect(status, stderr).toBe(3);
    const [before, after, checked] = ["first/before-let", "first", "checked"].map((name) =>
      json(`tutorial/${name}/result.json`),
    );
    const ringLet = ({ metrics }) => metrics.structures.find(({ name }) => name === "CTV1cm").let.mean;
    expect(after.clinicalGoals.filter(({ met }) => !met)).toEqual([]);
    expect(ringLet(after) / ringLet(before)).toBeLessThan(0.93);
    // Without --plan, a planned result keeps its own RBE and goals.
    expect(checked.plan).toEqual(after.plan);
    expect(checked.clinicalGoals[0].achieved).toSatisfy((percent) => percent > 90 && percent < 99);
  },
  300_000,
);

it("cli.md has every option", async () => {
  const commands = [
    "demo",
    "plan",
    "inspect",
    "init",
    "optimize",
    "evaluate",
    "dose",
    "compare",
    "sweep",
    "cohort",
    "serve",
  ];
  const helps = await Promise.all(commands.map(async (command) => (await run(`${command} --help`)).stdout));
  const options = (text) => new Set(text.match(/--[a-z][a-z-]+/g).filter((option) => option !== "--help"));
  expect(options(page("cli"))).toEqual(options(helps.join()));
});

it("api.md", async () => {
  mkdirSync(path("program", "node_modules"), { recursive: true });
  symlinkSync(ROOT, path("program", "node_modules", "letopt"), "junction");
  write("program/main.mjs", examples("api", "js").join(""));
  const { status, stdout, stderr } = await start(process.execPath, ["main.mjs"], { cwd: path("program") }).done;
  expect(status, stderr).toBe(0);
  expect(stdout).toMatch(/converged[\s\S]*Hottest voxel, Gy: [67]\d\.[\s\S]*Did you mean "BODY"/);
  expect(readdirSync(path("program"))).toEqual(expect.arrayContaining(["report.html", "result.mat"]));
});

it("api.md has every export, and plan.md every key", () => {
  expect(Object.keys(api).filter((name) => !page("api").includes(name))).toEqual([]);
  expect(Object.keys(planSchema.shape).filter((key) => !page("plan").includes(`| \`${key}\` |`))).toEqual([]);
});

it("the plan in plan.md solves, and is judged by the file in goals.md", async () => {
  const [text] = examples("plan", "json");
  const goals = api.parseGoals(examples("goals", "csv")[0]);
  const patientCase = await api.createPhantom("brain");
  const plan = { ...api.withGoals(api.parsePlan(text), goals), doseGrid: 8, spotSpacing: 12 };
  const { history, metrics, clinicalGoals } = await api.optimize(patientCase, plan, { iterations: 20 });
  patientCase.dispose();
  expect(history.at(-1).total).toBeLessThan(history[0].total);
  expect(metrics.spots.used).toBeGreaterThan(0);
  expect(clinicalGoals).toHaveLength(4);
});

it("every link between the pages leads to a file and a heading", () => {
  const anchorsOf = (url) =>
    Array.from(readFileSync(url, "utf8").matchAll(/^#+ (.*)/gm), ([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const pages = [
    "README.md",
    ...readdirSync(`${ROOT}docs`)
      .filter((name) => name.endsWith(".md"))
      .map((name) => `docs/${name}`),
  ];
  const links = pages.flatMap((name) =>
    Array.from(
      readFileSync(ROOT + name, "utf8").matchAll(/\]\((?!https:)([^)]+)\)/g),
      ([, link]) => new URL(link, pathToFileURL(ROOT + name)),
    ),
  );
  const broken = links.filter((url) => !existsSync(url) || (url.hash && !anchorsOf(url).includes(url.hash.slice(1))));
  expect(links.length).toBeGreaterThan(50);
  expect(broken.map(String)).toEqual([]);
});
