import { pathToFileURL } from "node:url";
import { filesOf } from "../harness/files.js";
import { inRounds, median } from "../harness/numbers.js";
import { inProject } from "../harness/places.js";
import { Figures, type Sheet } from "../harness/section.js";
import { NODE, runProgram } from "../harness/tools.js";

const READ_CASE = `
  const { readCase } = await import(${JSON.stringify(pathToFileURL(inProject("dist", "node.js")))});
  const startedMs = performance.now();
  await readCase(process.argv[1]);
  console.log((performance.now() - startedMs) / 1000);`;

const LOADMAT = `
import sys, time, scipy.io
started = time.perf_counter()
scipy.io.loadmat(sys.argv[1], squeeze_me=True, struct_as_record=False, variable_names=["dij", "cst"])
print(time.perf_counter() - started)`;

/** `readCase`, which also hashes the file and packs the matrices, against SciPy's `loadmat` as the baseline calls it. */
export async function loading(sheet: Sheet): Promise<void> {
  const commands = [
    [NODE.program, "--input-type=module", "--eval", READ_CASE],
    ...(await sheet.tools(["SciPy"])).map(({ program }) => [program, "-c", LOADMAT]),
  ];
  const ratios = new Figures();
  for (const problem of await sheet.problems("hn", "paper")) {
    const { workspace } = await filesOf(problem);
    const seconds = await inRounds(sheet.settings.repeats, commands, async ([program, ...args]) =>
      Number((await runProgram(program, [...args, workspace])).output),
    );
    const [ours, theirs = NaN] = seconds.map(median);
    ratios.set(problem.name, ours / theirs);
    sheet.addRow("Reading the workspace", { Problem: problem.name, "letopt (s)": ours, "loadmat (s)": theirs });
  }
  const what = "Loading the paper-size workspace, over SciPy's `loadmat`";
  sheet.atMost(what, 1, ratios.at("paper"));
  sheet.headline(what, ratios.at("paper"));
}
