import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { unzipSync, zipSync } from "fflate";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { serve } from "../../src/cli/serve.js";
import { parseGoals } from "../../src/plan/clinical/file.js";
import { parsePlan } from "../../src/plan/parse.js";
import { box, bytesOf, ctSeries, STRUCTURE_SET, structureSet } from "../dicom/study.js";
import { libraryText } from "../dose/library.js";
import { BROWSER_NAMES, browserPath, hostFolder, launchBrowser } from "../support/browsers.js";
import { hasShared, sharedPath } from "../support/shared.js";
import { Driver, watchFaults } from "./driver.js";

const root = fileURLToPath(new URL("../..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "letopt-page-"));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

function written(path, contents) {
  mkdirSync(join(scratch, path, ".."), { recursive: true });
  writeFileSync(join(scratch, path), contents);
  return join(scratch, path);
}

const NAMES = ["<b>x</b>", "</script>", "=1+1 and a name that is far too long for the screen of any phone"];
const [TARGET, , ORGAN] = NAMES;
const BRAIN = [sharedPath("cases/brain.mat"), sharedPath("cases/brain.let.json")];

/** More slices than a browser lists at once, in a sub-folder, with a stray file, two structure sets and two targets. */
function dicomFolder() {
  const zs = Array.from({ length: 111 }, (_, i) => 3 * (i - 55));
  const rois = NAMES.map((name, i) => ({
    name,
    type: i < 2 ? "PTV" : "ORGAN",
    contours: box([-24 + 16 * i, -12 + 16 * i], [-6, 6], [-3, 0, 3]),
  }));
  for (const [i, slice] of ctSeries({ zs }).entries()) written(`study/ct/${i}`, bytesOf(slice));
  written("study/contours", bytesOf(structureSet(rois)));
  written("study/older", bytesOf(structureSet(rois.slice(2), { SOPInstanceUID: "1.2.3.9" })));
  written("study/notes.json", "{}");
  return join(scratch, "study");
}

/** The same case as one archive, without the older structure set. */
function dicomZip() {
  const names = ["contours", ...readdirSync(join(scratch, "study/ct")).map((name) => `ct/${name}`)];
  return written(
    "patient.zip",
    zipSync(Object.fromEntries(names.map((name) => [name, readFileSync(join(scratch, "study", name))]))),
  );
}

/** The command line's result, with as many threads as the page had. */
async function commandLine(threads, ...words) {
  const out = mkdtempSync(join(scratch, "out"));
  const flags = ["--threads", String(threads), "--no-report", "--out", out];
  await promisify(execFile)(process.execPath, [join(root, "bin/letopt.js"), ...words, ...flags]);
  return JSON.parse(readFileSync(join(out, "result.json"), "utf8"));
}

const metricsOf = (result, name) => result.metrics.structures.find((structure) => structure.name === name);

// Each browser takes one of the two kinds of host. The tests are one sitting: each starts where the last has ended.
const HOSTS = {
  chromium: { isolated: true, start: () => serve(0), path: "" },
  firefox: { isolated: false, start: () => hostFolder(root), path: "dist/web/" },
};

for (const name of BROWSER_NAMES) {
  const { isolated, start, path } = HOSTS[name];
  describe.skipIf(!browserPath(name))(
    `${name}, on ${isolated ? "letopt serve" : "a plain host"}`,
    { timeout: 300_000 },
    () => {
      const user = new Driver(join(scratch, name));
      const open = {};
      beforeAll(async () => {
        mkdirSync(user.downloads);
        open.browser = await launchBrowser(name, { downloads: user.downloads });
        open.host = await start();
        user.page = await open.browser.newPage();
        open.faults = watchFaults(user.page, open.host.url + path);
        await user.page.goto(open.host.url + path);
        // A whole phantom takes long, so goals are planned for on a small case below.
        await user.cancelAt(/Planning/);
        await user.idle();
      }, 300_000);
      afterEach(() => expect(open.faults.splice(0)).toEqual([]));
      afterAll(async () => {
        await open.browser?.close();
        await open.host?.close();
      });

      test("it opens on a phantom's goals, with a draft's dose until they are planned for", async () => {
        const { settings } = await user.result();
        const cores = await user.page.evaluate(() => navigator.hardwareConcurrency);
        expect(settings.threads).toBe(isolated ? Math.min(cores, 64) : 1);
        expect(await user.text(".status")).toContain("On show: Draft");
        expect(await user.goals()).toContain("CTV | D95% >= 100% | Pass | 100.00%");
        expect(await user.warnsOfReload()).toBe(false);
      });

      test("planes scroll by wheel and keyboard, and values follow the pointer", () => exploresSlices(user));
      test("the maximum, one beam's dose and one layer's spots are shown", () => exploresBeams(user));
      test("an edited goal is judged at once, and undone and redone", () => editsGoals(user));
      test("a bad file gives a message and keeps the case", () => refusesFiles(user));

      test("a DICOM folder opens, after a choice of contours and target, and unsaved edits can still be saved", async () => {
        await user.work(() => (name === "chromium" ? user.drop(dicomFolder()) : user.dropFiles(dicomFolder())));
        expect(await user.text("[role=alert]")).toContain(`Choose one: ${STRUCTURE_SET}`);
        await user.work(() => user.type("Type its number, label or UID, and press Enter", STRUCTURE_SET));
        expect(await user.page.$eval("#viewer", ({ view }) => view.anatomy.grid.z.length)).toBe(111);
        expect(await user.text(".case")).toMatch(name === "chromium" ? /^study DICOM/ : /and 112 more DICOM/);
        const rescued = await user.download("brain.letopt.json", () => user.click("Save it"));
        expect(readFileSync(rescued, "utf8")).toContain("D2% <= 101%");
        expect(await user.page.$eval('[aria-label="Plan"]', ({ disabled }) => disabled)).toBe(true);
        const messages = () => user.page.$$eval("#messages p", (all) => all.map(({ textContent }) => textContent));
        const warning = (await messages()).at(-1);
        expect(warning).not.toContain("Target");
        await user.work(() => user.choose("Target", TARGET));
        expect(await messages()).toContain(warning);
        expect(await user.text("#messages")).toContain("no prescription. Check this one: 60 Gy(RBE) in 30 fractions");
      });

      test("goals from a file are planned for, and names stay text", () => plansFromGoals(user));
      test("the slider moves along the trade-off, beside the plan before LET", () => followsTradeOff(user));
      test("on a phone, nothing is pushed off the screen", () => fitsPhone(user));
      test("work is saved and reopened, and a result is opened", () => savesWork(user));
      test("a plan is evaluated in scenarios and by Monte Carlo on its own spots", () => examinesPlan(user));
      test("objectives, structures, beams and priorities are edited", () => editsPlan(user));
      test("the LET weight is steered, and a plan that is downloaded at 0 keeps its weights", () => steersWeight(user));

      test("a solve can be cancelled", async () => {
        await user.cancelAt(/Iteration 1, F = /);
        await user.work(() => user.choose("Method", "Convex relaxation (icr)"));
        expect(await user.result()).toMatchObject({ status: "cancelled", settings: { method: "icr" } });
        expect(await user.shown(".letopt")).toContain("not fully optimised");
        await user.work(() => user.choose("Method", "Coordinate descent (cd)"));
      });

      test("robust planning, constraints and α/β", () => editsClinicalParts(user));
      test("the downloaded DICOM files open from archives, and their RT Dose is pinned", () => pinsRtDose(user));
      test("the report and the MAT file are downloaded", () => downloadsFiles(user, open.browser));

      test.skipIf(name !== "chromium")("it follows the system's dark mode", async () => {
        const grounds = async (value) => {
          await user.page.emulateMediaFeatures([{ name: "prefers-color-scheme", value }]);
          const groundOf = (element) => getComputedStyle(element).backgroundColor;
          return Promise.all(["body", "#viewer >>> .letopt"].map((selector) => user.page.$eval(selector, groundOf)));
        };
        expect(await grounds("dark")).toEqual(Array(2).fill("rgb(18, 23, 30)"));
        expect(await grounds("light")).toEqual(Array(2).fill("rgb(255, 255, 255)"));
      });

      test.skipIf(!hasShared)("a workspace and a plan get the command line's F", async () => {
        await user.open(...BRAIN);
        const { objective, settings } = await user.result();
        const expected = await commandLine(settings.threads, "optimize", BRAIN[0], "--plan", BRAIN[1]);
        expect(objective.total / expected.objective.total).toBeCloseTo(1, 3);
        expect(await user.text(".case")).toBe("brain.mat matRad workspace");
      });

      test.skipIf(!hasShared)("a workspace's own weights are pinned, and its beams replaced", async () => {
        await user.open(sharedPath("matrad/protons_testData.mat"));
        await user.work(() => user.pick("Compare", "Those, scaled to the prescription"));
        const scaled = await user.result();
        const { target, dose } = scaled.plan.prescription;
        expect(metricsOf(scaled, target).dose.d50).toBeCloseTo(dose, 2);
        await user.work(() => user.pick("Compare", "The input's own weights"));
        expect((await user.goals()).join()).not.toContain("Not judged");
        await user.switchTo("objectives");
        await user.unfold("Beams");
        await user.work(() => user.click("Place new beams"));
        const [own, current] = [await user.result(0), await user.result()];
        expect([own.status, own.engine, current.engine.name]).toEqual(["evaluated", undefined, "pencil"]);
      });
    },
  );
}

async function followsTradeOff(user) {
  const [recommended, before] = [await user.result(), await user.result(0)];
  const ringLetOf = (result) => metricsOf(result, recommended.plan.rings[0].name).let.mean.toFixed(2);
  expect(await user.text(".slider output")).toBe("After LET (recommended)");
  await user.work(() => user.press("LET trade-off", "End"));
  const furthest = await user.result();
  expect(await user.labels()).toEqual(["Before LET", expect.stringMatching(/^Further/)]);
  expect(await user.shown(".tiles")).toContain(`${ringLetOf(furthest)} keV/µm Before LET: ${ringLetOf(before)}`);
  expect(await user.text(".price")).toContain(`${ringLetOf(furthest)} keV/µm`);
  await user.work(() => user.press("LET trade-off", "Home"));
  expect([await user.labels(), await user.result()]).toEqual([["Before LET"], before]);
  await user.work(() => user.press("LET trade-off", "ArrowRight"));
  expect(await user.result()).toEqual(recommended);
  await user.work(() => user.type("Fractions", "20"));
  expect(await user.text(".status b")).toBe("Out of date");
  await user.work(() => user.click("Undo"));
  expect(await user.text(".status b")).toMatch(/^\d of \d goals met$/);
}

const doseShown = async (user) => Number((await user.shown(".readout")).match(/Dose ?([\d.]+) Gy/)[1]);

async function exploresSlices(user) {
  const first = await user.axialPixels();
  const picture = await user.page.$("#viewer >>> .slice");
  expect(await user.shown(".where")).toMatch(/^Axial ?z = /);
  // The planes cross in the target.
  const inTarget = (await user.result()).metrics.structures.find(({ name }) => name === "CTV").dose.d50;
  expect(Math.abs((await doseShown(user)) - inTarget)).toBeLessThan(4);
  const { x, y, height } = await picture.boundingBox();
  await user.page.mouse.move(Math.round(x + 0.3 * height), Math.round(y + height / 2));
  await expect.poll(() => doseShown(user)).toBeLessThan(1);
  await user.page.mouse.wheel({ deltaY: 120 });
  await expect.poll(() => user.axialPixels()).not.toBe(first);
  await (await user.page.$('#viewer >>> [aria-label="Axial position"]')).press("ArrowRight");
  await expect.poll(() => user.axialPixels()).toBe(first);
  await user.show("LET");
  expect(await user.shown(".color-bar")).toContain("LET [keV/µm]");
  expect(await user.axialPixels()).not.toBe(first);
}

async function exploresBeams(user) {
  const { metrics } = await user.result();
  await user.show("Dose");
  await user.page.click('#viewer >>> [aria-label="Jump to the maximum"]');
  expect(await doseShown(user)).toBeCloseTo(metrics.maximum.dose, 1);
  expect(await user.page.$$("#viewer >>> .peak")).toHaveLength(3);
  const menu = await user.page.$('#viewer >>> [aria-label="Beam"]');
  let sum = 0;
  for (const [i, { gantry }] of metrics.beams.entries()) {
    await user.work(() => menu.select(`Beam ${i + 1}, ${gantry}°`));
    sum += await doseShown(user);
  }
  expect(sum).toBeCloseTo(metrics.maximum.dose, 1);
  await menu.select("All beams");
  expect(await user.shown(".eye")).toContain(`${metrics.beams[0].used.toLocaleString("en")} spots in`);
  await (await user.page.$('#viewer >>> [aria-label="Layer of beam 1"]')).press("End");
  expect(await user.shown(".eye")).toMatch(/spots? at [\d.]+ MeV/);
}

async function editsGoals(user) {
  const [before, { weights }] = [await user.goals(), await user.result()];
  await user.work(() => user.type("Goal", "D2% about 101", "goal 1"));
  expect(await user.text(".goal [role=alert]")).toContain("can't be read");
  expect((await user.goals()).slice(1)).toEqual(before.slice(1));
  await user.work(() => user.type("Goal", "D2% <= 101%", "goal 1"));
  const d2 = metricsOf(await user.result(), "CTV").dose.d2;
  const edited = `CTV | D2% <= 101% | Fail | ${((100 * d2) / 60).toFixed(2)}%`;
  expect((await user.goals())[0]).toBe(edited);
  expect(await user.warnsOfReload()).toBe(true);
  for (let i = 0; i < 2; i++) await user.work(() => user.click("Undo"));
  expect([await user.goals(), await user.warnsOfReload()]).toEqual([before, false]);
  await user.page.keyboard.down("Control");
  for (let i = 0; i < 2; i++) await user.work(() => user.page.keyboard.press("y"));
  await user.page.keyboard.up("Control");
  expect([(await user.goals())[0], (await user.result()).weights]).toEqual([edited, weights]);
}

async function refusesFiles(user) {
  const before = await user.result();
  const stranger = { prescription: { target: "Liver", dose: 60, fractions: 30 }, objectives: [] };
  for (const [file, contents, message] of [
    ["holiday.mat", "no workspace", /holiday\.mat is neither/],
    ["broken.json", '{"prescription": ', /broken\.json/],
    ["stranger.json", JSON.stringify(stranger), /Liver/],
    ["liver.csv", "structure,goal\nCTV,D95% >= 60 Gy\nLiver,Dmean < 20 Gy", /liver\.csv, line 3.*Liver/],
    ["cut.json", JSON.stringify(before).slice(0, 5000), /cut\.json is cut off/],
    ["odd.json", JSON.stringify({ ...before, history: [7] }), /odd\.json is damaged at history\[0\]/],
    ["notes.txt", "no machine", /notes\.txt/],
  ]) {
    await user.open(written(file, contents));
    expect(await user.text("#messages [role=alert]")).toMatch(message);
    expect(await user.result()).toEqual(before);
  }
}

async function plansFromGoals(user) {
  await user.open(written("goals.csv", `structure;goal;priority\r\n"${ORGAN}";Dmean < 30 Gy;2\r\n`));
  expect((await user.goals())[0]).toBe(`${ORGAN} | Dmean < 30 Gy | Not judged | –`);
  await user.unfold("Machine and engine");
  expect(await user.value("Engine")).toBe("Monte Carlo");
  await user.choose("Engine", "Pencil beam");
  await user.unfold("Beams");
  await user.type("Spot spacing", "8");
  await user.click("Remove beam 3");
  await user.work(() => user.click("Plan"));
  expect((await user.goals())[0]).toContain("| Pass |");
  for (const text of [await user.text("#editor"), await user.shown(".table + .table"), await user.shown(".legend")]) {
    for (const hostile of NAMES) expect(text).toContain(hostile);
  }
  const report = await user.downloadText("report.html");
  expect(report).toContain("The price of going further");
  expect(report).not.toMatch(/<b>x|<\/script|secret/i);
  expect(parseGoals(await user.downloadText("goals.csv")).clinicalGoals).toHaveLength((await user.goals()).length);
}

async function fitsPhone(user) {
  await user.page.setViewport({ width: 375, height: 700 });
  const rightOf = (element) => element.getBoundingClientRect().right;
  expect(await user.page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(375);
  // The mean dose, after the name and the volume.
  expect(await user.page.$eval("#viewer >>> .table + .table tbody td:nth-of-type(2)", rightOf)).toBeLessThan(300);
  await user.page.setViewport({ width: 1440, height: 900 });
}

async function savesWork(user) {
  await user.work(() => user.press("LET trade-off", "End"));
  const [result, goals] = [await user.result(), await user.goals()];
  const resultPath = await user.download("result.json");
  expect(JSON.parse(readFileSync(resultPath, "utf8"))).toEqual(result);
  const stem = (await user.text(".case b")).replace(/\W+/g, "-");
  const saved = await user.download(`${stem}.letopt.json`, () => user.click("Save"));
  await expect.poll(() => user.warnsOfReload()).toBe(false);
  await user.open(written("changed.json", readFileSync(saved, "utf8").replace("Dmean < 30", "Dmean < 31")));
  expect(await user.text("#messages [role=alert]")).toContain("changed or damaged");

  await user.open(join(user.downloads, "brain.letopt.json"));
  expect(await user.text("#messages")).toContain("Open Synthetic phantom: brain, and it will follow");
  expect(await user.result()).toEqual(result);
  await user.work(() => user.pick("Open", "Phantom: brain"));
  expect(await user.text(".case")).toBe("Synthetic phantom: brain");
  expect((await user.goals())[0]).toContain("D2% <= 101% | Fail");
  await user.open(resultPath);
  expect(await user.text("#messages")).toContain("result.json is for another case");
  await user.open(dicomZip());
  expect((await user.result()).weights).toEqual(result.weights);
  expect(metricsOf(await user.result(), TARGET).dose.d95).toBeCloseTo(metricsOf(result, TARGET).dose.d95, 3);
  await user.open(saved);
  expect([await user.result(), await user.goals(), await user.warnsOfReload()]).toEqual([result, goals, false]);
  await user.work(() => user.press("LET trade-off", "Home"));
  expect(await user.labels()).toEqual(["Before LET"]);
}

async function examinesPlan(user) {
  const { weights, beams } = await user.result();
  await user.unfold("Robustness");
  await user.work(() => user.click("Evaluate this plan"));
  const judged = await user.result();
  expect([judged.weights, judged.beams, judged.metrics.robustness.scenarios.length]).toEqual([weights, beams, 9]);
  expect(await user.shown(".letopt")).toContain(`Worst-case ${TARGET} D95`);
  expect(parsePlan(await user.downloadText("plan.json")).robustness).toBeUndefined();

  await user.work(() => user.press("LET trade-off", "ArrowRight"));
  const pencil = await user.result();
  await user.unfold("Machine and engine");
  await user.work(() => user.type("Histories", "500"));
  await user.cancelAt(/Monte Carlo.*\d%/);
  await user.work(() => user.click("Check by Monte Carlo"));
  expect(await user.result()).toEqual(pencil);
  await user.work(() => user.type("Histories", "0.05"));
  await user.work(() => user.click("Check by Monte Carlo"));
  expect(await user.labels()).toEqual(["After LET, pencil beam", "After LET, Monte Carlo"]);
  expect(await user.result()).toMatchObject({
    weights: pencil.weights,
    engine: { name: "montecarlo", histories: 50_000 },
  });
  await user.work(() => user.pick("Compare", "Nothing"));
}

async function editsPlan(user) {
  await user.switchTo("objectives");
  await user.work(() => user.type("Weight", "-1", "objective 1"));
  expect(await user.text("[role=alert]")).toMatch(/Objective 1 \(<b>x<\/b>\): Weight must be at least 0/);
  expect(await user.text(".status")).toContain("Out of date");
  await user.choose("Quantity", "LET", "objective 1");
  expect(await user.value("Value", "objective 1")).toBe("3");
  await user.choose("Quantity", "Dose", "objective 1");
  expect(await user.value("Value", "objective 1")).toBe("60");
  await user.type("Weight", "2", "objective 1");
  await user.choose("Type", "Max. mean", "objective 3");
  await user.unfold("Derived structures");
  await user.type("Name", "Shell", "ring 1");
  await user.type("Width", "6", "ring 1");
  await user.click("Add derived structure");
  await user.choose("Add to Less", TARGET, "derived structure 1");
  await user.unfold("Overlap priorities");
  await user.type("Priority of PTV", "1");
  await user.unfold("Beams");
  await user.type("Gantry", "180", "beam 2");
  await user.unfold("Solver");
  await user.work(() => user.type("Minimum spot weight", "40"));
  const result = await user.result();
  const { plan, metrics, weights } = result;
  expect(await user.page.$("[role=alert]")).toBeNull();
  expect([plan.objectives[0].weight, plan.objectives[2].type]).toEqual([2, "maxMean"]);
  expect(plan.objectives.find(({ quantity }) => quantity === "let").structure).toBe("Shell");
  expect(plan.rings).toEqual([{ name: "Shell", around: TARGET, mm: 6 }]);
  expect(plan.derivedStructures).toEqual([{ name: "PTV", of: [TARGET], marginMm: 3, without: [TARGET] }]);
  expect([plan.priorities, metrics.beams[1].gantry]).toEqual([{ PTV: 1 }, 180]);
  expect(await user.shown(".table + .table")).toContain("PTV");
  expect(Math.min(...weights.filter(Boolean))).toBeGreaterThanOrEqual(40);
}

async function steersWeight(user) {
  const letWeightOf = ({ objectives }) => objectives.find(({ quantity }) => quantity === "let").weight;
  const before = await user.result();
  await user.work(() => user.pick("Compare", "Pin this plan"));
  const pinnedPixels = await user.axialPixels();
  await user.work(() => user.press("LET weight", ...Array(4).fill("ArrowRight")));
  const after = await user.result();
  expect([after.settings.warmStart, letWeightOf(after.plan)]).toEqual([true, 0.005]);
  expect(metricsOf(after, "Shell").let.mean).toBeLessThan(metricsOf(before, "Shell").let.mean);
  await user.show("Pinned");
  expect(await user.axialPixels()).toBe(pinnedPixels);
  await user.show("Difference");
  expect(await user.shown(".color-bar")).toContain("difference");
  await user.show("Current");
  expect(parsePlan(await user.downloadText("plan.json"))).toEqual(after.plan);
  await user.work(() => user.press("LET weight", "Home"));
  expect(letWeightOf((await user.result()).plan)).toBe(0);
  expect(parsePlan(await user.downloadText("plan.json"))).toEqual(before.plan);
  await user.work(() => user.click("Undo"));
  expect(await user.result()).toEqual(before);
}

async function editsClinicalParts(user) {
  await user.unfold("RBE");
  await user.click("Report McNamara, Wedenberg and Carabe");
  await user.type(`α/β of ${TARGET}`, "10");
  await user.unfold("Constraints");
  await user.work(() => user.click("Add constraint"));
  const nominal = await user.result();
  await user.unfold("Robustness");
  await user.work(() => user.click("Plan robustly"));
  const { plan, constraints, weights } = await user.result();
  expect(plan).toMatchObject({ robustness: { setupMm: 3, rangePercent: 3.5 }, alphaBeta: { [TARGET]: 10 } });
  expect(plan.objectives[1].robust).toBe("worstCase");
  expect(weights).not.toEqual(nominal.weights);
  expect(constraints).toMatchObject([{ type: "max", value: 66, met: true }]);
  expect(await user.shown(".letopt")).toMatch(/Worst-case <b>x<\/b> D95.*McNamara dose–volume histogram.*✓ Met/);
  expect(await user.page.$("#viewer >>> .band")).not.toBeNull();
  await user.work(() => user.click("Plan without errors"));
}

async function pinsRtDose(user) {
  const drawnD95 = ({ metrics }) => metrics.onCtGrid[0].dose.d95;
  const planned = await user.result();
  const archive = await user.download("dicom.zip");
  const [, physical] = Object.entries(unzipSync(readFileSync(archive))).find(([file]) => /physical/i.test(file));
  await user.openWith("Open an RT Dose", written("clinic.dcm", physical));
  expect([await user.labels(), await user.result()]).toEqual([["RT Dose", "Current"], planned]);
  expect(drawnD95(await user.result(0))).toBeCloseTo(drawnD95(planned), 1);

  await user.open(dicomZip(), archive);
  await user.work(() => user.pick("Compare", "The clinic's RT Dose"));
  expect([await user.labels(), await user.text(".status b")]).toEqual([["RT Dose"], "On show: RT Dose"]);
  expect(drawnD95(await user.result())).toBeCloseTo(drawnD95(planned), 1);
  expect((await user.goals()).join()).not.toContain("Not judged");
  await user.unfold("Machine and engine");
  await user.choose("Engine", "Pencil beam");
  await user.switchTo("objectives");
  expect(await user.labels()).toEqual(["RT Dose", "Current"]);
  await user.show("LET");
  expect(await user.shown(".color-bar")).toContain("LET");

  await user.unfold("Beams");
  await user.click("Place new beams");
  await user.openWith("Open machine", written("clinic.txt", libraryText()));
  expect((await user.result()).engine.machine).toContain("beam data library");
  expect(await user.text("#editor")).toContain("clinic.txt");
  await user.work(() => user.click("Remove the machine"));
}

async function downloadsFiles(user, browser) {
  expect(await user.downloadText("result.mat")).toMatch(/^MATLAB/);
  const url = pathToFileURL(await user.download("report.html")).href;
  const page = await browser.newPage();
  const faults = watchFaults(page, url);
  await page.goto(url);
  expect(await page.$$eval("img", (images) => images.filter((image) => image.naturalWidth > 0).length)).toBe(5);
  expect(await page.$eval("body", (body) => body.textContent)).toMatch(/Current − RT Dose.*Energy layers/s);
  expect(faults).toEqual([]);
  await page.close();
}
