import { describe, expect, test } from "vitest";
import { ATTRIBUTES } from "../../src/io/dicom/attributes.js";
import { SOP_CLASS } from "../../src/io/dicom/uids.js";
import { bytesOf, ctSeries, ionPlan, ORIENTATIONS, pointOf, read, steps, structureSet, TARGET } from "./study.js";
import { filesIn, folderOf, hasPydicom, pydicom } from "./tools.js";

const ramp = (x, y, z) => 3 * x + 10 * y + 20 * z;
const expectRamp = ({ grid, image }) =>
  expect(Array.from(image.values)).toEqual(Array.from(image.values, (_, voxel) => ramp(...pointOf(grid, voxel))));
const withSet = (slices) => [...slices, structureSet()];

describe("the CT", () => {
  test.each(Object.keys(ORIENTATIONS))("has every value at its place in LPS for %s", async (position) => {
    const patient = await read(withSet(ctSeries({ position, huAt: ramp }).reverse()));
    expect(Array.from(patient.grid.x)).toEqual(steps(-39, 39, 2));
    expect(Array.from(patient.grid.y)).toEqual(steps(-28.5, 28.5, 3));
    expect(Array.from(patient.grid.z)).toEqual(steps(-12, 12, 3));
    expectRamp(patient);
    expect(patient.notices.some((notice) => notice.includes("as if head-first supine"))).toBe(position !== "HFS");
  });

  test("is the same among stray files, copies and a scout, in any order", async () => {
    const clean = withSet(ctSeries());
    const strays = [
      new Uint8Array(),
      new TextEncoder().encode("notes"),
      Uint8Array.of(8, 0, 255, 255, 255, 255, 255, 255, 255),
      bytesOf({
        SOPClassUID: "1.2.840.10008.5.1.4.1.1.7",
        SOPInstanceUID: "1.9",
        PixelData: new Uint8Array(64),
      }).subarray(0, -70),
      { ...clean[0], SOPInstanceUID: "1.8", SeriesInstanceUID: "1.7", ImageType: "ORIGINAL\\PRIMARY\\LOCALIZER" },
    ];
    expect(await read([...strays, ...clean.toReversed(), ...clean])).toEqual(await read(clean));
  });

  test("has a hash that follows its content", async () => {
    const [a, b] = await Promise.all([read(withSet(ctSeries())), read(withSet(ctSeries({ RescaleIntercept: -1000 })))]);
    expect(a.source.sha256).toMatch(/^[0-9a-f]{64}$/);
    expect(a.source.sha256).not.toBe(b.source.sha256);
  });

  test("is resampled to the finest of uneven steps", async () => {
    const zs = [-15, -9, -3, 0, 3, 9, 15];
    const patient = await read(withSet(ctSeries({ zs, huAt: ramp, SliceThickness: 6 })));
    expect(Array.from(patient.grid.z)).toEqual(steps(-15, 15, 3));
    expectRamp(patient);
    expect(patient.notices.join()).toMatch(/3 mm to 6 mm apart. It was resampled to 3 mm/);
    expect(patient.notices.join()).not.toMatch(/missing/);
  });

  test("is not resampled for rounded positions", async () => {
    const patient = await read(withSet(ctSeries({ zs: steps(-5, 5, 0.625).map((z) => Math.round(z * 10) / 10) })));
    expect(patient.grid.spacingMm[2]).toBe(0.625);
    expect(patient.notices.join()).not.toMatch(/resampled/);
  });

  test("bridges a missing slice with a notice, and keeps the contours there", async () => {
    const files = withSet(ctSeries({ huAt: ramp }));
    const patient = await read(files.toSpliced(4, 1));
    expectRamp(patient);
    expect(patient.structures[0]).toEqual((await read(files)).structures[0]);
    expect(patient.notices.join()).toMatch(/missing from z = -3 mm to 3 mm/);
  });

  test.each([
    ["signed 12 bits under junk", { PixelRepresentation: 1, BitsStored: 12, RescaleIntercept: 0 }, 0x5f9c, -100],
    ["a slope", { RescaleSlope: 0.5 }, 3000, 476],
    ["padding read as unsigned", { PixelPaddingValue: 63536 }, 63536, -1024],
    ["padding at the top of 12 bits", { PixelPaddingValue: 4095 }, 4095, -1024],
    ["a range of padding", { PixelPaddingValue: 4095, PixelPaddingRangeLimit: 4000 }, 4010, -1024],
    ["a value beside a range of padding", { PixelPaddingValue: 4000, PixelPaddingRangeLimit: 4095 }, 3999, 2975],
    [
      "signed padding that spans 0",
      { PixelRepresentation: 1, PixelPaddingValue: 65530, PixelPaddingRangeLimit: 50 },
      40,
      -1024,
    ],
    ["padding beyond BitsStored", { BitsStored: 12, HighBit: 11, PixelPaddingValue: 63536 }, 63536, -1024],
    ["metal beyond 16 signed bits", {}, 60000, 32767],
  ])("decodes %s", async (_, attributes, word, hu) => {
    const { image } = await read(withSet(ctSeries({ huAt: () => word - 1024, ...attributes })));
    expect(new Set(image.values)).toEqual(new Set([hu]));
  });

  test("keeps water where its padding value is water's, and no padding shows", async () => {
    const [clean, odd] = await Promise.all(
      [{}, { PixelPaddingValue: 1024 }].map((more) => read(withSet(ctSeries(more)))),
    );
    expect(odd.image).toEqual(clean.image);
    expect(odd.notices.join()).toMatch(/PixelPaddingValue is that of soft tissue/);
  });

  test("reads decimal commas, and says so", async () => {
    const patient = await read(withSet(ctSeries({ huAt: ramp, PixelSpacing: "3,0\\2,0", RescaleSlope: "1,0" })));
    expectRamp(patient);
    expect(patient.notices.join()).toMatch(/PixelSpacing is written with a decimal comma.*RescaleSlope is/);
  });

  test.each([
    [{ LossyImageCompression: "01" }, /compressed with loss/],
    [{ ContrastBolusAgent: "Iohexol" }, /contrast agent/],
    [{ MultienergyCTAcquisition: "YES" }, /multi-energy/],
    [{ GantryDetectorTilt: 5 }, /states a gantry tilt/],
    [{ BitsStored: 12 }, /HighBit does not agree/],
  ])("with %o gets a notice", async (more, notice) => {
    expect((await read(withSet(ctSeries(more)))).notices.join()).toMatch(notice);
  });

  const changing = (change) => ctSeries().map((slice, i) => ({ ...slice, ...change(slice, i) }));
  test.each([
    ["a hole of 12 mm", ctSeries().toSpliced(1, 3), /missing between secret\/file0 \(z = -12 mm\) and/],
    ["a tilted gantry", ctSeries({ ImageOrientationPatient: [1, 0, 0, 0, 0.9962, -0.0872] }), /tilted, oblique/],
    ["a turned image", ctSeries({ ImageOrientationPatient: [0.9998, 0.02, 0, -0.02, 0.9998, 0] }), /tilted, oblique/],
    ["coronal images", ctSeries({ ImageOrientationPatient: [1, 0, 0, 0, 0, -1] }), /not axial/],
    ["a sheared stack", changing((_, i) => ({ ImagePositionPatient: [0, i, 3 * i] })), /position across the slice/],
    ["two phases", changing((_, i) => ({ ImagePositionPatient: [0, 0, i >> 1] })), /only one phase/],
    ["one slice", ctSeries({ zs: [0] }), /only slice/],
    ["no rescale", ctSeries({ RescaleIntercept: undefined }), /no valid RescaleIntercept \(0028,1052\)/],
    ["a table of values", ctSeries({ ModalityLUTSequence: [{}] }), /by a table/],
    ["one number for two", ctSeries({ PixelSpacing: "2,3" }), /no valid PixelSpacing.*it is "2,3"/],
    ["other units", ctSeries({ RescaleType: "Z_EFF" }), /Z_EFF, not Hounsfield/],
    ["an Enhanced CT", ctSeries({ SOPClassUID: SOP_CLASS.enhancedCt }), /Enhanced CT/],
    ["an MR", ctSeries({ SOPClassUID: "1.2.840.10008.5.1.4.1.1.4", Modality: "MR" }), /\(MR, RTSTRUCT\) hold no CT/],
    ["a cut slice", ctSeries().map((slice, i) => bytesOf(slice).subarray(0, i ? undefined : -9)), /file0 is cut short/],
    ["a cut head", ctSeries().map((slice, i) => bytesOf(slice).subarray(0, i ? undefined : 333)), /file0 is cut short/],
  ])("is refused for %s", async (_, slices, message) => {
    await expect(read(withSet(slices))).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringMatching(message),
    });
  });

  test("names a transfer syntax that it can't decode", async () => {
    const relabel = (slice) => {
      const text = Buffer.from(bytesOf(slice)).toString("latin1");
      return Buffer.from(text.replace("\x12\x001.2.840.10008.1.2\0", "\x16\x001.2.840.10008.1.2.4.51"), "latin1");
    };
    await expect(read(withSet(ctSeries().map(relabel)))).rejects.toThrow("JPEG Extended (1.2.840.10008.1.2.4.51)");
  });

  test("stops when the signal says so", async () => {
    await expect(read(withSet(ctSeries()), { signal: AbortSignal.abort(new Error("stop")) })).rejects.toThrow("stop");
  });
});

