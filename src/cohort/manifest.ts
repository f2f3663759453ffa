// The table of a cohort's cases, and all that can be checked of it before any work.
import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fileKeyOf, lineageOf } from "../node/paths.js";
import { parseDoseGy } from "../plan/clinical/parse.js";
import { asideOf } from "../plan/headings.js";
import { PlanFault, shown } from "../plan/place.js";
import { foldName } from "../plan/spelling.js";
import { readTable, type TableRow } from "../plan/table.js";
import { InputError } from "../platform/errors.js";

const MAX_CASES = 10_000;
const MAX_FOLDER_BYTES = 200;
const MAX_FAULTS_SHOWN = 20;

/** What a cohort writes beside its cases' folders. */
export const COHORT_FILES = { table: "cohort.csv", goals: "cohort-goals.csv", report: "report.html" } as const;

const FORMAT = {
  columns: {
    name: ["case", "case name"],
    input: ["inputs", "input file"],
    plan: ["plans", "plan file"],
    goals: ["goal", "goals file"],
    target: [],
    dose: ["prescription"],
    fractions: [],
  },
  required: ["name", "input"],
  example: "  name,input,goals\n  first,first.mat,goals.csv",
} as const;

export interface CohortCase {
  readonly name: string;
  /** Absolute, like the other paths. */
  readonly folder: string;
  /** A path, or a phantom. */
  readonly input: string;
  readonly plan?: string;
  readonly goals?: string;
  readonly target?: string;
  readonly dose?: number;
  readonly fractions?: number;
}

export const isPhantom = (input: string): boolean => input.startsWith("phantom:");

/** The cases of the manifest at `path`, for the output folder `out`. One refusal lists every faulty row. */
export function readManifest(contents: Uint8Array, path: string, out: string, notices: string[] = []): CohortCase[] {
  // "#12" may be a case's name.
  const rows = readTable(contents, path, FORMAT, notices).filter(({ cells }) => !/^#(?!\d)/.test(cells.name));
  if (rows.length === 0)
    throw new InputError(`${path} has no cases. Add a row for each, like this:\n${FORMAT.example}`);
  if (rows.length > MAX_CASES) throw new InputError(`${path} has over ${MAX_CASES} cases. Split it.`);
  const cases = new Map<string, CohortCase & { place: string }>();
  const faults: string[] = [];
  for (const row of rows) {
    try {
      const read = caseOf(row, dirname(path), out);
      // Some file systems ignore letter case.
      const key = foldName(basename(read.folder));
      const twin = cases.get(key);
      if (twin) {
        const clash =
          twin.name === read.name ? "is also the name on" : `would share a folder with ${shown(twin.name)} on`;
        throw new PlanFault(["name"], `${shown(read.name)} ${clash} ${twin.place.split(", ").at(-1)}. Rename one.`);
      }
      cases.set(key, { ...read, place: row.place });
    } catch (error) {
      if (!(error instanceof PlanFault)) throw error;
      faults.push(`${row.place}: the ${String(error.path[0])} ${error.complaint}`);
    }
  }
  const more = faults.length > MAX_FAULTS_SHOWN ? `\n${faults.length - MAX_FAULTS_SHOWN} more rows have faults.` : "";
  if (faults.length > 0) throw new InputError(faults.slice(0, MAX_FAULTS_SHOWN).join("\n") + more);
  const all = Array.from(cases.values(), ({ place: _, ...read }) => read);
  refuseOverlaps(all, path, out);
  return all;
}

function caseOf({ cells, headings }: TableRow<keyof typeof FORMAT.columns>, base: string, out: string): CohortCase {
  const { name, input, plan, goals, target, dose, fractions } = cells;
  if (!name) throw new PlanFault(["name"], "is empty. Give each case one.");
  if (!input) throw new PlanFault(["input"], "is empty. Give a matRad workspace or a folder of DICOM files.");
  if (fractions && !/^[1-9]\d{0,2}(?:[.,]0{0,2})?$/.test(fractions)) {
    throw new PlanFault(["fractions"], `must be a whole number from 1 to 999, not ${shown(fractions)}.`);
  }
  return {
    name,
    folder: resolve(out, folderNameOf(name)),
    input: isPhantom(input) ? input : existingPath(input, base, "input"),
    ...(plan && { plan: existingPath(plan, base, "plan") }),
    ...(goals && { goals: existingPath(goals, base, "goals file") }),
    ...(target && { target }),
    ...(dose && { dose: parseDoseGy(dose, ["dose"], asideOf(headings.dose)) }),
    ...(fractions && { fractions: Number.parseInt(fractions, 10) }),
  };
}

/** The name itself, but for what some file system would refuse, hide or take for a path. */
function folderNameOf(name: string): string {
  const safe = name.replace(/[\p{Cc}/\\:*?"<>|]|^\.|\.$/gu, "_");
  if (Buffer.byteLength(safe) > MAX_FOLDER_BYTES)
    throw new PlanFault(["name"], "is too long for a folder. Shorten it.");
  const isTaken = Object.values<string>(COHORT_FILES).includes(foldName(safe));
  return isTaken || /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i.test(safe) ? `_${safe}` : safe;
}

/** A manifest that was written on Windows may be run elsewhere. */
function existingPath(typed: string, base: string, what: string): string {
  const found = [typed, typed.replaceAll("\\", "/")].map((path) => resolve(base, path)).find(existsSync);
  if (found) return found;
  throw new PlanFault(
    [what],
    `${shown(typed)} is missing: there is no ${resolve(base, typed)}. Paths start at the manifest.`,
  );
}

/** Results must not replace what is read, nor become part of an input folder. */
function refuseOverlaps(cases: readonly CohortCase[], manifest: string, out: string): void {
  const holders = new Set(lineageOf(out));
  const tables = Object.values(COHORT_FILES).map((name) => join(out, name));
  const written = new Set([...cases.map(({ folder }) => folder), ...tables].map(fileKeyOf));
  const read = cases.flatMap(({ input, plan, goals }) => [isPhantom(input) ? undefined : input, plan, goals]);
  for (const path of new Set([manifest, ...read.filter((each) => each !== undefined)])) {
    if (holders.has(fileKeyOf(path)) || lineageOf(path).some((key) => written.has(key))) {
      throw new InputError(`The results would be written over or into ${path}. Give --out a folder of its own.`);
    }
  }
}
