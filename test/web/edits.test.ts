import { expect, test } from "vitest";
import { defaultClinicalGoals } from "../../src/plan/clinical/defaults.js";
import { parseGoals } from "../../src/plan/clinical/file.js";
import { checkPlan } from "../../src/plan/parse.js";
import { followDoses, retarget } from "../../src/web/editor/retarget.js";
import { inPageWords } from "../../src/web/page-words.js";
import { EMPTY_SHELF, withAdded } from "../../src/web/shelf.js";
import { fromFirstFormat } from "../../src/web/tasks/first-format.js";
import { goalsFile } from "../../src/web/tasks/goals-file.js";
import { keyOf, newWork } from "../../src/web/work.js";

function workWith(more = {}) {
  const plan = checkPlan({
    prescription: { target: "CTV", dose: 60, fractions: 30 },
    body: "Body",
    rings: [{ name: "Ring", around: "CTV", mm: 10 }],
    priorities: { CTV: 1 },
    objectives: ["CTV", "Cord"].map((structure, value) => ({ structure, type: "squaredOverdose", value, weight: 1 })),
    clinicalGoals: [{ structure: "Cord", goal: "Dmax <= 75%", priority: 2 }],
    ...more,
  });
  plan.clinicalGoals.push(...defaultClinicalGoals(plan));
  return newWork(plan, "goals", "pencil");
}

const goalsOf = ({ clinicalGoals }) => clinicalGoals.map(({ structure, goal }) => `${structure} ${goal}`);

test("a target that is chosen and left again leaves every goal where it was", () => {
  const work = workWith();
  retarget(work, "Cord");
  expect(goalsOf(work.plan)).toContain("Cord D95% >= 100%");
  for (const name of ["Body", "Cord", "CTV"]) retarget(work, name);
  expect(work).toEqual(workWith());
});

test("a further target that becomes the first keeps its dose and its goals, and so does the old one", () => {
  const work = workWith({ targets: [{ structure: "Low", dose: 50 }] });
  const goals = goalsOf(work.plan);
  retarget(work, "Low");
  expect(work.plan).toMatchObject({
    prescription: { target: "Low", dose: 50 },
    targets: [{ structure: "CTV", dose: 60 }],
  });
  expect(goalsOf(work.plan)).toEqual(goals);
});

test("the default goals on hot spots follow a boost and come back, and edited ones stay", () => {
  const edited = (before, targets) => {
    const plan = { ...structuredClone(before), targets };
    followDoses(before, plan);
    return plan;
  };
  const { plan } = workWith();
  const boosted = edited(edited(plan, [{ structure: "Boost", dose: 60 }]), [{ structure: "Boost", dose: 70 }]);
  expect(goalsOf(boosted).slice(3)).toEqual(["Boost D2% <= 107%", "Body Dmax <= 77 Gy"]);
  expect(edited(boosted, []).clinicalGoals).toEqual(plan.clinicalGoals);
  plan.clinicalGoals.at(-1).goal = "Dmax <= 65 Gy";
  expect(goalsOf(edited(plan, [{ structure: "Boost", dose: 70 }]))).toContain("Body Dmax <= 65 Gy");
});

test("the goals file has every prescription, and an organ's percentages keep their meaning beside a boost", async () => {
  const clinicalGoals = ["D80% <= 80%", "V50% <= 50%", "Dmean <= 20 Gy"].map((goal) => ({ structure: "Cord", goal }));
  const derivedStructures = [{ name: "Targets", of: ["CTV", "Boost"] }];
  const { plan } = workWith({ targets: [{ structure: "Boost", dose: 70 }], clinicalGoals, derivedStructures });
  const goals = parseGoals(await (await goalsFile(plan)).text());
  expect(goals.targets).toEqual([{ structure: "CTV", dose: 60 }, ...plan.targets]);
  expect(goals.derivedStructures).toBeUndefined();
  const [first, second, ...rest] = goalsOf(goals);
  expect([first, second, rest]).toEqual(["Cord D80% <= 48 Gy", "Cord V30 Gy <= 50%", goalsOf(plan).slice(2)]);
});

test("no number of quick solves pushes out a planning or an opened result", () => {
  const live = { ...workWith(), mode: "objectives" };
  const solution = (id, work, label) => ({ work, plans: [{ id, label }], recommended: 0 });
  const lasting = [solution("a", workWith(), "Before LET"), solution("b", live, "Opened")];
  let solutions = lasting;
  for (let i = 0; i < 100; i++)
    solutions = withAdded({ ...EMPTY_SHELF, solutions }, [solution(`${i}`, live, "Current")]);
  expect([solutions.slice(0, 2), solutions.length]).toEqual([lasting, 50]);
});

test.each(["goals", "objectives"])("a plan for %s in saved work of format 1 gets back its own settings", (mode) => {
  const then = { ...workWith(), mode, engine: "montecarlo", histories: 5000, method: "qn", letFactor: 3 };
  const solution = { key: keyOf(then), plans: [{ setup: {} }], recommended: 0 };
  const work = workWith({ prescription: { target: "CTV", dose: 50, fractions: 25 } });
  expect(keyOf(fromFirstFormat({ work, solution, comparison: "before" }, "").solution.work)).toBe(solution.key);
});

test.each([
  ['Plan: clinicalGoals[0].goal "x" is bad.', 'Goal 1 (Cord) "x" is bad.'],
  ["Plan: rings[0].mm must be above 0, not 0.", "Ring 1 (Ring): Width must be above 0, not 0."],
  ["Plan: prescription.dose must be a finite number, not NaN.", "Dose must be a number."],
  ["Plan: robustness.setupMm must be at most 50, not 60.", "Set-up error must be at most 50, not 60."],
  ["Plan: alphaBeta.Cord must be above 0, not 0.", "α/β of Cord must be above 0, not 0."],
  ["Check it with --engine montecarlo.", "Check it by Monte Carlo, under Machine and engine."],
  ["Planning with --histories 4000000 may meet it.", "Planning with 4 million under Histories may meet it."],
  ["plan.json, line 3: rbe must be above 0, not 0.", "plan.json, line 3: rbe must be above 0, not 0."],
])("in the page's words: %s", (message, words) => expect(inPageWords(message, workWith().plan)).toBe(words));
