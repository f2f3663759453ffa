import { describe, expect, it } from "vitest";
import { formatDefinition, parseDefinition } from "../../src/plan/clinical/definition.js";
import { parseGoals, withGoals } from "../../src/plan/clinical/file.js";
import { parseCriterion } from "../../src/plan/clinical/parse.js";

const [gy, percent, cc] = ["Gy", "%", "cc"].map((unit) => (value) => ({ value, unit }));

describe("a goal", () => {
  it.each([
    ["D95% >= 60 Gy", { metric: "D", volume: percent(95), comparison: ">=", limit: gy(60), quantity: "dose" }],
    ["d 95 ≥ 59,4 Gy(RBE)", { metric: "D", volume: percent(95), comparison: ">=", limit: gy(59.4) }],
    ["D0.03cc[cGy] < 5400", { volume: cc(0.03), comparison: "<", limit: { value: 5400, unit: "cGy" } }],
    ["V20Gy =< 30%", { metric: "V", level: gy(20), comparison: "<=", limit: percent(30) }],
    ["CV15Gy > 700 cm³", { metric: "CV", level: gy(15), limit: cc(700) }],
    ["Mean dose >= 60 Gy", { metric: "mean", comparison: ">=", limit: gy(60) }],
    ["Min dose > 95%", { metric: "min", limit: percent(95) }],
    ["BioD2% <= 66 Gy", { quantity: "bio", metric: "D", volume: percent(2) }],
    ["McNamara Dmean < 26 Gy", { quantity: "mcnamara", metric: "mean" }],
    ["LETxDmean < 100", { quantity: "letDose", limit: { value: 100, unit: "Gy·keV/µm" } }],
    ["LETmax <= 5 keV/µm above 50 Gy", { quantity: "let", metric: "max", aboveDose: gy(50) }],
    ["LETd2% (D > 80%) < 4.5", { quantity: "let", volume: percent(2), aboveDose: percent(80), comparison: "<" }],
  ])("reads %s", (text, meaning) => expect(parseCriterion(text)).toMatchObject(meaning));

  it.each([
    ["Dmax < 54", "needs a unit"],
    ["V95 > 98%", "needs a unit"],
    ["D95% = 60 Gy", "one of <, <="],
    ["Dmax < 5,400 cGy", "could mean 5400 or 5.4"],
    ["V20Gy < 130%", "at most 100%"],
    ["Dmean < 20 Gy above 10 Gy", "Only an upper limit on LET"],
    ["50 Gy < Dmean < 60 Gy", "several limits"],
  ])("refuses %s", (text, cause) => expect(() => parseCriterion(text)).toThrow(cause));
});

describe("a goals file", () => {
  const CLEAN = {
    clinicalGoals: [
      { structure: "CTV", goal: "D95% >= 60 Gy", priority: 1 },
      { structure: "Cœur, gauche", goal: "Dmean < 5 Gy", priority: 2 },
    ],
  };
  const SAVED = 'structure,goal,priority\nCTV,D95% >= 60 Gy,1\n"Cœur, gauche",Dmean < 5 Gy,2\n';

  it.each([
    ["plain", SAVED],
    ["pasted", SAVED.replace("CTV,", "\u200bCTV\u00a0\u200e,")],
    ["UTF-16", Buffer.from(`\ufeff${SAVED.replaceAll("\n", "\r\n")}`, "utf16le")],
    ["Windows-1252", Buffer.from(SAVED.replace("œ", "\x9c"), "latin1")],
    [
      "semicolons",
      "sep=;\nProtocol 7;;\n\nROI;Goal;Priority (1 first);Note\nCTV;D95% >= 60 Gy;1,0;a\n;;\nCœur, gauche;Dmean < 5 Gy;2",
    ],
    ["tabs", "\tPriority\tGOAL\tStructure\r\t1\tD95% >= 60 Gy\tCTV\r\t2\tDmean < 5 Gy\tCœur, gauche\r"],
    ["typed", 'goal, structure, priority\n# targets\nD95% >= 60 Gy , CTV , 1\nDmean < 5 Gy, "Cœur, gauche", P2,'],
  ])("is the same %s", (_, contents) => expect(parseGoals(contents)).toEqual(CLEAN));

  it.each([
    ['structure,goal,note\nA,Dmax < 1 Gy,"two\nlines"\n\nB,Dmax < 54', /^g.csv, line 5: the goal "Dmax < 54" .* unit/],
    ["structure,goal,priority\nA,Dmax < 59,4 Gy,1", /line 2: "1" lies beyond .* in quotes/],
    ['structure,goal\nA,"Dmax < 1 Gy\nB,Dmax < 2 Gy', /line 2: a quote/],
    ["structure,goal,priority\nA,Dmax < 1 Gy,1\nB,Dmax < 1 Gy,", /line 3: the priority is empty/],
    ["structure,goal,priority\nA,Dmax < 1 Gy,1.5", /line 2: the priority cannot be "1.5"/],
    ["structure,goal\n,Dmax < 1 Gy", /line 2: the structure is empty/],
    ["structure,goal,rx\nA,,5400", /line 2: the prescription .* cGy/],
    ["structure,goal,definition\nA,Dmax < 1 Gy,B - C + 3 mm", /line 2: the definition .* two rows/],
    ["CTV,D95% >= 60 Gy,1", /no header that names the columns structure and goal/],
    ["structure,goal\n", /has no goals/],
    [Uint8Array.of(80, 75, 3, 4, 0), /Save it as CSV/],
  ])("names the line and the cure for %j", (contents, message) => {
    expect(() => parseGoals(contents, "g.csv")).toThrow(message);
  });

  it("gives targets and derived structures, which replace a plan's of the same name", () => {
    const goals = parseGoals(
      "structure,goal,prescription,definition\nPTV,D95% > 95%,5400 cGy,Lungs-GTV + N + 0.3 cm & BODY - Cord\n",
    );
    const ptv = { name: "PTV", of: ["Lungs-GTV", "N"], marginMm: 3, within: ["BODY"], without: ["Cord"] };
    const later = { name: "Rim", of: ["PTV"] };
    const plan = { targets: [{ structure: "ptv", dose: 50 }], derivedStructures: [{ name: "PTV", of: ["N"] }, later] };
    expect(withGoals(plan, goals)).toEqual({
      clinicalGoals: [{ structure: "PTV", goal: "D95% > 95%", priority: 1 }],
      targets: [{ structure: "PTV", dose: 54 }],
      derivedStructures: [ptv, later],
    });
    expect(parseDefinition("PTV", formatDefinition(ptv))).toEqual(ptv);
  });
});
