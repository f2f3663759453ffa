import { probe } from "../harness/launch.js";
import { highest, inRounds, percentAbove } from "../harness/numbers.js";
import type { Sheet } from "../harness/section.js";
import { firstSolve, kernelTimes, passSeconds, typicalOf } from "../harness/solves.js";
import { NODE, RUNTIMES, type Runtime, type Tool } from "../harness/tools.js";
import { transportTimes } from "./montecarlo.js";

/** The same probe in each runtime, on all threads. */
export async function runtimes(sheet: Sheet): Promise<void> {
  const installed = await sheet.tools(RUNTIMES);
  const standings: { runtime: Runtime; ratio: number; differencePercent: number }[] = [];
  for (const { name, input } of await sheet.problems("phantom", "hn")) {
    const solves = await inRounds(sheet.settings.repeats, installed, (runtime) => firstSolve(input, { runtime }));
    const node = typicalOf(solves[installed.findIndex((runtime) => runtime.name === NODE.name)]);
    for (const [index, runtime] of installed.entries()) {
      const { timings, total, threads } = typicalOf(solves[index]);
      const ratio = timings.solve / node.timings.solve;
      standings.push({ runtime: runtime.name, ratio, differencePercent: Math.abs(percentAbove(total, node.total)) });
      sheet.addRow("`cd` with no options, and a pass of Ax and Aᵀy", {
        Problem: name,
        Runtime: runtime.name,
        Threads: threads,
        "Pass (ms)": 1000 * passSeconds(await kernelTimes(input, { runtime })),
        "Load (s)": timings.load,
        "Dose (s)": timings.dose,
        "Setup (s)": timings.setup,
        "Solve (s)": timings.solve,
        "Solve ÷ Node's": ratio,
        F: total.toPrecision(6),
      });
    }
  }
  for (const name of RUNTIMES.filter((each) => each !== "Node")) {
    const own = standings.filter(({ runtime }) => runtime === name);
    sheet.atMost(`${name}'s solve ÷ Node's, worst problem`, 1.5, highest(own.map(({ ratio }) => ratio)));
    sheet.atMost(`${name}'s F from Node's (%)`, 0.1, highest(own.map(({ differencePercent }) => differencePercent)));
  }
  const others = standings.filter(({ runtime }) => runtime !== NODE.name);
  sheet.headline("The slowest other runtime's solve, over Node's", highest(others.map(({ ratio }) => ratio)));
  await planning(sheet, installed);
  await transport(sheet, installed);
}

async function planning(sheet: Sheet, installed: readonly Tool<Runtime>[]): Promise<void> {
  for (const { name, input } of await sheet.problems("lung")) {
    for (const runtime of installed) {
      const { seconds, goalsMissed } = await probe({ task: "timePlanning", input }, { runtime });
      sheet.addRow("Planning from goals, once", {
        Problem: name,
        Runtime: runtime.name,
        "Time (s)": seconds,
        "Goals missed": goalsMissed,
      });
    }
  }
}

async function transport(sheet: Sheet, installed: readonly Tool<Runtime>[]): Promise<void> {
  const times = await transportTimes(
    sheet,
    installed.map((runtime) => ({ runtime })),
  );
  const node = times[installed.findIndex((runtime) => runtime.name === NODE.name)];
  for (const [index, { threads, protonsPerSecond, checksum }] of times.entries()) {
    const { name } = installed[index];
    sheet.addRow("Monte Carlo at 150 MeV in water", {
      Runtime: name,
      Threads: threads,
      "Protons a second": protonsPerSecond,
      "The same dose as Node's": checksum === node.checksum ? "yes" : "no",
    });
    if (name !== NODE.name)
      sheet.atMost(`${name}'s Monte Carlo time ÷ Node's`, 1.5, node.protonsPerSecond / protonsPerSecond);
  }
}
