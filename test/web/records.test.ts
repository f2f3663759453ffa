// Every figure on the page belongs to one plan, and no action loses a plan.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { unzipSync } from "fflate";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { BROWSER_NAMES, browserPath, hostFolder, launchBrowser } from "../support/browsers.js";
import { Driver, watchFaults } from "./driver.js";
import { runMonkey } from "./monkey.js";

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "letopt-records-"));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

function written(name, contents) {
  writeFileSync(join(scratch, name), contents);
  return join(scratch, name);
}

const CASE = pathOf("files/case.zip");
const FIRST_FORMAT = gunzipSync(readFileSync(pathOf("files/first-format.letopt.json.gz")));
const { session: OLD } = JSON.parse(FIRST_FORMAT);
/** LETOPT_SEEDS=5,6,7 tries others. */
const SEEDS = { chromium: [1, 2], firefox: [3] };

const metricsOf = (result, name) => result.metrics.structures.find((structure) => structure.name === name);

for (const name of BROWSER_NAMES) {
  describe.skipIf(!browserPath(name))(name, { timeout: 300_000 }, () => {
    const user = new Driver(join(scratch, name));
    const open = {};
    beforeAll(async () => {
      mkdirSync(user.downloads);
      open.browser = await launchBrowser(name, { downloads: user.downloads });
      open.host = await hostFolder(pathOf("../../dist/web"));
      user.page = await open.browser.newPage();
      await user.page.setViewport({ width: 1280, height: 800 });
      open.faults = watchFaults(user.page, open.host.url);
      await user.page.goto(open.host.url);
      await user.page.waitForSelector("#editor .goal");
      await user.open(CASE, written("old.letopt.json", FIRST_FORMAT));
      for (const title of ["Machine and engine", "Robustness", "RBE"]) await user.unfold(title);
    }, 300_000);
    afterEach(() => expect(open.faults.splice(0)).toEqual([]));
    afterAll(async () => {
      await open.browser?.close();
      await open.host?.close();
    });

    // The tests are one sitting: each starts where the last has ended.
    test("saved work of format 1 opens whole", () => opensFirstFormat(user));
    describe.skipIf(name !== "chromium")("step by step", () => {
      test("a Monte Carlo check has its own gain, can be repeated, and is no other plan's baseline", () =>
        checks(user));
      test("Download writes and names the plan in the viewer", () => downloadsViewed(user));
      test("the readout follows the wheel and Maximum, and a pop-up closes on Escape", () => readsOut(user));
      test("a wrong file, Evaluate, Undo and Cancel during a planning lose nothing", () => interrupts(user));
      test("an opened result leaves the plans and the pin, and another RBE is converted", () => keepsPlans(user));
      test("goals, names and messages are whole and in the page's words", () => words(user));
      test("saved work keeps all plans and the RT Dose, and a phantom's result waits", () => savesAll(user));
    });
    test.each(process.env.LETOPT_SEEDS?.split(",").map(Number) ?? SEEDS[name])(
      "random actions, seed %i",
      async (seed) => {
        await user.work(() => user.pick("Plans", "Plan 1"));
        const { log, faults } = await user.page.evaluate(runMonkey, seed, 30);
        expect(faults, log.join(" ")).toEqual([]);
      },
    );
  });
}

async function opensFirstFormat(user) {
  expect([await user.value("Dose"), await user.text(".status b")]).toEqual(["62", "Out of date"]);
  expect(await user.labels()).toEqual(["After LET, pencil beam", "After LET, Monte Carlo"]);
  expect([await user.result(0), await user.result()]).toEqual([OLD.solution.plans[1].result, OLD.examined.result]);
  expect(await user.warnsOfReload()).toBe(false);
  await user.work(() => user.pick("Plans", "Plan 1"));
  expect([await user.value("Dose"), await user.text(".status b")]).toEqual(["60", "Checked by Monte Carlo"]);
  await user.work(() => user.press("LET trade-off", "End"));
  expect([await user.result(0), await user.result()]).toEqual([0, -1].map((i) => OLD.solution.plans.at(i).result));
  await user.work(() => user.press("LET trade-off", "Home", "ArrowRight"));
  expect(await user.shown(".letopt")).toContain("are in 9 scenarios of ±3 mm and ±3.5%");
  await user.work(() => user.type("Set-up error", "5"));
  expect(await user.shown(".letopt")).not.toContain("Worst-case");
}

async function checks(user) {
  const gainOf = (result) => `${metricsOf(result, result.plan.rings[0].name).let.mean.toFixed(2)} keV/µm`;
  await user.work(() => user.click("Check by Monte Carlo"));
  expect(await user.warnsOfReload()).toBe(true);
  await user.work(() => user.click("Check by Monte Carlo"));
  const [pencil, checked] = [await user.result(0), await user.result()];
  expect([pencil.engine.name, checked.engine.histories]).toEqual(["pencil", 80_000]);
  expect(gainOf(checked)).not.toBe(gainOf(pencil));
  expect(await user.text(".price dd")).toBe(gainOf(checked));
  await user.work(() => user.press("LET trade-off", "ArrowRight"));
  expect(await user.labels()).toEqual(["Before LET", "Further 1"]);
}

async function downloadsViewed(user) {
  await user.show("Before LET");
  expect(await user.text(".offered")).toBe("The plan in the viewer: Before LET");
  const path = await user.download("result.json");
  expect(basename(path)).toBe("case.before-let.result.json");
  const { result } = OLD.solution.plans[0];
  expect(JSON.parse(readFileSync(path, "utf8"))).toEqual(result);
  expect(await user.shown(".tiles dd")).toContain(metricsOf(result, "High").dose.d95.toFixed(2));
  await user.show("Further 1");
}

