// The goals file: a CSV table with a row for each clinical goal.
import { InputError } from "../../platform/errors.js";
import { originOf } from "../check.js";
import { origins, PlanFault, shown } from "../place.js";
import type { ClinicalGoal, DerivedStructure, PlanInput, Target } from "../plan.js";
import { MAX_LIST_LENGTH } from "../schema.js";
import { foldName } from "../spelling.js";
import { readTable, type TableRow } from "../table.js";
import { parseDefinition } from "./definition.js";
import { parseCriterion, parseDoseGy } from "./parse.js";
import { placingRow, rowPlaces } from "./place.js";

/** What a goals file says, under the keys of a plan. */
export interface Goals {
  clinicalGoals: ClinicalGoal[];
  targets?: Target[];
  derivedStructures?: DerivedStructure[];
}

const FORMAT = {
  columns: {
    structure: ["structures", "structure name", "structure id", "roi", "roi name", "organ"],
    goal: ["goals", "clinical goal", "constraint"],
    priority: ["priorities", "prio"],
    prescription: ["prescribed dose", "dose level", "rx"],
    definition: [],
  },
  required: ["structure", "goal"],
  example: "  structure,goal,priority\n  CTV,D95% >= 60 Gy,1",
} as const;

type Row = TableRow<keyof typeof FORMAT.columns>;

/** Reads a goals file's text or bytes. Messages call the file `name` and give the line, also once it is in a plan. */
export function parseGoals(text: string | Uint8Array, name: string = "Goals"): Goals {
  if (typeof text !== "string" && !ArrayBuffer.isView(text)) {
    throw new InputError("parseGoals takes a CSV file's text, or its bytes as a Uint8Array.");
  }
  const rows = readTable(text, name, FORMAT).filter((row) => !isRemark(row));
  if (rows.length > MAX_LIST_LENGTH) throw new InputError(`${name} can have at most ${MAX_LIST_LENGTH} rows.`);
  const goals: Required<Goals> = { clinicalGoals: [], targets: [], derivedStructures: [] };
  const areRanked = rows.some(({ cells }) => cells.priority !== "");
  for (const row of rows) {
    rowPlaces.set(row, row.place);
    placingRow(row, () => addRow(goals, row, areRanked));
  }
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

function isRemark({ cells }: Row): boolean {
  return Object.values(cells).find(Boolean)?.startsWith("#") ?? true;
}

function addRow(goals: Required<Goals>, { place, cells }: Row, areRanked: boolean): void {
  const { structure, goal, priority, prescription, definition } = cells;
  const placed = <Entry extends object>(entry: Entry): Entry => {
    rowPlaces.set(entry, place);
    return entry;
  };
  if (!structure) throw new PlanFault(["structure"], "is empty. Name it in every row.");
  if (!goal && !prescription && !definition) {
    const cure = "Give one, or make the row a remark by starting it with #.";
    throw new PlanFault(["goal"], `of ${shown(structure)} is empty. ${cure}`);
  }
  if (goal) {
    parseCriterion(goal);
    goals.clinicalGoals.push(placed({ structure, goal, priority: areRanked ? priorityOf(priority) : 1 }));
  }
  if (prescription) goals.targets.push(placed({ structure, dose: parseDoseGy(prescription, ["prescription"]) }));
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
export function withGoals<Given extends Partial<PlanInput>>(plan: Given, goals: Goals): Given {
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
