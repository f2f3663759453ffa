import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { serve } from "../../src/cli/serve.js";
import { parsePlan } from "../../src/plan/parse.js";
import { box, bytesOf, ctSeries, STRUCTURE_SET, structureSet } from "../dicom/study.js";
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

const NAMES = ["<b>x</b>", "</script>", "=1+1"];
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

const answers = new Map();

/** F from the command line, with as many threads as the page had. */
async function commandLineF(threads, ...words) {
  const key = [threads, ...words].join();
  if (!answers.has(key)) {
    const out = join(scratch, `out${answers.size}`);
    const flags = ["--threads", String(threads), "--no-report", "--out", out];
    await promisify(execFile)(process.execPath, [join(root, "bin/letopt.js"), ...words, ...flags]);
    answers.set(key, JSON.parse(readFileSync(join(out, "result.json"), "utf8")).objective.total);
  }
  return answers.get(key);
}

async function expectCommandLineF({ objective, settings, status }, ...words) {
  expect(status).toBe("converged");
  expect(Math.abs(objective.total / (await commandLineF(settings.threads, ...words)) - 1)).toBeLessThan(1e-3);
}

const metricsOf = (result, name) => result.metrics.structures.find((structure) => structure.name === name);

for (const name of BROWSER_NAMES) {
  describe.skipIf(!browserPath(name))(name, () => {
    const downloads = join(scratch, name);
    const open = {};
    beforeAll(async () => {
      mkdirSync(downloads);
      open.browser = await launchBrowser(name, { downloads });
    });
    afterAll(() => open.browser?.close());

    describe.each([
      { isolated: true, host: "letopt serve", start: () => serve(0), path: "" },
      { isolated: false, host: "a sub-folder of a plain host", start: () => hostFolder(root), path: "dist/web/" },
    ])("on $host", ({ isolated, start, path }) => {
      const user = new Driver(downloads);
      beforeAll(async () => {
        open.host = await start();
        user.page = await open.browser.newPage();
        open.faults = watchFaults(user.page, open.host.url + path);
        await user.page.goto(open.host.url + path);
        await user.idle();
      });
      afterEach(() => expect(open.faults.splice(0)).toEqual([]));
      afterAll(async () => {
        await user.page.close();
        await open.host.close();
      });

      test("it opens on a planned phantom, with the command line's F", async () => {
        const result = await user.result();
        const cores = await user.page.evaluate(() => navigator.hardwareConcurrency);
        expect(result.settings.threads).toBe(isolated ? Math.min(cores, 64) : 1);
        expect(await user.text(".status")).toContain(`Converged F = ${Number(result.objective.total.toPrecision(4))}`);
        await expectCommandLineF(result, "demo", "brain");
      });

      test("planes scroll by wheel and keyboard, and values follow the pointer", () => exploresSlices(user));
      test("slices and histograms follow the slider, beside a pinned plan", () => followsSlider(user));
      test("the plan, the result and the report are downloaded", () => downloadsFiles(user, open.browser));

      test("a solve can be cancelled", async () => {
        await user.cancelAtFirstProgress();
        await user.work(() => user.choose("Method", "Quasi-Newton (qn)"));
        expect(await user.result()).toMatchObject({ status: "cancelled", settings: { method: "qn" } });
        expect(await user.shown(".warning")).toContain("not fully optimised");
      });

      test("a bad file gives a message and keeps the case", async () => {
        const before = await user.result();
        const stranger = { ...before.plan, prescription: { target: "Liver", dose: 60, fractions: 30 } };
        for (const [file, contents, message] of [
          ["holiday.mat", "no workspace", /holiday\.mat is neither/],
          ["broken.json", '{"prescription": ', /broken\.json/],
          ["stranger.json", JSON.stringify(stranger), /Liver/],
        ]) {
          await user.open(written(file, contents));
          expect(await user.text("[role=alert]")).toMatch(message);
          expect(await user.result()).toEqual(before);
        }
        await user.work(() => user.choose("Method", "Coordinate descent (cd)"));
        expect((await user.result()).status).toBe("converged");
      });

      test.skipIf(!hasShared)("brain.mat gets the command line's F, and follows the slider", async () => {
        await user.open(...BRAIN);
        await expectCommandLineF(await user.result(), "optimize", BRAIN[0], "--plan", BRAIN[1]);
        expect(await user.page.$eval("#viewer", ({ view }) => view.plans.length)).toBe(1);
        await followsSlider(user);
      });

      test.skipIf(!hasShared)("a workspace's own weights are pinned, and its beams replaced", async () => {
        await user.open(sharedPath("matrad/protons_testData.mat"));
        await user.unfold("Beams");
        await user.click("Pin the input's own weights");
        await user.page.waitForSelector('[aria-label="Unpin"]');
        await user.work(() => user.click("Place new beams"));
        const [own, current] = await user.page.$eval("#viewer", ({ view }) =>
          view.plans.map(({ result }) => `${result.status}, ${result.input.machine ?? "stored"}`),
        );
        expect([own, current]).toEqual(["evaluated, stored", expect.stringMatching(/^converged, .*built-in/)]);
      });

      test("a DICOM folder opens, after a choice of contours and target, and its names stay text", async () => {
        await user.work(() => (name === "chromium" ? user.drop(dicomFolder()) : user.dropFiles(dicomFolder())));
        expect(await user.text("[role=alert]")).toContain(`Choose one: ${STRUCTURE_SET}`);
        await user.work(() => user.type("Type its number, label or UID, and press Enter", STRUCTURE_SET));
        expect(await user.page.$eval("#viewer", ({ view }) => view.anatomy.grid.z.length)).toBe(111);
        await user.work(() => user.choose("Target", NAMES[0]));
        expect((await user.result()).plan.prescription.target).toBe(NAMES[0]);
        for (const text of [await user.text("#editor"), await user.shown("table"), await user.shown(".legend")]) {
          for (const hostile of NAMES) expect(text).toContain(hostile);
        }
        const report = await user.download("report.html");
        expect(report).not.toMatch(/<b>x|<\/script|secret/i);
      });

      test("objectives, rings, beams and the minimum weight are edited", () => editsPlan(user));
      test("robustness, constraints and α/β are edited", () => editsClinicalParts(user));
    });
  });
}

