// The goals file: a table with a row for each clinical goal.
import { InputError } from "../../platform/errors.js";
import { originOf } from "../check.js";
import { asideOf } from "../headings.js";
import { origins, PlanFault, shown } from "../place.js";
import type { ClinicalGoal, DerivedStructure, PartialPlan, Target } from "../plan.js";
import { MAX_LIST_LENGTH } from "../schema.js";
import { foldName } from "../spelling.js";
import { readTable } from "../table.js";
import { FORMAT, type GoalsColumn, goalsIn, type Row } from "./columns.js";
import { refuseContradictions } from "./contradictions.js";
import { parseDefinition } from "./definition.js";
import { parseCriterion, parseDoseGy } from "./parse.js";
import { fileNotices, placingRow, rowPlaces } from "./place.js";

/** What a goals file says, under the keys of a plan. */
export interface Goals {
  clinicalGoals: ClinicalGoal[];
  targets?: Target[];
  derivedStructures?: DerivedStructure[];
}

/** Reads a goals file's text or bytes. Messages call the file `name` and give the line, also once it is in a plan. */
export function parseGoals(text: string | Uint8Array, name: string = "Goals"): Goals {
  if (typeof text !== "string" && !ArrayBuffer.isView(text)) {
    throw new InputError("parseGoals takes a CSV file's text, or a CSV or .xlsx file's bytes as a Uint8Array.");
  }
  const notices: string[] = [];
  const rows = withStructures(readTable(text, name, FORMAT, notices));
  if (rows.length > MAX_LIST_LENGTH) throw new InputError(`${name} can have at most ${MAX_LIST_LENGTH} rows.`);
  const goals: Required<Goals> = { clinicalGoals: [], targets: [], derivedStructures: [] };
  const areRanked = rows.some(({ cells }) => cells.priority !== "");
  const unused = new Set<GoalsColumn>();
  for (const row of rows) {
    rowPlaces.set(row, row.place);
    placingRow(row, () => addRow(goals, row, areRanked, unused));
  }
  refuseContradictions(goals);
  for (const column of unused) {
    notices.push(
      `${name}: the column ${shown(rows[0].headings[column])} is not used where a goal is whole without it.`,
    );
  }
  for (const entry of Object.values(goals).flat()) fileNotices.set(entry, notices);
  const { clinicalGoals, targets, derivedStructures } = goals;
  if (clinicalGoals.length + targets.length === 0) {
    throw new InputError(`${name} has no goals. Add a row for each, like this:\n${FORMAT.example}`);
  }
  return {
    clinicalGoals,
    ...(targets.length > 0 && { targets }),
    ...(derivedStructures.length > 0 && { derivedStructures }),
  };
}

/** The rows that are no remarks. One without a structure gets that of the row above, which may hold nothing else. */
function withStructures(rows: readonly Row[]): Row[] {
  const named: Row[] = [];
  let above: Row | undefined;
  for (const row of rows) {
    const { structure, priority } = row.cells;
    const first = Object.values(row.cells).find(Boolean);
    if (row.isRemark || first === undefined || FORMAT.remark.test(first)) {
      // It may be a structure that is left out, whose further rows must not fall to the one before.
      if (/[^#\s]/.test(structure)) above = undefined;
    } else if (structure || !above) {
      above = row;
      named.push(row);
    } else {
      const isTitle = hasOnlyNames(above);
      if (isTitle && named.at(-1) === above) named.pop();
      const inherited = {
        structure: above.cells.structure,
        priority: priority || (isTitle ? above.cells.priority : ""),
      };
      named.push({ ...row, cells: { ...row.cells, ...inherited } });
    }
  }
  return named;
}

function hasOnlyNames({ cells: { structure: _structure, priority: _priority, ...others } }: Row): boolean {
  return !Object.values(others).some(Boolean);
}

function addRow(goals: Required<Goals>, row: Row, areRanked: boolean, unused: Set<GoalsColumn>): void {
  const { structure, priority, prescription, definition } = row.cells;
  const placed = <Entry extends object>(entry: Entry): Entry => {
    rowPlaces.set(entry, row.place);
    return entry;
  };
  if (!structure) throw new PlanFault(["structure"], "is empty. Name it here, or in the row just above.");
  const texts = goalsIn(row, unused);
  if (texts.length === 0 && !prescription && !definition) {
    const cure = "Give one, or make the row a remark by starting it with #.";
    throw new PlanFault(["goal"], `of ${shown(structure)} is empty. ${cure}`);
  }
  for (const goal of texts) {
    parseCriterion(goal);
    goals.clinicalGoals.push(placed({ structure, goal, priority: areRanked ? priorityOf(priority) : 1 }));
  }
  if (prescription) {
    const dose = parseDoseGy(prescription, ["prescription"], asideOf(row.headings.prescription));
    goals.targets.push(placed({ structure, dose }));
  }
  if (!definition) return;
  const derived = placed(parseDefinition(structure, definition));
  const isRepeat = goals.derivedStructures.some((earlier) => JSON.stringify(earlier) === JSON.stringify(derived));
  if (!isRepeat) goals.derivedStructures.push(derived);
}

function priorityOf(text: string): number {
  const [, digits] = /^'?(?:p|\+)?\s*(\d{1,3})(?:[.,]0{0,2})?$/i.exec(text.normalize("NFKC")) ?? [];
  if (Number(digits) >= 1) return Number(digits);
  const cure = "Give a whole number from 1 to 999, where 1 is the highest.";
  throw new PlanFault(["priority"], `${text ? `cannot be ${shown(text)}` : "is empty"}. ${cure}`);
}

/** The plan with these goals in place of its own. It keeps the targets and derived structures that they don't name. */
export function withGoals<Given extends PartialPlan>(plan: Given, goals: Goals): Given {
  const { clinicalGoals, targets, derivedStructures } = goals;
  const changed = {
    ...plan,
    clinicalGoals,
    ...(targets && { targets: merged(plan.targets, targets, ({ structure }) => structure) }),
    ...(derivedStructures && {
      derivedStructures: merged(plan.derivedStructures, derivedStructures, ({ name }) => name),
    }),
  };
  const origin = originOf(plan);
  if (origin) origins.set(changed, origin);
  return changed;
}

/** A newer entry takes an older one's place, since a derived structure must come after those that it uses. */
function merged<Entry>(older: Entry[] | undefined, newer: Entry[], nameOf: (entry: Entry) => string): Entry[] {
  const successorOf = (entry: Entry): Entry =>
    newer.find((other) => foldName(nameOf(other)) === foldName(nameOf(entry))) ?? entry;
  return [...new Set([...(older ?? []).map(successorOf), ...newer])];
}
