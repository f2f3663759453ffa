import { bestOf, GOAL_FACTOR, runBaseline } from "../harness/baseline.js";
import { filesOf, letopt } from "../harness/files.js";
import { inRounds, median } from "../harness/numbers.js";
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
    const processes = [
      () => letopt(...args),
      ...baselines.map((tool) => async () => {
        const goal = GOAL_FACTOR * (await bestOf(problem, baselines));
        return (await runBaseline(tool, problem, goal)).processSeconds;
      }),
    ];
    const [ours, ...theirs] = (await inRounds(sheet.settings.repeats, processes, (run) => run())).map(median);
    const cells: Record<string, number> = {};
    for (const [index, tool] of baselines.entries()) {
      cells[`${tool.name} (s)`] = theirs[index];
      if (tool.name === "SciPy") shares.set(problem.name, ours / theirs[index]);
    }
    sheet.addRow("From start to exit", { Problem: problem.name, "letopt (s)": ours, ...cells });
  }
  const what = "The whole process on hn, as a share of SciPy's";
  sheet.atMost(what, 0.1, shares.at("hn"));
  sheet.headline(what, shares.at("hn"));
}
