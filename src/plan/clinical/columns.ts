// The columns of a goals file, and the goal that a row makes of them.
import { asideOf } from "../headings.js";
import { PlanFault } from "../place.js";
import { foldWord } from "../spelling.js";
import type { TableRow } from "../table.js";
import type { Criterion } from "./criterion.js";
import { parseCriterion, unitsIn } from "./parse.js";

const WHOLE = [
  "constraint",
  "constraints",
  "dose constraint",
  "dose constraints",
  "objective",
  "criterion",
  "criteria",
];
const METRICS = ["dvh objective", "dosimetric parameter", "metric", "dvh metric", "dose metric", "dvh parameter"];
const VAGUE_METRICS = ["dvh endpoint", "endpoint", "parameter"];
const LIMITS = ["evaluator", "per protocol", "limit", "dose limit"];

/** Protocols spread a goal over up to four columns. A metric or a limit that stands alone is taken for the goal. */
export const FORMAT = {
  columns: {
    structure: ["structures", "structure name", "structure id", "roi", "roi name", "organ"],
    goal: ["goals", "clinical goal"],
    priority: ["priorities", "prio"],
    prescription: ["prescribed dose", "dose level", "rx"],
    definition: [],
    metric: [],
    comparison: [],
    limit: [],
    unit: [],
  },
  fallbacks: {
    structure: ["name of structure", "structure ids", "tg263 name", "organ at risk", "oar", "contour", "voi", "name"],
    goal: [...WHOLE, ...METRICS, ...VAGUE_METRICS, ...LIMITS],
    priority: ["priority level", "goal priority", "rank"],
    prescription: ["prescription dose", "rx dose", "prescribed"],
    metric: [...METRICS, ...WHOLE, ...VAGUE_METRICS],
    comparison: ["comparator", "operator", "relation", "sign", "condition"],
    limit: [...LIMITS, "limit value", "goal value", "threshold", "tolerance", "value"],
    unit: ["units"],
  },
  required: ["structure", "goal"],
  // A spreadsheet's errors start with # too.
  remark: /^#(?!N\/A$|NV$|[A-Z/0]+[!?]$)/,
  example: "  structure,goal,priority\n  CTV,D95% >= 60 Gy,1",
} as const;

export type GoalsColumn = keyof typeof FORMAT.columns;
export type Row = TableRow<GoalsColumn>;

const SIGN = /[<>≤≥⩽⩾≦≧＜＞]/;
const RANGE = /^([\d.,]+)\s*(\D*?)\s*(?:-|–|to)\s*([\d.,]+)\s*(\D*)$/i;

/** The row's goal as one text, or two for a range. `unused` gets the columns whose cells play no part. */
export function goalsIn({ cells, headings }: Row, unused: Set<GoalsColumn>): string[] {
  const order = cells.metric
    ? (["metric", "comparison", "goal", "limit"] as const)
    : (["goal", "comparison", "limit"] as const);
  const filled = order.filter((column) => cells[column]);
  const whole = (["goal", "limit", "metric"] as const).find((column) => isWhole(cells[column]));
  const used = whole ? [whole] : filled;
  for (const column of filled) if (!used.includes(column)) unused.add(column);
  if (used.length === 0) return [];

  const [metric, ...rest] = used.map((column) => cells[column]);
  const units = [...new Set(used.flatMap((column) => unitsIn(asideOf(headings[column]))))];
  const unit = cells.unit || (units.length === 1 ? units[0] : "");
  const texts = rest.length > 0 ? limitsOf(metric, rest.join(" ")).map((limit) => `${metric} ${limit}`) : [metric];
  return texts.map((text) => {
    const completed = withUnit(text, unit);
    if (!foldWord(completed).includes(foldWord(cells.unit))) unused.add("unit");
    return completed;
  });
}

/** Whether it has a metric, a sign and a number. */
function isWhole(cell: string): boolean {
  const [metric, ...limits] = cell.split(SIGN);
  return /\p{L}/u.test(metric) && /\d|rx|prescri/i.test(limits.join());
}

/** Each with its sign. Only a maximum and a minimum need none: any other metric may be held from either side. */
function limitsOf(metric: string, text: string): string[] {
  if (SIGN.test(metric)) return [text];
  if (SIGN.test(text)) return text.split(/\s+and\s+/i).map((limit) => limit.replace(/^([<>=≤≥]+)\s*/, "$1 "));
  const [, low, lowUnit, high, unit] = RANGE.exec(text) ?? [];
  if (low) return [`>= ${low} ${lowUnit || unit}`.trim(), `<= ${high} ${unit || lowUnit}`.trim()];
  if (/max/i.test(metric)) return [`<= ${text}`];
  if (/min/i.test(metric)) return [`>= ${text}`];
  throw new PlanFault(["limit"], `needs a sign, as in "<= ${text}" or ">= ${text}".`);
}

/** A bare number gets its column's unit, unless the metric has one of another kind. Two of one kind must agree. */
function withUnit(text: string, unit: string): string {
  if (!unit || !/\d$/.test(text)) return text;
  const own = readable(text)?.limit.unit;
  return own === undefined || (own.endsWith("Gy") && /gy/i.test(unit)) ? `${text} ${unit}` : text;
}

function readable(text: string): Criterion | undefined {
  try {
    return parseCriterion(text);
  } catch (error) {
    if (error instanceof PlanFault) return undefined;
    throw error;
  }
}
