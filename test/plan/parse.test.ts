import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { resolvePlan } from "../../src/case/resolve.js";
import { planNotices } from "../../src/plan/notices.js";
import { checkPlan, parsePlan } from "../../src/plan/parse.js";
import { scaleLetWeights, withoutLet } from "../../src/plan/variants.js";
import { InputError } from "../../src/platform/errors.js";

const TEXT = `{
  "prescription": {"target": "CTV", "dose": 60.5, "fractions": 30},
  "minSpotWeight": 5,
  "rings": [{"name": "Ring", "around": "CTV", "mm": 10}],
  "objectives": [
    {"structure": "CTV", "type": "minDvh", "value": 60, "volume": 95, "weight": 5},
    {"structure": "Rückenmark", "type": "maxMean", "value": 10, "weight": 0.1},
    {"structure": "Ring", "type": "squaredDeviation", "value": 0, "weight": 0.002},
    {"structure": "CTV", "quantity": "let", "type": "squaredUnderdose", "value": 3, "weight": 0.001}
  ]
}`;

const CLEAN = {
  prescription: { target: "CTV", dose: 60.5, fractions: 30 },
  minSpotWeight: 5,
  rbe: 1,
  letRbeSlope: 0.04,
  rings: [{ name: "Ring", around: "CTV", mm: 10 }],
  objectives: [
    { structure: "CTV", quantity: "dose", type: "minDvh", value: 60, volume: 95, weight: 5 },
    { structure: "Rückenmark", quantity: "dose", type: "maxMean", value: 10, weight: 0.1 },
    { structure: "Ring", quantity: "dose", type: "squaredDeviation", value: 0, weight: 0.002 },
    { structure: "CTV", quantity: "let", type: "squaredUnderdose", value: 3, weight: 0.001 },
  ],
  constraints: [],
};

const patientWith = (...names) => ({ structures: names.map((name) => ({ name })) });
const read = (text) => resolvePlan(patientWith("CTV", "Rückenmark"), parsePlan(text, "plan.json"));
const utf16 = (text) => Buffer.from(text, "utf16le");
const edited = (from, to) => {
  expect(TEXT).toContain(from);
  return TEXT.replace(from, () => to);
};
const withKeys = (keys) => edited('"minSpotWeight": 5', `"minSpotWeight": 5, ${keys}`);

