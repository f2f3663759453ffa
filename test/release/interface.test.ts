// What the releases promised. Add to the product freely, but take nothing out of these lists.
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import * as inBrowsers from "../../src/index.js";
import * as inNode from "../../src/node.js";
import { ROOT, sandbox, start } from "../cli/support.js";
import { missingFrom, releasedJson } from "./released.js";

const { path, run, write } = sandbox();
const words = (text) => text.split(/\s+/);

const FUNCTIONS = words(`InputError compare computeDose computeHistograms computeVolumes createCase createPhantom
  createView evaluate inspect optimize parsePlan readCase readMachine reportFiles scaleLetWeights startingPlan
  storedPlan storedWeights sweep withoutLet writeDicom writeResultMat writeWorkspace
  draftGoals parseGoals planFromGoals readCalibration withGoals writeMachine`);

const READING = "--series= --structure-set= --ion-plan= --rt-dose= --threads=";
const ENGINE = `--machine= --lateral=single --lateral=double --engine=pencil --engine=montecarlo --histories= --seed=
  --calibration=`;
const METHOD = "--method=cd --method=icr --method=qn";
const SOLVING = "--iterations= --normalize= --time-limit= --seed= --no-report";

/** `--switch`, `--takes-a-value=` or `--has=choice`. */
const FLAGS = {
  demo: `--out= --resolution=demo --resolution=paper --robust --threads= ${METHOD} ${SOLVING} ${ENGINE}`,
  inspect: `--json ${READING}`,
  init: `--target= --dose= --fractions= ${READING}`,
  plan: `--goals= --out= --target= --dose= --fractions= --robust --beams= --plan= --no-trade-off --mat --dicom
    --no-report ${ENGINE} ${READING}`,
  optimize: `--plan= --goals= --out= --warm-start= --mat --dicom ${METHOD} ${SOLVING} ${ENGINE} ${READING}`,
  evaluate: `--plan= --goals= --weights= --scale-to=rt-dose --scale-to=prescription --out=
    --mat --dicom --no-report ${ENGINE} ${READING}`,
  dose: `--plan= --out= ${ENGINE} ${READING}`,
  compare: `--plan= --out= ${SOLVING} ${ENGINE} ${READING}`,
  sweep: `--plan= --out= --let-weights= ${METHOD} ${SOLVING} ${ENGINE} ${READING}`,
  cohort: `--out= --jobs= --threads= --slurm --partition= --time= --mem= --robust --mat --dicom ${METHOD} ${SOLVING}
    ${ENGINE}`,
  serve: "--port=",
};

it.each([
  ["Node", inNode],
  ["browsers", inBrowsers],
])("keeps its exports for %s", (_, api) => {
  expect(FUNCTIONS.filter((name) => typeof api[name] !== "function")).toEqual([]);
  expect(missingFrom(api.PHANTOMS, ["lung", "hn", "brain", "abdomen"])).toEqual([]);
});

it("keeps its entry points", () => {
  const { exports, bin } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(missingFrom(Object.keys(exports), [".", "./viewer", "./plan.schema.json", "./package.json"])).toEqual([]);
  expect(bin).toHaveProperty("letopt");
});

it("still compiles programs that use every type and option", async () => {
  mkdirSync(path("node_modules"));
  symlinkSync(ROOT, path("node_modules", "letopt"), "junction");
  const files = ["program.mts", "second-program.mts"];
  for (const name of files) write(name, readFileSync(new URL(name, import.meta.url), "utf8"));
  const compilerOptions = { strict: true, noEmit: true, target: "es2022", module: "nodenext", types: [] };
  write("tsconfig.json", { compilerOptions: { ...compilerOptions, skipLibCheck: true }, files });
  const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
  const { status, stdout } = await start(process.execPath, [tsc, "--project", path()]).done;
  expect([stdout, status]).toEqual(["", 0]);
});

it.each(Object.entries(FLAGS))("keeps the command %s and its flags", async (command, flags) => {
  const { status, stdout } = await run(`${command} --help`);
  const offered = [...stdout.matchAll(/^ {2}(--[a-z-]+)(?: (\S+))?/gm)].flatMap(([, flag, value]) =>
    value ? ["", ...value.split("|")].map((choice) => `${flag}=${choice}`) : [flag],
  );
  expect(status).toBe(0);
  expect(missingFrom(offered, words(flags))).toEqual([]);
});

/** Each key of a JSON Schema with its choices and its default, and apart from those the keys that it requires. */
function rulesOf(schema, place = "", rules = { allowed: [], required: [] }) {
  rules.allowed.push(place, ...(schema.enum ?? []).map((choice) => `${place} = ${choice}`));
  if ("default" in schema) rules.allowed.push(`${place} defaults to ${JSON.stringify(schema.default)}`);
  rules.required.push(...(schema.required ?? []).map((key) => [place, `${place}.${key}`]));
  for (const [key, inner] of Object.entries(schema.properties ?? {})) rulesOf(inner, `${place}.${key}`, rules);
  for (const inner of schema.anyOf ?? schema.oneOf ?? []) rulesOf(inner, place, rules);
  if (schema.items) rulesOf(schema.items, `${place}[]`, rules);
  return rules;
}

it.each(["plan.schema.json", "second/plan.schema.json"])("keeps each rule of %s, and requires no more", (name) => {
  const then = rulesOf(releasedJson(name));
  const now = rulesOf(JSON.parse(readFileSync(join(ROOT, "dist/plan.schema.json"), "utf8")));
  expect(then.allowed).toEqual(expect.arrayContaining([".objectives[].type = minDvh", ".rbe defaults to 1"]));
  expect(missingFrom(now.allowed, then.allowed)).toEqual([]);
  const requiredOfOldObjects = ({ required }) =>
    required.filter(([owner]) => then.allowed.includes(owner)).map(([, key]) => key);
  expect(missingFrom(requiredOfOldObjects(then), requiredOfOldObjects(now))).toEqual([]);
});
