// The built command on DICOM studies.
import { writeFileSync } from "node:fs";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { sandbox } from "../cli/support.js";
import { bytesOf, ctSeries, ionPlan, rtDose, structureSet, TARGET } from "./study.js";
import { gdcmconv, hasGdcm } from "./tools.js";

const { run, path, json } = sandbox();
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

test.skipIf(!hasGdcm)("the bundled decoders load, and print nothing", async () => {
  const packed = ["--jpeg", "--jpegls", "--j2k"].flatMap((codec, i) => gdcmconv([slices[i]], codec));
  writeZip("c.zip", [...packed, structureSet()]);
  const { stdout, stderr } = await run("inspect c.zip --json");
  expect([JSON.parse(stdout).ctGrid.counts, stderr]).toEqual([[40, 20, 3], ""]);
});
