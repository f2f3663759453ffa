import { expect, it } from "vitest";
import { prescriptionWarnings } from "../../src/plan/notices.js";
import { parsePartialPlan } from "../../src/plan/parse.js";
import { statedPart } from "../../src/planning/stated.js";

it("a part of a plan keeps what it states, constraints included, and gains no key", () => {
  const constraints = [{ structure: "Cord", quantity: "let", type: "maxDvh", value: 4, volume: 2, aboveDose: 20 }];
  const part = { beams: [{ gantry: 90, couch: 10 }], constraints };
  expect(statedPart(parsePartialPlan(JSON.stringify(part)), [])).toStrictEqual(part);
  expect(parsePartialPlan("{}")).toStrictEqual({});
});

it("a fault in it gives its line", () => {
  expect(() => parsePartialPlan('{\n"beams": [{"couch": 1}]}', "p")).toThrow("p, line 2: beams[0].gantry is missing");
  expect(() => parsePartialPlan('{\n\n"beam": []}', "p")).toThrow(/p, line 3: .*Did you mean "beams"/);
});

it("planning names the keys that it passes over", () => {
  const notices = [];
  statedPart({ normalize: { volume: 95 }, priorities: { CTV: 1 } }, notices);
  expect(notices.join()).toMatch(/"normalize" is not used.*"priorities" is not used/);
});

it.each([
  [70, 35, /^$/],
  [54, 3, /^$/],
  [24, 1, /^$/],
  [60, 4, /^$/],
  [60, 2, /30 Gy a fraction.*high/],
  [800, 35, /high\. Is the dose in cGy/],
  [8, 35, /0.23 Gy a fraction.*low/],
])("%d Gy in %d fractions is judged for every target", (dose, fractions, warning) => {
  const [first, further] = [
    { prescription: { target: "A", dose, fractions } },
    { prescription: { target: "B", dose: 2 * fractions, fractions }, targets: [{ structure: "A", dose }] },
  ];
  for (const plan of [first, further]) expect(prescriptionWarnings(plan).join()).toMatch(warning);
});
