import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { geometricMean, highest, median } from "../../bench/harness/numbers.js";
import { Figures, Sheet } from "../../bench/harness/section.js";
import { optionsOf } from "../../bench/options.js";
import { entryText, filledPage } from "../../bench/report/markdown.js";
import { type Entry, objectionTo } from "../../bench/report/results.js";
import { SECTION_NAMES } from "../../bench/sections/index.js";

const entry = (changes: Partial<Entry> = {}): Entry => ({
  date: "2020-01-02",
  versions: { Node: "20.1.0" },
  skipped: {},
  targets: [{ what: "Speed-up", wanted: "at least", limit: 10, measured: 9.5, met: false }],
  tables: { Times: [{ Problem: "a|b", "Solve (s)": 0.012345, Spots: 12077, Gap: null }] },
  ...changes,
});

describe("targets", () => {
  it("are met, missed, or not measured where a problem is missing", () => {
    const sheet = new Sheet(optionsOf([]));
    const figures = new Figures([
      ["lung", 2],
      ["hn", 8],
    ]);
    sheet.atLeast("", 3.9, geometricMean(figures.of("lung", "hn")));
    sheet.atLeast("", 4.1, geometricMean(figures.of("lung", "hn")));
    sheet.atMost("", 8, highest(figures.of("lung", "hn")));
    sheet.atMost("", 7, highest(figures.of("lung", "hn")));
    sheet.atMost("", 100, highest(figures.of("lung", "brain")));
    sheet.atMost("", 100, highest([]));
    expect(sheet.outcome.targets.map(({ met }) => met)).toEqual([true, false, true, false, null, null]);
  });

  it("use the median of odd and even counts", () => {
    expect([median([10, 9, 200]), median([4, 1, 2, 30])]).toEqual([10, 3]);
  });
});

describe("the page", () => {
  it("shows figures, gaps and what was skipped", () => {
    const text = entryText(entry({ skipped: { Bun: "not installed" } }));
    expect(text).toContain("| a\\|b | 0.0123 | 12,077 | – |");
    expect(text).toContain("Run on 2020-01-02 with Node 20.1.0. **Skipped:** Bun (not installed).");
  });

  it("takes the headlines, and changes only between its markers", () => {
    const page = readFileSync(new URL("../../docs/performance.md", import.meta.url), "utf8");
    const filled = filledPage(
      page,
      { hardware: "A chip", sections: { solve: entry({ headlines: { Lead: 9.5 } }) } },
      SECTION_NAMES,
    );
    const prose = (text: string) => text.replace(/<!-- bench:[\s\S]*?<!-- \/bench:/g, "");
    expect(prose(filled)).toBe(prose(page));
    expect(filled).toContain("Measured on 2020-01-02: A chip.");
    expect(filled).toContain("| Lead | 9.50 | `solve` |\n<!-- /bench:headlines -->");
    expect(() => filledPage("", { hardware: "", sections: {} }, [])).toThrow("<!-- bench:headlines -->");
  });
});

describe("recording", () => {
  const recorded = { hardware: "A chip", sections: { solve: entry({ skipped: { Bun: "not installed" } }) } };

  it("takes a new section, and one that is as complete", () => {
    expect(objectionTo(recorded, "A chip", "kernels", entry({ skipped: { MKL: "left out" } }))).toBeUndefined();
    expect(objectionTo(recorded, "A chip", "solve", entry({ skipped: { Bun: "left out" } }))).toBeUndefined();
  });

  it("refuses other hardware, and a section that would lose figures", () => {
    expect(objectionTo(recorded, "Another chip", "kernels", entry())).toContain("other hardware");
    expect(objectionTo(recorded, "A chip", "solve", entry({ skipped: { MKL: "left out" } }))).toContain("has MKL");
  });

  it("is off for any run that departs from the documented method", () => {
    const runs = [[], ["--sections", "limit"], ["--quick"], ["--problems", "hn"], ["--repeats", "1"], ["--no-record"]];
    expect(runs.map((args) => optionsOf(args).record)).toEqual([true, true, false, false, false, false]);
  });
});

it("runs the largest problem only when asked, and suggests the nearest name", () => {
  expect(optionsOf([]).sections).not.toContain("limit");
  expect(optionsOf(["--skip", "scipy,mkl"]).skip).toEqual(["SciPy", "MKL"]);
  expect(() => optionsOf(["--sections", "kernel"])).toThrow('"kernels"');
});
