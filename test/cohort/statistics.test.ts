import { expect, it } from "vitest";
import { medianOf, rateOf } from "../../src/cohort/statistics.js";

// The ranks are scipy.stats.binom.ppf(0.025, n, 0.5), as in the tables of the sign test.
it.each([
  [5, undefined],
  [6, [1, 6]],
  [20, [6, 15]],
  [100, [40, 61]],
  [2000, [956, 1045]],
])("the median of 1 to %i has the interval %j", (n, interval) => {
  expect(medianOf(Array.from({ length: n }, (_, i) => n - i))).toEqual({ value: (n + 1) / 2, interval });
});

// scipy.stats.binomtest(passed, count).proportion_ci(method="wilson")
it.each([
  [81, 263, [25.53, 36.62]],
  [0, 20, [0, 16.11]],
])("%i of %i passes have the interval %j", (passed, count, interval) => {
  expect(rateOf(passed, count).interval).toEqual(interval.map((percent) => expect.closeTo(percent, 2)));
});