async function exploresSlices(user) {
  const first = await user.axialPixels();
  const picture = await user.page.$("#viewer >>> .slice");
  expect(await user.shown(".where")).toMatch(/^Axial ?z = /);
  const doseShown = async () => Number((await user.shown(".readout")).match(/Dose ?([\d.]+) Gy/)[1]);
  // The planes cross in the target.
  expect(Math.abs((await doseShown()) - 60)).toBeLessThan(4);
  const { x, y, height } = await picture.boundingBox();
  await user.page.mouse.move(Math.round(x + 0.3 * height), Math.round(y + height / 2));
  await expect.poll(doseShown).toBeLessThan(1);
  await user.page.mouse.wheel({ deltaY: 120 });
  await expect.poll(() => user.axialPixels()).not.toBe(first);
  await (await user.page.$('#viewer >>> [aria-label="Axial position"]')).press("ArrowRight");
  await expect.poll(() => user.axialPixels()).toBe(first);
  await user.show("LET");
  expect(await user.shown(".color-bar")).toContain("LET [keV/µm]");
  expect(await user.axialPixels()).not.toBe(first);
}

async function followsSlider(user) {
  const curves = () => user.page.$eval("#viewer >>> .charts", (charts) => charts.innerHTML);
  const [before, pixels, curvesBefore] = [await user.result(), await user.axialPixels(), await curves()];
  await user.work(() => user.press("LET weight", ...Array(4).fill("ArrowRight")));
  const after = await user.result();
  expect(after).toMatchObject({ status: "converged", settings: { warmStart: true } });
  expect(after.plan.objectives.at(-1).weight).toBeCloseTo(5 * before.plan.objectives.at(-1).weight, 12);
  expect(metricsOf(after, "CTV1cm").let.mean).toBeLessThan(0.97 * metricsOf(before, "CTV1cm").let.mean);
  expect(await user.axialPixels()).not.toBe(pixels);
  expect(await curves()).not.toBe(curvesBefore);

  await user.click("Pin to compare");
  const pinnedPixels = await user.axialPixels();
  await user.work(() => user.press("LET weight", "ArrowLeft"));
  expect(await user.shown(".tiles")).toContain(`Pinned: ${metricsOf(after, "CTV1cm").let.mean.toFixed(2)} +`);
  await user.show("Pinned");
  expect(await user.axialPixels()).toBe(pinnedPixels);
  await user.show("Difference");
  expect(await user.shown(".color-bar")).toContain("difference");
}

