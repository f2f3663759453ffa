import { letopt } from "../harness/files.js";
import { median, repeated } from "../harness/numbers.js";
import { inBuild } from "../harness/places.js";
import { isComputed } from "../harness/problems.js";
import type { Sheet } from "../harness/section.js";
import { type TypicalSolve, typicalSolve } from "../harness/solves.js";

/** The dose engine, from the CT to both matrices. */
export async function dose(sheet: Sheet): Promise<void> {
  let paper: TypicalSolve | undefined;
  for (const { name, input } of (await sheet.problems("phantom", "paper")).filter(isComputed)) {
    const solve = await typicalSolve(input, sheet.settings.repeats, {});
    if (name === "paper") paper = solve;
    sheet.addRow("On all threads", {
      Problem: name,
      Spots: solve.spots,
      "Dose (s)": solve.timings.dose,
      "Non-zeros a second (M)": solve.nonZeros / solve.timings.dose / 1e6,
    });
  }
  sheet.atLeast("Spots at paper size", 10_000, paper?.spots ?? NaN);
  sheet.atLeast("Non-zeros at paper size (M)", 60, (paper?.nonZeros ?? NaN) / 1e6);
  sheet.atMost("Computing the dose at paper size (s)", 10, paper?.timings.dose ?? NaN);
  sheet.headline("Pencil-beam matrices at the paper's size (s)", paper?.timings.dose ?? NaN);
}

/** `letopt demo` from start to exit, with its report. */
export async function demo(sheet: Sheet): Promise<void> {
  const seconds = await repeated(sheet.settings.repeats, () => letopt("demo", "--out", inBuild("out", "demo")));
  sheet.addRow("From start to exit", { "Fastest (s)": Math.min(...seconds), "Slowest (s)": Math.max(...seconds) });
  sheet.atMost("The default demo (s)", 10, median(seconds));
  sheet.headline("`letopt demo`, from start to exit (s)", median(seconds));
}
