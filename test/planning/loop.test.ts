// The loop of `plan` and `optimize`, on a model whose judged dose is known.
import { expect, test } from "vitest";
import { meet, withMargin } from "../../src/tasks/meet.js";

const PROBLEM = {
  plan: { prescription: { target: "CTV", dose: 60 }, objectives: [], constraints: [] },
  patient: { structures: [] },
  regions: { runsOf: () => Int32Array.of(0, 10_000) },
  influence: {},
};
const LIMIT = { constraint: { structure: "CTV", quantity: "dose", type: "max", value: 66 } };

/** The solver ends on its limit, and the judge finds `gapGy` more. */
async function judgedWith(gapGy, uncertainty) {
  const events = [];
  const judge = async (plans, use) => {
    events.push("judge");
    return [await use(plans[0][0] + gapGy, 0)];
  };
  const fine = { problem: PROBLEM, uncertainty, judge, free: () => events.push("free") };
  const solved = (model, plan) => {
    events.push("solve");
    return { ...plan, weights: [withMargin(plan.limits[0], model).value] };
  };
  const { plans, results } = await meet(
    { problem: PROBLEM, uncertainty: 0, refine: async () => fine },
    {
      async *solve(model) {
        yield solved(model, { limits: [LIMIT], decisions: [] });
      },
      solveAgain: async (model, plan) => solved(model, plan),
      report: async (achieved) => ({ result: achieved, achieved: [achieved] }),
      recommendedOf: () => 0,
    },
  );
  return { judgedGy: results[0], decisions: plans[0].decisions.map(({ name }) => name), events: events.join(" ") };
}

test("a margin takes up the noise, so that one judging is enough", async () => {
  expect(await judgedWith(0.6, 0.01)).toEqual({
    judgedGy: expect.toSatisfy((gy) => gy < 66),
    decisions: [],
    events: "solve solve judge free",
  });
});

test("a limit that the judge finds missed is tightened and solved again, and the result says so", async () => {
  const { judgedGy, decisions, events } = await judgedWith(1.5, 0.01);
  expect([judgedGy < 66, decisions, events]).toEqual([
    true,
    ["tightenedAfterJudging"],
    "solve solve judge solve judge free",
  ]);
});

test("a miss stands where the dose is too noisy to chase", async () => {
  expect(await judgedWith(6, 0.05)).toMatchObject({ judgedGy: expect.toSatisfy((gy) => gy > 66), decisions: [] });
});

test("a margin is 0 without noise, grows with it, and is wider for fewer voxels", () => {
  const marginOf = (more, uncertainty) =>
    66 - withMargin({ constraint: { ...LIMIT.constraint, ...more } }, { problem: PROBLEM, uncertainty }).value;
  expect(marginOf({}, 0)).toBe(0);
  expect(marginOf({}, 0.02)).toBeCloseTo(2 * marginOf({}, 0.01), 9);
  const margins = [{ type: "maxMean" }, { type: "maxDvh", volume: 2 }, {}].map((more) => marginOf(more, 0.01));
  expect(margins).toEqual(margins.toSorted((a, b) => a - b));
  expect(marginOf({ type: "minDvh", volume: 95 }, 0.01)).toBeLessThan(0);
});