async function downloadsFiles(user, browser) {
  const result = await user.result();
  expect(JSON.parse(await user.download("result.json"))).toEqual(result);
  expect(parsePlan(await user.download("plan.json"))).toEqual(result.plan);
  await user.download("report.html");
  const page = await browser.newPage();
  const url = pathToFileURL(join(user.downloads, "report.html")).href;
  const faults = watchFaults(page, url);
  await page.goto(url);
  expect(await page.$$eval("img", (images) => images.filter((image) => image.naturalWidth > 0).length)).toBe(11);
  expect(await page.$eval("body", (body) => body.textContent)).toContain("Current − Pinned");
  expect(faults).toEqual([]);
  await page.close();
}

async function editsPlan(user) {
  await user.work(() => user.type("Weight", "-1", "objective 1"));
  expect(await user.text("[role=alert]")).toMatch(/weight must be at least 0/);
  expect(await user.text(".status")).toContain("last solved plan");
  await user.type("Weight", "2", "objective 1");
  await user.choose("Type", "Max. mean", "objective 3");
  await user.unfold("Rings");
  await user.type("Name", "Shell", "ring 1");
  await user.type("Width", "6", "ring 1");
  await user.unfold("Beams");
  await user.click("Remove beam 3");
  await user.type("Gantry", "180", "beam 2");
  await user.work(() => user.type("Minimum spot weight", "40"));
  const { plan, metrics, weights } = await user.result();
  expect(await user.page.$("[role=alert]")).toBeNull();
  expect([plan.objectives[0].weight, plan.objectives[2].type, plan.objectives.at(-1).structure]).toEqual([
    2,
    "maxMean",
    "Shell",
  ]);
  expect(plan.rings).toEqual([{ name: "Shell", around: NAMES[0], mm: 6 }]);
  expect(metrics.beams.map(({ gantry }) => gantry)).toEqual([0, 180]);
  expect(Math.min(...weights.filter(Boolean))).toBeGreaterThanOrEqual(40);
}

async function editsClinicalParts(user) {
  await user.unfold("Robustness");
  await user.click("Set-up and range errors");
  await user.choose("Scenarios", "Worst case", "objective 2");
  await user.unfold("RBE");
  await user.click("Report McNamara, Wedenberg and Carabe");
  await user.type(`α/β of ${NAMES[0]}`, "10");
  await user.unfold("Constraints");
  await user.work(() => user.click("Add constraint"));
  const { plan, constraints } = await user.result();
  expect(plan).toMatchObject({ robustness: { setupMm: 3, rangePercent: 3.5 }, alphaBeta: { [NAMES[0]]: 10 } });
  expect(plan.objectives[1].robust).toBe("worstCase");
  expect(constraints).toMatchObject([{ type: "max", value: 66, met: true }]);
  expect(await user.shown(".letopt")).toMatch(/Worst-case <b>x<\/b> D95.*McNamara dose–volume histogram.*✓ Met/);
  expect(await user.page.$("#viewer >>> .band")).not.toBeNull();
}
