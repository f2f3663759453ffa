import { bestOf, GOAL_FACTOR, runBaseline } from "../harness/baseline.js";
import { filesOf, letopt } from "../harness/files.js";
import { median, repeated } from "../harness/numbers.js";
import { inBuild } from "../harness/places.js";
import { Figures, type Sheet } from "../harness/section.js";
import { BASELINES } from "../harness/tools.js";

/** `letopt optimize --no-report` from start to exit, against the baselines' processes. */
export async function wholeProcess(sheet: Sheet): Promise<void> {
  const baselines = await sheet.tools(BASELINES);
  const shares = new Figures();
  for (const problem of await sheet.problems("hn")) {
    const { workspace, plan } = await filesOf(problem);
    const args = ["optimize", workspace, "--plan", plan, "--no-report", "--out", inBuild("out", "optimize")];
    const ours = median(await repeated(sheet.settings.repeats, () => letopt(...args)));
    const cells: Record<string, number> = {};
    for (const tool of baselines) {
      const { processSeconds } = await runBaseline(tool, problem, GOAL_FACTOR * (await bestOf(problem, baselines)));
      cells[`${tool.name} (s)`] = processSeconds;
      if (tool.name === "SciPy") shares.set(problem.name, ours / processSeconds);
    }
    sheet.addRow("From start to exit", { Problem: problem.name, "letopt (s)": ours, ...cells });
  }
  sheet.atMost("The whole process on hn, as a share of SciPy's", 0.25, shares.at("hn"));
}
