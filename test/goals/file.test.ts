import { describe, expect, it } from "vitest";
import { formatDefinition, parseDefinition } from "../../src/plan/clinical/definition.js";
import { parseGoals, withGoals } from "../../src/plan/clinical/file.js";
import { parseCriterion } from "../../src/plan/clinical/parse.js";
import { goalsFileNotices } from "../../src/plan/clinical/place.js";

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
    ["D98% >= 95% Rx", { metric: "D", limit: percent(95) }],
    ["V95% of the prescription dose >= 98%", { metric: "V", level: percent(95), limit: percent(98) }],
    ["D95% >= Rx", { limit: percent(100) }],
    ["D2%[%Rx] < 107", { limit: percent(107) }],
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
    [Uint8Array.of(80, 75, 3, 4, 0), /damaged workbook.*Save it as CSV/],
    [Uint8Array.of(208, 207, 17, 224, 0), /an .xls workbook.*Save it as CSV/],
    ["structure,metric,limit\nA,D95%,60 Gy", /line 2: the limit needs a sign/],
    ["structure,metric,limit (Gy)\nA,Dmax[cGy],< 4500", /line 2: .* both cGy and Gy/],
    ["structure,metric,limit\nA,Dmax,", /line 2: the goal "Dmax" can't be read/],
    ["structure,goal\nA,\nB,Dmax < 1 Gy", /line 2: the goal of "A" is empty/],
    ["structure,goal\nA,Dmax < 1 Gy\n#B,Dmax < 2 Gy\n,Dmean < 1 Gy", /line 4: the structure is empty/],
    ["structure,goal,Rx (Gy/fx)\nA,,2", /line 2: the prescription .* one fraction's/],
    ["structure,goal,Rx (Gy or cGy)\nA,,800", /line 2: the prescription .* needs a unit/],
    ["structure,goal,Rx (%)\nA,,95", /line 2: the prescription .* not %/],
    ["structure,goal,rx\nA,,70\nB,,54\na,,60", /line 2 and line 4: "a" is prescribed both 70 and 60 Gy/],
    ["structure,goal,definition\nA,Dmax < 1 Gy,B\nA,,C", /line 2 and line 3: "A" has two definitions/],
    ["structure,goal\nA,D95 >= 60 Gy\nA,D95% <= 5900 cGy", /line 2 and line 3: "A" cannot have both/],
    ["structure,goal,rx\nA,Dmean < 50 Gy,\nA,Dmean >= 100%,50", /line 2 and line 3: "A" cannot have both/],
    ["structure,goal\nA,V20Gy > 50%\nA,V2000cGy < 30%", /line 2 and line 3: "A" cannot have both/],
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

describe("a protocol as a clinic keeps it", () => {
  const meaningOf = (contents) =>
    parseGoals(contents).clinicalGoals.map(({ structure, goal }) => [structure, parseCriterion(goal)]);
  const CLEAN = meaningOf("structure,goal\nPTV,D95% >= 70 Gy\nPTV,Dmax <= 75 Gy\nLung,V20Gy <= 30%");

  it.each([
    ["TG-263", "Structure ID,DVH Objective,Evaluator\nPTV,D95%[Gy],>=70\n,Max[Gy],<=75\nLung,V20Gy[%],<=30"],
    [
      "NRG",
      "Name of Structure;Dosimetric parameter;Per Protocol;Variation Acceptable\n" +
        "PTV;D95% (Gy);≥ 70;≥ 68\n;Dmax (Gy);75;77\nLung;V20Gy (%);≤30;≤35",
    ],
    ["four columns", "Unit,Value,Operator,Metric,ROI\nGy,70,>=,D95,PTV\nGy,75,<=,Dmax,PTV\n%,30,<=,V20Gy,Lung"],
    ["a sign beside the metric", "Organ,Constraint,Goal\nPTV,D95% ≥,70 Gy\n,Dmax ≤,75 Gy\nLung,V20Gy ≤,30%"],
    ["a unit in a heading", "structure,metric,limit [Gy]\nPTV,D95%,>= 70\nPTV,Dmax,<= 75\nLung,V20Gy,<= 30%"],
    [
      "names in rows of their own",
      "OAR,goal\nPTV\n,D95% >= 70 Gy\n#,D2% < 1 Gy\n,Dmax <= 75 Gy\n\nLung,\n,V20Gy <= 30%",
    ],
    [
      "remarks",
      "# structure, goal\nid,structure,goal\n# agreed, in May, by all, page 2\n1,PTV,D95% >= 70 Gy\n#2,PTV,Dmax < 1 Gy\n" +
        "#REF!,PTV,Dmax <= 75 Gy\n4,#Lung,Dmax < 1 Gy\n5,Lung,V20Gy <= 30%",
    ],
  ])("is read with %s", (_, contents) => expect(meaningOf(contents)).toEqual(CLEAN));

  it("makes two goals of a range, and keeps goals that only compete", () => {
    const { clinicalGoals } = parseGoals(
      "structure,metric,limit,priority\nA,,,2\n,D50%,59.4 to 60.6 Gy,\n,Dmax,50 Gy,1\n,D98%,>57 Gy and <59 Gy,",
    );
    expect(clinicalGoals.map(({ goal, priority }) => `${priority}: ${goal}`)).toEqual([
      "2: D50% >= 59.4 Gy",
      "2: D50% <= 60.6 Gy",
      "1: Dmax <= 50 Gy",
      "2: D98% > 57 Gy",
      "2: D98% < 59 Gy",
    ]);
  });

  it.each([
    ["Prescription (cGy)", "800", 8],
    ["Rx [cGy(RBE)]", "800", 8],
    ["prescription_cgy", "800", 8],
    ["Prescription dose in cGy", "800", 8],
    ["Dose level / cGyE", "800", 8],
    ["Prescribed dose (total; centigray)", "7000", 70],
    ["Prescription (cGy)", "54 Gy", 54],
    ["Prescription (Gy = 100%)", "54", 54],
    ["Prescription (optional)", "54", 54],
  ])("takes the unit of %s", (heading, cell, dose) => {
    expect(parseGoals(`structure,goal,${heading}\nA,,${cell}`).targets).toEqual([{ structure: "A", dose }]);
  });

  it("names every column that it does not use", () => {
    const goals = parseGoals("structure,goal,prescripton,Signed by,,value\nA,Dmax < 9 Gy,54,me,x,8.1", "g.csv");
    expect(goalsFileNotices(goals)).toEqual([
      'g.csv: the column "prescripton" is not used. The nearest known column is "prescription".',
      expect.stringMatching(/"Signed by" is not used\. The known columns are structure, goal/),
      "g.csv: column 5 has no heading, so it is not used.",
      'g.csv: the column "value" is not used where a goal is whole without it.',
    ]);
    expect(goalsFileNotices(parseGoals("structure,goal,priority level,\nA,Dmax < 9 Gy,2,"))).toEqual([]);
  });
});