describe("a plan as people save and type it gives the clean plan", () => {
  it.each(
    Object.entries({
      "plain text": TEXT,
      "UTF-8 with a byte-order mark": Buffer.from(`\ufeff${TEXT}`),
      "text with a byte-order mark": `\ufeff${TEXT}`,
      "UTF-16": utf16(`\ufeff${TEXT}`),
      "UTF-16 without a mark": utf16(TEXT),
      "UTF-16, big-endian": utf16(`\ufeff${TEXT}`).swap16(),
      "Windows-1252": Buffer.from(TEXT, "latin1"),
      CRLF: TEXT.replaceAll("\n", "\r\n"),
      "CR, with a comment": `// mine\n${TEXT}`.replaceAll("\n", "\r"),
      comments: edited('"minSpotWeight": 5,', '"minSpotWeight": /* g */ 5, // the paper\'s'),
      "trailing commas": edited("0.001}", "0.001,},"),
      "single quotes and bare keys": edited('"target": "CTV"', "target: 'CTV'"),
      "no-break spaces": TEXT.replaceAll(" ", "\u00a0"),
      "numbers in quotes": TEXT.replace(/: ([\d.]+)/g, ': " $1"'),
      "a decimal comma in quotes": edited("60.5", '"60,5"'),
      "upper case": TEXT.toUpperCase().replace('"NAME": "RING"', '"NAME": "Ring"'),
      "stray spaces": TEXT.replace(/"(\p{L}+)"/gu, '" $1 "'),
      "snake case": edited("minSpotWeight", "min_spot_weight").replace("maxMean", "max_mean"),
      "decomposed accents": TEXT.normalize("NFD"),
      "a list of one without brackets": TEXT.replace(/\[(\{"name.*\})\]/, "$1"),
      "unset fields from Python and MATLAB": edited('"value": 10,', '"value": 10, "volume": [], "robust": null,'),
      "a $schema key": withKeys('"$schema": "plan.schema.json"'),
    }),
  )("%s", (_name, text) => expect(read(text)).toStrictEqual(CLEAN));
});

describe("a bad plan is refused with its line and cause", () => {
  it.each(
    [
      [
        edited("minSpotWeight", "minSpotWieght"),
        /line 3: minSpotWieght is not a known key. Did you mean "minSpotWeight"/,
      ],
      [edited("maxMean", "maxMaen"), /line 7: objectives\[1\].type cannot be "maxMaen". Did you mean "maxMean"/],
      [edited('"Rückenmark"', '"Ruckenmark"'), /line 7: .*"Ruckenmark".* Did you mean "Rückenmark"/],
      [edited('"target": "CTV"', '"target": "CVT"'), /line 2: prescription.target .* Did you mean "CTV"/],
      [edited("0.1}", "-0.1}"), /line 7: objectives\[1\].weight must be at least 0, not -0.1/],
      [edited("0.1}", "NaN}"), /line 7: .*weight must be a finite number, not NaN/],
      [edited('"value": 10', '"value": Infinity'), /line 7: .*value must be a finite number, not Infinity/],
      [edited('"value": 10', '"value": 1e999'), /line 7: .*value must be a finite number/],
      [edited('"value": 10', '"value": null'), /line 7: .*value must be a finite number, not null/],
      [edited('"value": 10', '"value": ""'), /line 7: .*value must be a number/],
      [edited('"value": 10', '"value": "10 cGy"'), /line 7: .*without a unit, not "10 cGy"/],
      [edited('"value": 10', '"value": "1,000"'), /line 7: .*could mean 1.000 or 1000/],
      [edited("60.5", "60,5"), /line 2, column \d+: .*decimals with a point/],
      [edited('"volume": 95', '"volume": 95%'), /line 6, column \d+: .*without a unit/],
      [edited('"value": 10, ', ""), /line 7: objectives\[1\].value is missing/],
      [edited('"volume": 95, ', ""), /line 6: objectives\[0\] is a minDvh, so it needs "volume"/],
      [edited('"volume": 95', '"volume": 101'), /line 6: .*volume must be at most 100/],
      [edited("maxMean", "squaredEud"), /line 7: .*needs "exponent"/],
      [edited('"maxMean"', '"squaredEud", "exponent": 0'), /line 7: .*exponent cannot be 0/],
      [edited('"value": 10', '"value": 10, "volume": 5'), /line 7: .*volume does not apply to maxMean/],
      [edited("30}", "2.5}"), /line 2: prescription.fractions must be a whole number/],
      [edited("60.5", "0"), /line 2: prescription.dose must be above 0/],
      [withKeys('\n"minSpotWeight": 6'), /line 4: "minSpotWeight" is also on line 3/],
      [withKeys('\n"MinSpotWeight": 6'), /line 4: MinSpotWeight repeats "minSpotWeight"/],
      [withKeys('"alphaBeta": {"CTV": 10, "ctv": 3}'), /line 3: alphaBeta.ctv repeats "CTV"/],
      [withKeys('"__proto__": {"rbe": 2}'), /__proto__ is not a known key/],
      [withKeys('"stoppingPower": [[0, 1], [0, 2]]'), /stoppingPower\[1\] must rise/],
      [withKeys('"robustness": {"setupMm": 3, "rangePercent": 3, "scenarios": 7}'), /must be one of 9, 21, not 7/],
      [
        withKeys('"constraints": [{"structure": "CTV", "type": "max", "value": 1, "weight": 1}]'),
        /weight is not a known/,
      ],
      [edited('"name": "Ring"', '"name": "ctv"'), /line 4: rings\[0\].name is taken/],
      [edited('"minSpotWeight": 5,', '"minSpotWeight": 5'), /line 4, column 3: .*missing comma/],
      [edited('"target"', "“target”"), /line 2, .*straight quotes/],
      [`${TEXT}}`, /line 11, column 2: this is not JSON/],
      [edited('"Rückenmark"', '"Rückenmark'), /line 7, column/],
      [TEXT + TEXT, /line 11/],
      ["", /plan.json is empty/],
      ["[]", /must hold one object/],
      ["[".repeat(200_000), /nested too deeply/],
      [" ".repeat(2 ** 20 + 1), /over 1 MB/],
      ['{"formatVersion": 1}', /is a result, not a plan/],
    ].map(([text, message]) => [message, text]),
  )("%s", (message, text) => {
    expect(() => read(text)).toThrow(InputError);
    expect(() => read(text)).toThrow(message);
    expect(() => read(text)).toThrow(/^plan\.json/);
  });

  it("says that a file is cut off, wherever the cut is", () => {
    for (let length = 1; length < TEXT.length; length++) {
      expect(() => read(TEXT.slice(0, length))).toThrow(/ends too soon/);
    }
  });

  it("ends in a plan or an InputError, whatever is spliced in", () => {
    const splice = (at, cut, extra) => TEXT.slice(0, at) + extra + TEXT.slice(at + cut);
    const property = fc.property(fc.nat(TEXT.length), fc.nat(12), fc.oneof(fc.string(), fc.json()), (...edit) => {
      try {
        expect(read(splice(...edit)).prescription.dose).toBeGreaterThan(0);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

describe("names", () => {
  const plan = (target) => ({ prescription: { target, dose: 60, fractions: 30 }, objectives: [] });

  it("takes an exact match over one in another case", () => {
    expect(resolvePlan(patientWith("CTV", "ctv"), plan("ctv")).prescription.target).toBe("ctv");
  });

  it("refuses a name that fits two structures", () => {
    expect(() => resolvePlan(patientWith("CTV", "ctv"), plan("Ctv"))).toThrow(/could be any of "CTV", "ctv"/);
    expect(() => resolvePlan(patientWith("CTV", "CTV"), plan("CTV"))).toThrow(/2 structures are called/);
  });
});

describe("checkPlan", () => {
  it("returns an equal copy of a checked plan", () => {
    expect(checkPlan(CLEAN)).toStrictEqual(CLEAN);
    expect(checkPlan(CLEAN).objectives[0]).not.toBe(CLEAN.objectives[0]);
  });

  it.each([undefined, null, 3, "plan.json", []])("refuses %j", (input) => {
    expect(() => checkPlan(input)).toThrow(/^Plan: the plan must be an object/);
  });
});

describe("variants", () => {
  it("withoutLet drops goals on rings and on other quantities, and keeps the rings", () => {
    const constraints = ["dose", "let"].map((quantity) => ({ structure: "CTV", quantity, type: "max", value: 70 }));
    expect(withoutLet({ ...CLEAN, constraints })).toEqual({
      ...CLEAN,
      objectives: CLEAN.objectives.slice(0, 2),
      constraints: constraints.slice(0, 1),
    });
  });

  it("scaleLetWeights scales those same objectives", () => {
    expect(scaleLetWeights(CLEAN, 0.5).objectives.map(({ weight }) => weight)).toEqual([5, 0.1, 0.001, 0.0005]);
    expect(() => scaleLetWeights(CLEAN, -1)).toThrow(InputError);
  });
});

describe("notices", () => {
  it("has none for a sound plan", () => expect(planNotices(CLEAN)).toEqual([]));

  it.each([
    [edited("60.5", "2"), /0.067 Gy a fraction/],
    [edited('"value": 60', '"value": 2'), /minDvh of 2 Gy on CTV looks like one fraction's/],
    [edited('"volume": 95', '"volume": 0.95'), /0.95 is 0.95%. Write 95/],
  ])("points out slip %#", (text, notice) => expect(planNotices(read(text))).toEqual([expect.stringMatching(notice)]));
});
