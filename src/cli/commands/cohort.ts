import { resolve } from "node:path";
import {
  casesText,
  intervalText,
  pairedChangesOf,
  passRatesOf,
  planOf,
  signed,
  tallyText,
} from "../../cohort/findings.js";
import { localRunner } from "../../cohort/local.js";
import { COHORT_FILES, readManifest } from "../../cohort/manifest.js";
import { cohortReport } from "../../cohort/report.js";
import { type Outcome, runCohort } from "../../cohort/run.js";
import { slurmRunner } from "../../cohort/slurm.js";
import { FINAL } from "../../cohort/summary.js";
import { cohortCsv, goalsCsv } from "../../cohort/tables.js";
import { type TaskCommand, taskOf } from "../../cohort/task.js";
import { InputError } from "../../platform/errors.js";
import { counted } from "../../report/words.js";
import { type Command, defineCommand, Exit } from "../command.js";
import * as flags from "../flags.js";
import { readWhole } from "../input.js";
import { Output } from "../output.js";
import { printError, printParagraphs } from "../terminal.js";
import { columns, HEADING, noticeLines } from "../words.js";

const MOST_ROWS_PRINTED = 20;

export const command: Command = defineCommand({
  name: "cohort",
  operand: { name: "MANIFEST.csv", help: "A table of name, input, and plan or goals, with paths relative to it" },
  about: `Plans each case in DIR/NAME, and writes DIR/cohort.csv and DIR/report.html. A case whose plan has objectives is
solved as by optimize, and any other as by plan. Running again redoes only what is missing or has changed.`,
  flags: {
    out: flags.out,
    jobs: flags.wholeNumberFlag("Cases at a time. Default: as the cores and the memory, or Slurm, allow", 1, 10_000),
    threads: flags.wholeNumberFlag("For each case. Default: 1, so that the weights are the same anywhere", 1, 64),
    slurm: flags.switchFlag("Submit the cases as a job array, and wait for them"),
    partition: flags.textFlag("NAME", "For Slurm"),
    time: flags.textFlag("TIME", "For Slurm: each case's limit, such as 30:00"),
    mem: flags.textFlag("SIZE", "For Slurm: each case's memory, such as 4G"),
    robust: flags.switchFlag("As for plan"),
    method: flags.method,
    ...flags.solving,
    ...flags.exporting,
    "no-report": flags.switchFlag("Leave out each case's own report"),
    ...flags.engine,
  },
  examples: [
    "letopt cohort cases.csv --out study",
    "letopt cohort cases.csv --out study --slurm --partition short --time 30:00 --mem 4G",
  ],
  async run(manifest, values, signal): Promise<number> {
    const { out: typedOut, jobs, threads = 1, slurm, partition, time, mem, machine, calibration, ...rest } = values;
    if (!slurm && (partition || time || mem)) {
      throw new InputError("--partition, --time and --mem are for Slurm. Add --slurm, or leave them out.");
    }
    const out = resolve(typedOut);
    const unused: string[] = [];
    const cases = readManifest(await readWhole(manifest), manifest, out, unused);
    if (unused.length > 0) printError(noticeLines(unused));
    const files = await sharedFiles({ machine, calibration });
    const settings = Object.fromEntries(Object.entries({ ...rest, threads }).filter(isSet));
    const tasks = cases.map((each) => taskOf(each, { files, settings }));
    const output = await Output.open(typedOut);
    const self: TaskCommand = [process.execPath, resolve(process.argv[1]), "cohort-case"];
    const runner = slurm
      ? slurmRunner(self, { out, threads, jobs, partition, time, mem })
      : localRunner(self, { jobs, threads });
    const onOutcomes = async (outcomes: readonly Outcome[]): Promise<void> => {
      await output.add(COHORT_FILES.table, cohortCsv(outcomes));
      await output.add(COHORT_FILES.goals, goalsCsv(outcomes));
      await output.add(COHORT_FILES.report, cohortReport(outcomes));
      await output.commit();
    };
    const outcomes = await runCohort(out, tasks, runner, { signal, onNews: printError, onOutcomes });

    const written = [`Wrote to ${typedOut}:`, ...Object.values(COHORT_FILES), "a folder for each case"].join("\n  ");
    const bare = cases.filter(({ plan, goals }) => !plan && !goals).length;
    const notices =
      bare > 0 ? [`The default goals apply to ${counted(bare, "case")} with neither plan nor goals.`] : [];
    printParagraphs([HEADING, casesText(outcomes), ...findingsOf(outcomes), noticeLines(notices), written]);
    return exitStatusOf(outcomes);
  },
});

function isSet<Value>(entry: [string, Value | undefined]): entry is [string, Value] {
  return entry[1] !== undefined;
}

/** Each is read once here, so that a missing one is refused before any work. */
async function sharedFiles(paths: Record<string, string | undefined>): Promise<Record<string, string>> {
  const given = Object.entries(paths).filter(isSet);
  for (const [, path] of given) await readWhole(path);
  return Object.fromEntries(given.map(([flag, path]) => [flag, resolve(path)]));
}

function findingsOf(outcomes: readonly Outcome[]): string[] {
  const table = (heads: string[], rows: string[][]): string => {
    const more = rows.length > MOST_ROWS_PRINTED ? `\n${rows.length - MOST_ROWS_PRINTED} more are in the report.` : "";
    return rows.length === 0 ? "" : columns([heads, ...rows.slice(0, MOST_ROWS_PRINTED)], 2) + more;
  };
  const rates = passRatesOf(outcomes).map(({ structure, goal, final }) => [structure, goal, tallyText(final)]);
  const changes = pairedChangesOf(outcomes).map(({ title, unit, pairs, change }) => [
    ...[title, unit, String(pairs.length)],
    ...[signed(change.value), intervalText(change)],
  ]);
  return [
    table(["Structure", "Goal", "Passed"], rates),
    table(["Change from LET planning", "Unit", "Cases", "Median", "95% interval"], changes),
  ];
}

/** Names on standard error the cases that it stands for. */
function exitStatusOf(outcomes: readonly Outcome[]): number {
  const missed = outcomes.filter((outcome) => planOf(outcome, FINAL)?.isAcceptable === false).map(({ name }) => name);
  const faults = outcomes.flatMap(({ name, fault }) => (fault ? `${name}: ${fault}` : []));
  if (missed.length > 0) printError(`letopt: a constraint or a goal of priority 1 is not met in ${missed.join(", ")}.`);
  if (faults.length > 0) printError([`letopt: ${counted(faults.length, "case")} failed.`, ...faults].join("\n  "));
  if (outcomes.some(({ record, fault }) => !record && !fault)) {
    printError("letopt: stopped. The same command goes on from here.");
    return Exit.interrupted;
  }
  return faults.length > 0 ? Exit.casesFailed : missed.length > 0 ? Exit.constraintMissed : Exit.done;
}
