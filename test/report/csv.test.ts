import { expect, test } from "vitest";
import { toCsv } from "../../src/report/csv.js";

test("numbers keep their digits and signs, and missing cells are empty", () => {
  expect(
    toCsv([
      ["a", -0.1234567890123, null],
      [undefined, 0, 1e-9],
    ]),
  ).toBe("a,-0.1234567890123,\n,0,1e-9\n");
});

test.each([
  ["CTV, left", '"CTV, left"'],
  ['the "ring"', '"the ""ring"""'],
  ["two\nlines", '"two\nlines"'],
  ["<b>x</b>", "<b>x</b>"],
  ["ICR-LET", "ICR-LET"],
  ["=1+1", "'=1+1"],
  ["+1", "'+1"],
  ["-CTV", "'-CTV"],
  ["@SUM(A1)", "'@SUM(A1)"],
  [" =1+1", "' =1+1"],
  ["a;=1+1", '"a;\'=1+1"'],
])("%j stays text", (name, written) => expect(toCsv([[name]])).toBe(`${written}\n`));