describe("choices", () => {
  const second = { SeriesInstanceUID: "1.2.3.9", SeriesNumber: 7, SeriesDescription: "Exhale", huAt: () => 50 };
  const twoSeries = [...ctSeries(), ...ctSeries(second), structureSet()];
  const other = (more) =>
    structureSet([{ ...TARGET, name: "Boost" }], { SOPInstanceUID: "1.5", StructureSetLabel: "B", ...more });

  test("of series are listed", async () => {
    await expect(read(twoSeries)).rejects.toThrow(
      /2 CT series.*--series.*\n {2}1\.2\.3\.2: .*9 slices, with contours\n {2}1\.2\.3\.9: number 7, "Exhale", 9 slices$/,
    );
    await expect(read(twoSeries, { series: "8" })).rejects.toThrow(/None of the CT series matches "8"[\s\S]*Exhale/);
  });

  test.each(["1.2.3.9", "7", " exhale"])("of a series can be made by %s", async (series) => {
    const patient = await read(twoSeries, { series });
    expect(patient.image.values[0]).toBe(50);
    expect(patient.notices[0]).toMatch(/does not name this CT series/);
  });

  test("of structure sets are listed, and can be made", async () => {
    const files = [...withSet(ctSeries()), other()];
    await expect(read(files)).rejects.toThrow(/2 RT Structure Sets[\s\S]*1\.5: "B" in secret\/file10/);
    expect((await read(files, { structureSet: "file10" })).structures[0].name).toBe("Boost");
  });

  test("of a series and of its structure set follow from each other", async () => {
    const files = [...twoSeries, other({ series: "1.2.3.9" })];
    expect((await read(files, { series: "7" })).structures[0].name).toBe("Boost");
    expect((await read(files, { structureSet: "b" })).image.values[0]).toBe(50);
  });

  test("of plans are listed, and can be made or declined", async () => {
    const files = [
      ...withSet(ctSeries()),
      ionPlan(),
      ionPlan({ SOPInstanceUID: "1.6", RTPlanLabel: "Half", meterset: 4e8 }),
    ];
    await expect(read(files)).rejects.toThrow(/2 RT Ion Plans[\s\S]*"Half"/);
    expect((await read(files, { ionPlan: "Half" })).weights[0]).toBeCloseTo(50);
    expect((await read(files, { ionPlan: "none" })).beams).toBeUndefined();
  });

  test("never join objects of different frames of reference", async () => {
    await expect(read([...ctSeries(), other({ frame: "1.4", series: "1.4.1" })])).rejects.toThrow(
      /another frame of reference/,
    );
    const patient = await read([...withSet(ctSeries()), ionPlan({ FrameOfReferenceUID: "1.4" })]);
    expect(patient.beams).toBeUndefined();
    expect(patient.notices.join()).toMatch(/Ion Plan in another frame of reference/);
  });

  test("need a structure set", async () => {
    await expect(read(ctSeries())).rejects.toThrow(/no RT Structure Set/);
    const segmentation = { SOPClassUID: "1.2.840.10008.5.1.4.1.1.66.4", SOPInstanceUID: "1.9", Modality: "SEG" };
    await expect(read([...ctSeries(), segmentation])).rejects.toThrow(/no RT Structure Set.*a segmentation/);
  });
});

describe.skipIf(!hasPydicom)("beside pydicom", () => {
  test("our tags and value representations are the standard's", () => {
    const theirs = pydicom("dictionary", ...Object.keys(ATTRIBUTES));
    expect(theirs).toEqual(Object.values(ATTRIBUTES).map(([tag, vr]) => [tag, expect.stringContaining(vr)]));
  });

  test.each(["explicit", "big", "deflated", "rle", "bare"])("a study rewritten as %s reads the same", async (form) => {
    const huAt = (x, y, z) => (x < 0 ? 0 : ramp(x, y, z));
    const files = [...ctSeries({ huAt }), structureSet([{ ...TARGET, name: "Rückenmark" }]), ionPlan()];
    const folder = folderOf(files.map((file, i) => ({ name: `${i}`, bytes: bytesOf(file) })));
    pydicom("rewrite", folder, form);
    expect(await read(filesIn(folder))).toEqual({ ...(await read(files)), source: expect.anything() });
  });
});
