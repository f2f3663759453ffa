// The same study, as archives and other countries' systems store it.
import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { inspect, readCase } from "../../src/index.js";
import { seeded } from "../support/random.js";
import { bytesOf, ctSeries, ionPlan, read, rtDose, structureSet, TARGET } from "./study.js";
import { gdcmconv, hasGdcm } from "./tools.js";

const huAt = (x, y, z) => (x < -30 ? -1000 : x > 30 ? 3000 : Math.round(300 * Math.sin(x * y + z)));
const slices = (more) => ctSeries({ huAt, zs: [-3, 0, 3], ...more }).map(bytesOf);

describe.skipIf(!hasGdcm).each(["--jpeg", "--jpegls", "--j2k"])("pixels from gdcmconv %s", (codec) => {
  const signed = { PixelRepresentation: 1, RescaleIntercept: 0, huAt: (...point) => huAt(...point) - 1024 };

  test.each([
    ["12 bits", { BitsStored: 12, HighBit: 11 }],
    ["signed 16 bits", signed],
  ])("of %s are the plain ones", async (_, more) => {
    const plain = await read([...slices(more), structureSet()]);
    expect(new Set(plain.image.values)).toContain(-1000);
    const packed = await read([...gdcmconv(slices(more), codec), structureSet()]);
    expect(packed).toEqual({ ...plain, source: expect.anything() });
  });

  test("may be split into fragments", async () => {
    const split = gdcmconv(gdcmconv(slices(), codec), "--split", "200");
    expect((await read([...split, structureSet()])).image).toEqual((await read([...slices(), structureSet()])).image);
  });

  test("are refused where their end is lost, and never crash the reader", async () => {
    const [first, ...others] = gdcmconv(slices(), codec);
    const reading = (spoilt) => read([spoilt, ...others, structureSet()]);
    await expect(reading(Buffer.from(first).fill(0, first.length - 100, first.length - 8))).rejects.toThrow(
      /file0 has compressed pixels that are cut short or damaged/,
    );
    const [random, start] = [seeded(1), first.lastIndexOf(Buffer.of(0xe0, 0x7f, 0x10, 0))];
    for (let round = 0; round < 15; round++) {
      const spoilt = Buffer.from(first);
      spoilt[start + 28 + Math.floor(random() * 60)] = 256 * random();
      expect(
        await reading(spoilt).then(
          () => "InputError",
          (error) => error.name,
        ),
      ).toBe("InputError");
    }
  });
});

test.skipIf(!hasGdcm).each(["--rle", "--jpegls"])("an RT Dose from gdcmconv %s is the plain one", async (codec) => {
  const dose = bytesOf(rtDose({ gyAt: (x, y, z) => 30 + 0.1 * x + 0.2 * y + z }));
  const [plain, packed] = await Promise.all(
    [dose, ...gdcmconv([dose], codec)].map((file) => read([...slices(), structureSet(), file])),
  );
  expect(plain.referenceDose).toBeDefined();
  expect(packed.referenceDose).toEqual(plain.referenceDose);
});

