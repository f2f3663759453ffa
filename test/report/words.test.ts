import { expect, test } from "vitest";
import { fixed, percentChange } from "../../src/report/words.js";

test.each([
  [1234567.891, "1,234,567.89"],
  [-943, "−943.00"],
  [-0.001, "0.00"],
  [null, "–"],
  [Number.NaN, "–"],
])("%s is written %s", (value, text) => expect(fixed(value)).toBe(text));

test("a change has its sign, and none from 0", () => {
  const changes = [percentChange(2, 3), percentChange(2, 1), percentChange(2, 1.99999), percentChange(0, 1)];
  expect(changes).toEqual(["+50.0%", "−50.0%", "0.0%", "–"]);
});
