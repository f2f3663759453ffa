import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { sandbox } from "../cli/support.js";
import { hasScipy, hasShared, PYTHON, sharedPath } from "../support/shared.js";

const { path, json, files, write, run } = sandbox();

/** Two-stage plans made with hand-set weights: the ring's biological dose and LET × dose in percent, and means in Gy. */
const REFERENCES = {
  lung: { bio: 66.5, letDose: 190.7, body: 1.42, organs: { Vertebra: 1.9 } },
  hn: { bio: 58.1, letDose: 159.3, body: 3.79, organs: { RightParotid: 3.5, SpinalCord: 2.7 } },
  brain: { bio: 57.3, letDose: 154.0, body: 3.13, organs: { BrainStem: 6.7 } },
  abdomen: { bio: 57.3, letDose: 146.0, body: 1.53, organs: { Bowel: 3.4, StomachDuodenum: 5.8 } },
};

describe.skipIf(!hasShared || !hasScipy)("letopt plan on matRad's cases", () => {
  test.each(Object.entries(REFERENCES))(
    "%s",
    async (name, reference) => {
      const workspace = sharedPath(`cases/${name}.mat`);
      expect((await run(`plan ${workspace} --no-trade-off --no-report --threads 1 --out ${name}`)).status).toBe(0);
      const plan = json(`${name}/plan.json`);
      write("bare.json", JSON.stringify({ ...plan, objectives: [] }));
      const scorer = [sharedPath("reference/score.py"), workspace, path("bare.json"), path(name, "result.json")];
      const { D95, D98, undeliverableSpots, structures } = JSON.parse(execFileSync(PYTHON, scorer));
      expect([D95 > 0.999, D98 > 0.949, undeliverableSpots]).toEqual([true, true, 0]);
      const { bio, dose, let: ringLet } = structures.CTV1cm;
      const letDose = (100 * (bio - dose / plan.rbe)) / plan.letRbeSlope;
      const before = json(`${name}/before-let/result.json`).metrics.structures.at(-1);
      const gain = 1 - letDose / ((100 * before.letDose.mean) / plan.prescription.dose);
      console.log(name, {
        bio,
        letDose,
        gain,
        lets: [before.let.mean, ringLet],
        body: structures.BODY.dose * plan.prescription.dose,
      });
      expect(100 * bio).toBeLessThan(reference.bio + 2);
      expect(letDose).toBeLessThan(1.04 * reference.letDose);
      expect(gain).toBeGreaterThan(0.05);
      expect(structures.BODY.dose * plan.prescription.dose).toBeLessThan(1.08 * reference.body);
      for (const [organ, meanGy] of Object.entries(reference.organs)) {
        expect(structures[organ].dose * plan.prescription.dose).toBeLessThan(meanGy + 1.5);
      }
    },
    120_000,
  );
});

test("a missed goal of priority 1 gives status 3, and every file", async () => {
  write(
    "plan.json",
    JSON.stringify({
      prescription: { target: "CTV", dose: 60, fractions: 30 },
      objectives: [],
      doseGrid: 6,
      spotSpacing: 10,
    }),
  );
  expect((await run("dose phantom:lung --plan plan.json --out lung.mat")).status).toBe(0);
  write("goals.csv", "structure,goal,priority\nCTV,D95% >= 60 Gy,1\nLungs,Dmax <= 10 Gy,1\n");
  const { status, stdout, stderr } = await run("plan lung.mat --goals goals.csv --mat --threads 1 --out out");
  expect([status, stderr]).toEqual([3, expect.stringContaining("Lungs: Dmax <= 10 Gy, but it is")]);
  expect(stdout).toMatch(/pass +1 +CTV[\s\S]*FAIL +1 +Lungs[\s\S]*Before LET +After LET/);
  const names = [
    "result.json",
    "plan.json",
    "before-let/result.json",
    "further-2/result.json",
    "result.mat",
    "report.html",
  ];
  expect(files("out")).toEqual(expect.arrayContaining(names));
  expect((await run("plan lung.mat --plan out/plan.json --out out")).stderr).toContain("would be overwritten");
}, 120_000);
