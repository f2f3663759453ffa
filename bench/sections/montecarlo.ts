import "../../src/node/threads.js";
import { existsSync } from "node:fs";
import { comparePlan, compareSlab, PLANS, SLABS } from "../geant4/cubes.js";
import { LIMITS, type Limits } from "../geant4/limits.js";
import { GEANT4_FOLDER } from "../geant4/reference.js";
import { compareInWater, WATER_ENERGIES_MEV } from "../geant4/water.js";
import { probe } from "../harness/launch.js";
import { highest, inRounds, median } from "../harness/numbers.js";
import { findProblem, type Problem } from "../harness/problems.js";
import type { Sheet } from "../harness/section.js";
import type { Conditions } from "../harness/solves.js";
import type { TransportTime } from "../probe/transport.js";

/** Ten times MCsquare's 21,000 on such a machine. */
const LEAST_PROTONS_PER_SECOND = 210_000;

/** The median speed under each of the conditions. */
export async function transportTimes(sheet: Sheet, conditions: readonly Conditions[]): Promise<TransportTime[]> {
  const { input } = (await findProblem("phantom", true)) as Problem;
  const settings = { histories: sheet.settings.quick ? 100_000 : 2_000_000 };
  const rounds = await inRounds(sheet.settings.repeats, conditions, ({ threads, ...venue }) =>
    probe({ task: "timeTransport", input, settings, threads }, venue),
  );
  return rounds.map((times) => ({ ...times[0], protonsPerSecond: median(times.map((time) => time.protonsPerSecond)) }));
}

/** The transport's speed at 150 MeV in 2 mm voxels of water, with dose and LET. */
export async function montecarlo(sheet: Sheet): Promise<void> {
  const times = await transportTimes(sheet, [{ threads: 1 }, { threads: 2 }]);
  for (const { threads, protonsPerSecond } of times) {
    sheet.addRow("150 MeV in water", { Threads: threads, "Protons a second": protonsPerSecond });
  }
  const [one, two] = times.map(({ protonsPerSecond }) => protonsPerSecond);
  const speed = "Monte Carlo protons a second on one thread, at 150 MeV in 2 mm of water";
  const gain = "Two threads over one, in Monte Carlo";
  sheet.atLeast(speed, LEAST_PROTONS_PER_SECOND, one);
  sheet.headline(speed, one);
  sheet.atLeast(gain, 1.7, two / one);
  sheet.headline(gain, two / one);
}

/** Compares each case, and holds the largest of each difference to its limit. */
async function judge<Subject, Key extends string>(
  sheet: Sheet,
  table: string,
  limits: Limits<Record<Key, number>>,
  subjects: readonly Subject[],
  compare: (subject: Subject) => Promise<Record<NoInfer<Key>, number>>,
): Promise<void> {
  const keys = Object.keys(limits) as Key[];
  const found: Record<Key, number>[] = [];
  for (const subject of subjects) {
    const differences = await compare(subject);
    found.push(differences);
    const cells = keys.map((key) => [limits[key].label, differences[key]]);
    sheet.addRow(table, { Case: [subject].flat().join(" "), ...Object.fromEntries(cells) });
  }
  for (const key of keys) {
    const { label, limit } = limits[key];
    sheet.atMost(`${table}, off Geant4: ${label}`, limit, highest(found.map((each) => Math.abs(each[key]))));
  }
}

/** The transport's dose and LET less Geant4's, with about as many histories. */
export async function geant4(sheet: Sheet): Promise<void> {
  if (!existsSync(GEANT4_FOLDER)) {
    sheet.outcome.skipped.Geant4 = "no such files";
    return;
  }
  const histories = sheet.settings.quick ? 50_000 : 1_000_000;
  await judge(sheet, "Water", LIMITS.water, WATER_ENERGIES_MEV, (energy) => compareInWater(energy, histories));
  await judge(sheet, "Slabs", LIMITS.slabs, SLABS, (name) => compareSlab(name, histories));
  await judge(sheet, "Plans", LIMITS.plans, PLANS, (plan) => comparePlan(plan, 4 * histories));
}
