import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { metricsOf } from "../../src/evaluate/metrics.js";
import { normalize } from "../../src/evaluate/normalize.js";
import { readCase } from "../../src/node/read.js";
import { seeded } from "../support/random.js";
import { hasScipy, hasShared, PYTHON, sharedPath } from "../support/shared.js";
import { onCase, range } from "./scene.js";

/** The cases' values have 11 significant bits. This fills in the rest, as a real matrix has them. */
const UNROUND = `
import sys, numpy, scipy.io
data = scipy.io.loadmat(sys.argv[1], variable_names=["ct", "cst", "dij"])
random = numpy.random.default_rng(1)
for name in ("physicalDose", "mLETDose"):
    values = data["dij"][name][0, 0].flat[0].data
    values *= random.uniform(1 - 2**-11, 1 + 2**-11, values.size)
scipy.io.savemat(sys.argv[2], {name: data[name] for name in ("ct", "cst", "dij")}, long_field_names=True)
`;

describe.skipIf(!hasShared || !hasScipy)("against the float64 scorer", () => {
  let folder: string;
  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), "letopt-"));
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  async function compare(workspace, name) {
    const planPath = sharedPath(`cases/${name}.sparing.json`);
    const plan = JSON.parse(readFileSync(planPath, "utf8"));
    const { weights, metrics } = await onCase(readCase(workspace), plan, async (problem) => {
      const random = seeded(1);
      const given = range(problem.influence.spotCount).map(() => (random() < 0.5 ? 0 : 5 + 1000 * random() ** 4));
      const { weights } = normalize(problem, given);
      return { weights: [...weights], metrics: await metricsOf(problem, weights) };
    });
    const resultPath = join(folder, "result.json");
    writeFileSync(resultPath, JSON.stringify({ weights }));
    const scored = JSON.parse(
      execFileSync(PYTHON, [sharedPath("reference/score.py"), workspace, planPath, resultPath]),
    );

    expect(weights).toContain(plan.minSpotWeight);
    expect(scored.undeliverableSpots).toBe(0);
    expect(scored.D95).toBeGreaterThanOrEqual(1);
    expect(scored.D95).toBeLessThan(1 + 1e-4);
    expect(Math.abs(metrics.conformity.dose - scored.CId)).toBeLessThan(1e-3);
    expect(Math.abs(metrics.conformity.bio - scored.CIb)).toBeLessThan(1e-3);
    expect(metrics.structures.map((each) => [each.name, each.voxels])).toEqual(
      Object.entries(scored.structures).map(([key, each]) => [key, each.voxels]),
    );
    const rx = plan.prescription.dose;
    const errors = metrics.structures.flatMap((each) =>
      Object.entries({ dose: rx, let: 1, bio: rx }).map(([quantity, unit]) => {
        const wanted = unit * scored.structures[each.name][quantity];
        return Math.abs(each[quantity].mean - wanted) / (wanted || 1);
      }),
    );
    const { dose } = metrics.structures.find((each) => each.name === plan.prescription.target);
    errors.push(...[98, 95, 5].map((volume) => Math.abs(dose[`d${volume}`] / rx / scored[`D${volume}`] - 1)));
    expect(Math.max(...errors)).toBeLessThan(1e-4);
  }

  it.each(["lung", "hn", "brain", "abdomen"])(
    "a normalised plan on %s has the same voxels, means, D95 and conformity",
    (name) => compare(sharedPath(`cases/${name}.mat`), name),
  );

  it("so has one on matrices of full doubles", async () => {
    const workspace = join(folder, "unrounded.mat");
    execFileSync(PYTHON, ["-c", UNROUND, sharedPath("cases/lung.mat"), workspace]);
    await compare(workspace, "lung");
  });
});