async function readsOut(user) {
  const point = async () =>
    (await user.shown(".readout dd"))
      .replaceAll("−", "-")
      .match(/-?[\d.]+/g)
      .map(Number);
  await user.page.hover("#viewer >>> .slice");
  const [, , z] = await point();
  await user.page.mouse.wheel({ deltaY: 120 });
  await expect.poll(async () => (await point())[2]).toBe(z - 3);
  await (await user.page.$('#viewer >>> [aria-label="Jump to the maximum"]')).press("Enter");
  expect(await point()).toEqual((await user.result()).metrics.maximum.positionMm.map((mm) => expect.closeTo(mm, 0)));
  await user.page.click("#viewer >>> summary");
  expect(await user.page.$("#viewer >>> details[open]")).not.toBeNull();
  await user.page.keyboard.press("Escape");
  expect(await user.page.$("#viewer >>> details[open]")).toBeNull();
}

async function interrupts(user) {
  const [before, goals] = [await user.result(), await user.goals()];
  await user.cancelAt(/Lowering LET/);
  await user.work(() => user.click("Plan"));
  expect(await user.result()).toEqual(before);

  await user.work(() => user.type("Dose", "50"));
  await user.clickAt(/Planning/, "Undo", "Cancel");
  await user.work(() => user.click("Plan"));
  expect([await user.value("Dose"), await user.result(), await user.goals()]).toEqual(["60", before, goals]);

  await user.work(() => user.click("Redo"));
  await user.clickAt(/Planning/, "Evaluate this plan");
  await user.click("Plan");
  await user.open(written("holiday.mat", "no workspace"));
  expect(await user.text("#messages .fault")).toContain("holiday.mat");
  const { plan, metrics } = await user.result();
  expect([plan.prescription.dose, metrics.robustness.scenarios.length]).toEqual([50, 9]);
  expect((await user.finishedPlans()).at(-1)).toMatch(/ 50 Gy.* met$/);
}

async function keepsPlans(user) {
  const planned = await user.result();
  await user.work(() => user.pick("Compare", "Pin this plan"));
  await user.open(written("result.json", JSON.stringify(OLD.solution.plans[0].result)));
  expect([await user.labels(), await user.result(0)]).toEqual([["Pinned", "Opened"], planned]);
  await user.work(() => user.type("Constant RBE", "1"));
  await user.switchTo("objectives");
  const physicalOf = (result) => metricsOf(result, "High").dose.d95 / result.plan.rbe;
  const change = 100 * (physicalOf(await user.result()) / physicalOf(planned) - 1);
  expect(await user.shown(".tiles .before")).toBe(`Pinned: ${physicalOf(planned).toFixed(2)} +${change.toFixed(1)}%`);
  await user.switchTo("goals");
  for (let i = 0; i < 2; i++) await user.work(() => user.click("Undo"));
  expect(await user.result()).toEqual(planned);
  await user.work(() => user.pick("Compare", "The plan before LET"));
}

async function words(user) {
  await user.work(() => user.type("Goal", "LETmax <= 5 keV/µm above 50 Gy", "goal 2"));
  await user.work(() => user.type("Goal", "unreadable", "goal 1"));
  await user.page.$eval("main", (main) => main.scrollTo(0, 900));
  await user.work(() => user.type("Priority", "0", "goal 2"));
  expect(await user.text("#messages .fault p")).toBe("Goal 2 (Cord): Priority must be at least 1, not 0.");
  expect(await (await user.page.$("#messages .fault")).isIntersectingViewport({ threshold: 0.9 })).toBe(true);
  const isCutOff = (box) => box.scrollWidth > box.clientWidth || box.scrollHeight > box.clientHeight;
  for (const box of await user.page.$$(".goal .box")) expect(await box.evaluate(isCutOff)).toBe(false);
  for (let i = 0; i < 3; i++) await user.work(() => user.click("Undo"));
  expect(await user.shown(".notices")).not.toMatch(/ --\w/);
  const named = [await user.shown(".legends"), await user.shown(".tiles"), await user.text("#editor")];
  expect(named.join()).not.toMatch(/alone(?!\.)|Above \d/);
}

async function savesAll(user) {
  const archive = unzipSync(readFileSync(await user.download("dicom.zip")));
  const dose = written("clinic.dcm", archive["dose-physical.dcm"]);
  await user.openWith("Open an RT Dose", dose);
  const shown = async () => [await user.labels(), await user.result(), await user.finishedPlans()];
  const before = await shown();
  expect(before[0][0]).toBe("RT Dose");
  const saved = await user.download("letopt.json", () => user.click("Save"));
  await expect.poll(() => user.warnsOfReload()).toBe(false);

  const phantoms = { ...before[1], input: { kind: "phantom", sha256: "0" } };
  await user.open(written("phantom.json", JSON.stringify(phantoms)));
  expect(await user.text("#messages")).toContain("Open the phantom that it was made from");
  expect(await shown()).toEqual(before);

  await user.open(CASE, saved);
  expect(await user.text("#messages")).toContain("compared with an RT Dose, which the open case lacks");
  await user.open(CASE, dose, saved);
  expect(await shown()).toEqual(before);
  await user.work(() => user.pick("Compare", "The plan before LET"));
}
