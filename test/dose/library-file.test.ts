import { describe, expect, it } from "vitest";
import { drifted, nozzleBeamAt } from "../../src/case/library.js";
import { readCalibration } from "../../src/io/text/calibration.js";
import { readMachine } from "../../src/problem/read-machine.js";
import { bytesOf, COLUMNS, libraryText, ROWS } from "./library.js";

const machineOf = (text: string) => readMachine(bytesOf(text), { name: "bdl.txt" });
const clean = libraryText();

describe("a beam data library", () => {
  it("gives the distances, the shifters, and each energy's beam between its rows", async () => {
    const { library, layers, sourceAxisDistanceMm } = await machineOf(clean);
    expect(library).toMatchObject({
      nozzleDistanceMm: 420.5,
      sourceDistancesMm: [1800, 2400],
      rangeShifters: [
        { id: "RS 4cm", waterEquivalentMm: 45.5 },
        { id: "Thin", waterEquivalentMm: 20 },
      ],
    });
    expect(sourceAxisDistanceMm).toBe(2100);
    expect([layers[0].energyMeV, layers.at(-1)?.energyMeV]).toEqual([60, 180]);
    expect(nozzleBeamAt(library, 80)).toMatchObject({
      meanMeV: 80.375,
      sigmaMeV: 0.75,
      protonsPerMonitorUnit: 2500000,
      optics: { x: { sigmaMm: 4.5, divergenceRad: 0.005 }, y: { sigmaMm: 3.5 } },
      halo: { share: expect.closeTo(0.03, 9), y: { sigmaMm: 10 } },
    });
    expect([59.9, 180.1].map((energy) => nozzleBeamAt(library, energy))).toEqual([undefined, undefined]);
  });

  it("lets a spot drift by σ² + 2ρσσ′L + σ′²L², and back", () => {
    const start = { sigmaMm: 4, divergenceRad: 0.005, correlation: -0.5 };
    expect(drifted(start, 400).sigmaMm ** 2).toBeCloseTo(16 - 8 + 4, 9);
    expect(drifted(drifted(start, 400), -400).correlation).toBeCloseTo(-0.5, 9);
  });

  const withCommas = (text: string) => text.replace(/(\d)\.(\d)/g, "$1,$2");
  it.each([
    ["Windows line ends and a byte-order mark", `\ufeff${clean.replaceAll("\n", "\r\n")}`],
    ["spaces for tabs", clean.replaceAll("\t", "   ")],
    ["a spreadsheet's CSV", clean.replaceAll("\t", ",").replaceAll("\n", ",,,\n")],
    ["semicolons and decimal commas", withCommas(clean).replaceAll("\t", ";")],
    ["tabs and decimal commas", withCommas(clean)],
    ["grouped thousands", clean.replace("2000000", "2,000,000").replace("3000000", "3.0E+06")],
    ["rows in falling order", libraryText({ rows: ROWS.toReversed() })],
    ["columns in another order", libraryText({ columns: COLUMNS.toReversed(), rows: ROWS.map((r) => r.toReversed()) })],
    ["units in the heading, and lower case", clean.replace("MeanEnergy", "meanenergy [MeV]")],
  ])("is the same machine with %s", async (_, text) => {
    expect((await machineOf(text)).sha256).toBe((await machineOf(clean)).sha256);
  });

  const without =
    (column: number) =>
    <T>(row: T[]) =>
      row.filter((_, i) => i !== column);
  it.each([
    [
      libraryText({ columns: without(3)(COLUMNS), rows: ROWS.map(without(3)) }),
      /^bdl.txt, line 27: the column ProtonsMU is missing/,
    ],
    [libraryText({ rows: ROWS.map(without(6)) }), /line 28: this row has 17 values, but the heading has 18/],
    [libraryText({ rows: ROWS.slice(0, 2) }), /promises 3 energies, but has 2 rows/],
    [libraryText({ rows: [ROWS[0], ROWS[1], ROWS[1]] }), /line 30: NominalEnergy and MeanEnergy must both be above/],
    [clean.replace("0.006", "6"), /line 28: Divergence1x is "6", but must be a number from 0 to 0.3 rad/],
    [clean.replace("SMY to Isocenter distance\n2400.0", ""), /"SMY to Isocenter distance" is missing/],
    [clean.replace("RS_WET = 45.5", ""), /line 14: the range shifter "RS 4cm" needs RS_WET/],
    ["-1000 0.001\n0 1\n", /neither a matRad machine file .* nor an MCsquare beam data library/],
  ])("is refused by the place and cause of its fault: %#", async (text, message) => {
    await expect(machineOf(text)).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringMatching(message),
    });
  });
});

describe("a CT calibration", () => {
  const calibrationOf = (text: string) => readCalibration(bytesOf(text), { name: "ct.csv" });

  it.each([
    "# electron densities (photons) or stopping power (particles)\n-1024   0.001\n0\t1\n1500 1.825",
    "HU,RSP\r\n-1024,0.001\r\n0,1\r\n1500,1.825\r\n,\r\n",
    "Scanner 2, 120 kV;\n\nCT number;Stopping power ratio\n-1.024;0,001\n0;1\n1.500;1,825\nChecked in May;",
    '"SPR","Hounsfield units"\n"1.825","1,500"\n"1","0"\n"0.001","−1,024"',
    "HU,RSP\n(1024),0.001\n0,1\n1500,1.825",
    "tissue,HU,density,RSP\nair,-1024,0.0012,0.001\nwater,0,1,1\ndense bone,1500,1.9,1.825",
    "matColumns: HU rho RSP Ipot\nmat: -1024 0.0012 0.001 78\nmat: 0 1 1 78\nmat: 1500 1.9 1.825 78",
  ])("is read as people save it: %#", async (text) => {
    expect(await calibrationOf(text)).toEqual([
      [-1024, 0.001],
      [0, 1],
      [1500, 1.825],
    ]);
  });

  it.each([
    ["# HU\tdensity g/cm3\n-1000 0.001\n0 1", /line 1: this table gives densities or materials/],
    ["-1000 0.001 0.001\n0 1 1", /line 1: there are 3 columns/],
    ["-1000 0.001\n0 1\n100 1.o9\n200 1.2", /line 3: "100 1.o9" must be 2 values/],
    ["-1000 0.001\n100 1.1\n0 1\n200 1.2", /line 3: Hounsfield units must rise/],
    ["0 0.001\n1000 1\n2000 1.6", /line 1: 0 HU is close to water/],
    ["HU,RSP\n-1000,n/a\n0,1\n100,1.1", /line 2: "-1000,n\/a" must be 2 values/],
    ["0 1\n100 1.1", /line 1: the table starts at 0 HU/],
    ["0 1", /two rows or more/],
  ])("is refused by the place and cause of its fault: %#", async (text, message) => {
    await expect(calibrationOf(text)).rejects.toThrow(message);
  });
});