describe("a zip archive", () => {
  const files = [...slices(), bytesOf(structureSet()), bytesOf(ionPlan())];
  const zipOf = (some, level = 6) =>
    zipSync(Object.fromEntries(some.map((bytes, i) => [`stüdy/${i}`, bytes])), { level });
  const summaryOf = async (input) => {
    const patientCase = await readCase(input);
    const summary = inspect(patientCase);
    patientCase.dispose();
    return summary;
  };
  const loose = (some) => some.map((bytes, i) => new File([bytes], `${i}`));

  test.each([
    ["deflated", () => zipOf(files)],
    ["stored", () => zipOf(files, 0)],
    ["of zip archives", () => zipSync({ "ct.zip": zipOf(files.slice(0, 3)), "rt.ZIP": zipOf(files.slice(3)) })],
    ["beside other files", () => [new File([zipOf(files.slice(0, 3))], "ct.zip"), ...loose(files.slice(3))]],
  ])("%s gives the case of its files", async (_, input) => {
    expect(await summaryOf(input())).toEqual(await summaryOf(loose(files)));
  });

  test("beside a whole study is not opened", async () => {
    const { beams, notices } = await summaryOf([...loose(files.slice(0, 4)), new File([zipOf(files)], "old.zip")]);
    expect(beams).toEqual([]);
    expect(notices[0]).toMatch(/Zip archives .* were not opened/);
  });

  test("names the archives that lie too deep", async () => {
    const deep = zipSync({ "ct.zip": zipOf(files), "more.zip": zipSync({ "rt.zip": zipOf(files) }) });
    expect((await summaryOf(deep)).notices[0]).toMatch(/more than two deep were not opened/);
  });

  /** Its directory gives each of three archives 200 MiB. To inflate one would show it as damaged. */
  const oversized = () => {
    const zip = Buffer.from(
      zipSync(Object.fromEntries(["a", "b", "c"].map((name) => [`${name}.zip`, new Uint8Array(9)]))),
    );
    for (let at = zip.indexOf("PK\x01\x02"); at >= 0; at = zip.indexOf("PK\x01\x02", at + 1))
      zip.writeUInt32LE(200 * 2 ** 20, at + 24);
    return zip;
  };
  const changed = (change) => {
    const zip = Buffer.from(zipOf(files, 0));
    change(zip, zip.indexOf("PK\x01\x02"));
    return zip;
  };
  test.each([
    ["is cut short", zipOf(files).subarray(0, -30), /cut short or damaged/],
    ["has a changed pixel", changed((zip) => zip[2000]++), /stüdy\/0 is cut short or damaged/],
    ["has a password", changed((zip, entry) => zip[entry + 8]++), /has a password. Unpack it/],
    ["is packed with bzip2", changed((zip, entry) => zip.writeUInt16LE(12, entry + 10)), /another method/],
    ["holds archives that are too large together", oversized(), /other zip archives.*limit of 512 MiB. Unpack it/],
    ["holds no DICOM", zipOf([new Uint8Array(200)]), /No DICOM CT series.*Unpack/],
  ])("that %s is refused", (_, zip, message) => expect(readCase(zip)).rejects.toThrow(message));
});

describe("names", () => {
  const nameIn = async (SpecificCharacterSet, text) => {
    const name = new Uint8Array(Buffer.from(text.length % 2 ? `${text} ` : text, "latin1"));
    const patient = await read([...slices(), structureSet([{ ...TARGET, name }], { SpecificCharacterSet })]);
    return { name: patient.structures[0].name, notices: patient.notices.join() };
  };

  test.each([
    ["ISO 2022 IR 13\\ISO 2022 IR 87", "\xbe\xb7\xbd\xde\xb2 \x1b$BG>44\x1b(J", "ｾｷｽﾞｲ 脳幹"],
    ["\\ISO 2022 IR 87", "L \x1b$BG>44\x1b(B", "L 脳幹"],
    ["ISO 2022 IR 87", "L \x1b$BG>44\x1b(B", "L 脳幹"],
    ["\\ISO 2022 IR 87\\ISO 2022 IR 159", "\x1b$(D0!\x1b(B", "丂"],
    ["\\ISO 2022 IR 149", "\x1b$)C\xb0\xa3", "간"],
    ["\\ISO 2022 IR 149", "\xb0\xa3", "간"],
    ["\\ISO 2022 IR 58", "\x1b$)A\xb8\xce", "肝"],
    ["ISO 2022 IR 100\\ISO 2022 IR 144", "\xe9 \x1b-L\xbc", "é М"],
    ["GB18030", "\xb8\xce\x81\x5c", "肝乗"],
    ["GBK", "\xb8\xce", "肝"],
    ["ISO_IR 13", "\xbe\xb7", "ｾｷ"],
    ["ISO_IR 101", "P\xb3uco", "Płuco"],
    ["ISO IR 126", "\xe1", "α"],
    ["ISO_IR 148", "Akci\xf0er", "Akciğer"],
    ["ISO_IR 166", "\xbb", "ป"],
    ["ISO_IR 203", "C\xbdur", "Cœur"],
    ["", "R\xc3\xbccken", "Rücken"],
  ])("in %s are decoded", async (set, text, name) => {
    expect(await nameIn(set, text)).toEqual({ name, notices: expect.not.stringMatching(/character set/) });
  });

  test.each(["", "KOI8"])("in the character set '%s' are Latin-1, with a notice", async (set) => {
    expect(await nameIn(set, "R\xfccken")).toEqual({ name: "Rücken", notices: expect.stringMatching(/Latin-1/) });
  });
});
