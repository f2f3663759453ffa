// The built command on DICOM studies.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { zipSync } from "fflate";
import { describe, expect, onTestFinished, test } from "vitest";
import { BIN, ROOT, sandbox, start } from "../cli/support.js";
import { BROWSER_NAMES, browserPath, hostFolder, launchBrowser } from "../support/browsers.js";
import { bytesOf, ctSeries, ionPlan, rtDose, structureSet, TARGET } from "./study.js";
import { gdcmconv, hasGdcm } from "./tools.js";

const { run, path, json, text, write } = sandbox();
const slices = ctSeries({ zs: [-3, 0, 3] }).map(bytesOf);
const writeZip = (name, files) =>
  writeFileSync(path(name), zipSync(Object.fromEntries(files.map((file, i) => [i, bytesOf(file)]))));

test("init and refusals repeat what the reader left out", async () => {
  writeZip("a.zip", [
    ...slices,
    structureSet([TARGET, { name: "CTV", contours: [] }]),
    ionPlan({ beam: { NumberOfBlocks: 1 } }),
  ]);
  const reasons = /no contours: CTV\..*left out: it uses an aperture/s;
  const [init, refused] = [await run("init a.zip"), await run("init a.zip --target CTV")];
  expect(init).toMatchObject({ status: 0, stderr: expect.stringMatching(reasons) });
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringMatching(reasons) });
});

test("evaluate scales to the RT Dose, and prints the comparison", async () => {
  writeZip("b.zip", [...slices, structureSet(), ionPlan(), rtDose({ gyAt: (x) => (Math.abs(x - 6) < 5 ? 5 : 0) })]);
  const { status, stdout } = await run("evaluate b.zip --scale-to rt-dose --no-report --out b");
  expect(status).toBe(0);
  expect(stdout).toMatch(/Against the RT Dose.*Level +100.0% .*Global gamma .*RT Dose D95/s);
  expect(json("b/result.json").scaling.to).toBe("rtDose");
});

describe.skipIf(!hasGdcm)("the bundled decoders", () => {
  /** Writes a zip with a slice in each codec. Its made body has 1,260 voxels only if all three are decoded. */
  const writePacked = (name) =>
    writeZip(name, [
      ...["--jpeg", "--jpegls", "--j2k"].flatMap((codec, i) => gdcmconv([slices[i]], codec)),
      structureSet(),
    ]);

  test.skipIf(process.platform !== "linux").each(["unlimited", "16000000"])(
    "load under ulimit -v %s, and print nothing",
    async (limit) => {
      writePacked("c.zip");
      const line = `ulimit -v ${limit}; exec "$0" "$1" inspect "$2" --json`;
      const { stdout, stderr } = await start("sh", ["-c", line, process.execPath, BIN, path("c.zip")]).done;
      expect(stderr).toBe("");
      expect(JSON.parse(stdout).structures[1].voxels).toBe(1260);
    },
  );

  test.for(BROWSER_NAMES)("load in %s, under the page's security policy", async (name, { skip }) => {
    skip(!browserPath(name));
    writePacked("d.zip");
    cpSync(join(ROOT, "dist"), path("site"), { recursive: true });
    const [policy] = /<meta\s+http-equiv="Content-Security-Policy"[^>]+>/.exec(text("site/web/index.html"));
    write("site/blank.html", `<!doctype html>${policy}`);
    const [host, browser] = await Promise.all([hostFolder(path("site")), launchBrowser(name)]);
    onTestFinished(() => Promise.all([browser.close(), host.close()]));
    const page = await browser.newPage();
    await page.goto(`${host.url}blank.html`);
    const bytes = JSON.stringify([...readFileSync(path("d.zip"))]);
    const summary = await page.evaluate(
      `import("./index.js").then(async ({ inspect, readCase }) => inspect(await readCase(Uint8Array.from(${bytes}))))`,
    );
    expect(summary.structures[1].voxels).toBe(1260);
  });
});
