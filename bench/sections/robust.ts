import type { Objective } from "../../src/index.js";
import { highest } from "../harness/numbers.js";
import { GENERIC_MACHINE, withPlan } from "../harness/problems.js";
import { Figures, type Sheet } from "../harness/section.js";
import { typicalSolve } from "../harness/solves.js";
import type { Input } from "../probe/input.js";

const ROBUSTNESS = { setupMm: 3, rangePercent: 3.5, scenarios: 9 } as const;
const MODES = ["expected", "worstCase"] as const;

/** With `robustness` the engine places spots that cover the scenarios, so every mode has the same matrices. */
function robustly(input: Input, robust: Objective["robust"]): Input {
  const { objectives, prescription } = input.plan;
  return withPlan("workspace" in input ? { ...input, machine: GENERIC_MACHINE } : input, {
    robustness: ROBUSTNESS,
    objectives: objectives.map((each) => (each.structure === prescription.target ? { ...each, robust } : each)),
  });
}

/** Nine scenarios on the target's terms, against the nominal solve. */
export async function robust(sheet: Sheet): Promise<void> {
  const ratios = { expected: new Figures(), worstCase: new Figures() };
  for (const { name, input } of await sheet.problems("brain", "lung")) {
    const nominal = await typicalSolve(robustly(input, undefined), sheet.settings.repeats, {});
    for (const mode of [undefined, ...MODES]) {
      const { timings, spots, history } = await typicalSolve(robustly(input, mode), sheet.settings.repeats, {});
      const ratio = timings.solve / nominal.timings.solve;
      if (mode) ratios[mode].set(name, ratio);
      sheet.addRow("3 mm and 3.5%", {
        Problem: name,
        Spots: spots,
        "Target's terms": mode ? `\`${mode}\`` : "nominal",
        Iterations: history.length,
        "Setup (s)": timings.setup,
        "Solve (s)": timings.solve,
        "Solve ÷ nominal": ratio,
        "With setup": (timings.setup + timings.solve) / (nominal.timings.setup + nominal.timings.solve),
      });
    }
  }
  for (const mode of MODES) {
    sheet.atMost(`\`${mode}\` ÷ nominal solve, worse of brain and lung`, 6, highest(ratios[mode].of("brain", "lung")));
  }
}
