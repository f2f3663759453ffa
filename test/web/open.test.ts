import { expect, test } from "vitest";
import { open, take } from "../../src/web/tasks/open.js";

const context = { signal: new AbortController().signal, report: () => {} };
const planFile = (plan) => [{ kind: "json", file: new File([JSON.stringify(plan)], "part.json") }];

test("a plan file with only beams keeps the goals in the editor", async () => {
  const { work } = await open({ input: "brain" }, context);
  await take();
  const opened = await open({ work, documents: planFile({ beams: [{ gantry: 40 }] }) }, context);
  expect(opened.work.mode).toBe("goals");
  expect(opened.work.plan.beams).toMatchObject([{ gantry: 40 }]);
  expect(opened.work.plan.clinicalGoals).toEqual(work.plan.clinicalGoals);
  expect(opened.work.plan.rbe).toBe(work.plan.rbe);
});

test("a plan file of goals that states no RBE gets 1.1, as on the command line", async () => {
  const plan = {
    prescription: { target: "CTV", dose: 54, fractions: 30 },
    clinicalGoals: [{ structure: "BrainStem", goal: "Dmean < 30 Gy" }],
  };
  const { work } = await open({ input: "brain", documents: planFile(plan) }, context);
  await take();
  expect(work.plan).toMatchObject({ rbe: 1.1, prescription: plan.prescription });
});
