import { execFileSync, spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { sandbox } from "../cli/support.js";
import { hasShared, PYTHON, sharedPath } from "../support/shared.js";

const { path, json, run } = sandbox();
const hasJudge = hasShared && spawnSync(PYTHON, ["-c", "import scipy, pydicom, matplotlib"]).status === 0;

test.skipIf(!hasJudge)(
  "a real patient's RT Dose meets the goals that are reported as met, by an independent judge",
  async () => {
    const [study, goals] = ["zip", "csv"].map((ending) => sharedPath(`patients/pt254.${ending}`));
    const { status, stderr } = await run(
      `plan ${study} --goals ${goals} --fractions 35 --no-trade-off --no-report --dicom --out out`,
    );
    expect([status, stderr]).toEqual([0, expect.stringMatching(/[\d,]+ spots for 234 cm³ of targets/)]);
    const lines = String(execFileSync(PYTHON, [sharedPath("reference/judge.py"), study, path("out"), goals]))
      .trim()
      .split("\n");
    const { clinicalGoals } = json("out/result.json");
    expect(lines).toHaveLength(8);
    for (const [i, line] of lines.slice(0, -1).entries()) {
      expect(line).toMatch(/^pass/);
      expect(Number(line.split(" ").at(-1))).toBeCloseTo(clinicalGoals[i].achieved, 1);
    }
    expect(Number(/([\d.]+) Gy/.exec(lines[7])[1])).toBeLessThan(1.12 * 70);
  },
  400_000,
);
