// The library's messages name a plan's keys and the command line's flags. Here they name the page's rows and controls.
import type { Plan } from "../plan/plan.js";
import type { PlanView } from "../report/view.js";

const ROWS: Readonly<Record<string, string>> = {
  clinicalGoals: "Goal",
  objectives: "Objective",
  constraints: "Constraint",
  targets: "Further target",
  beams: "Beam",
  rings: "Ring",
  derivedStructures: "Derived structure",
  stoppingPower: "CT calibration, point",
  densityOverrides: "Density override",
};

/** By a plan's key. A key that is missing here is a word already. */
const CONTROLS: Readonly<Record<string, string>> = {
  aboveDose: "Only above this dose",
  alphaBeta: "α/β",
  around: "Ring around",
  derivedStructures: "Derived structures",
  doseGrid: "Dose grid",
  letRbeSlope: "c in 1 + c·LET",
  marginMm: "Margin",
  minSpotWeight: "Minimum spot weight",
  mm: "Width",
  normalize: "Normalise to cover",
  of: "Union of",
  priorities: "Overlap priorities",
  rangePercent: "Range error",
  rangeShifterMm: "Range shifter",
  rbe: "Constant RBE",
  robust: "Scenarios",
  setupMm: "Set-up error",
  spotSpacing: "Spot spacing",
  stoppingPower: "CT calibration",
  volumeCm3: "Volume",
  within: "Cut to",
  without: "Less",
};

const FLAGS: Readonly<Record<string, string>> = {
  dose: "Dose",
  engine: "Engine",
  fractions: "Fractions",
  histories: "Histories",
  lateral: "Beam profile",
  machine: "Open machine",
  target: "Target",
};

/** In this order. */
const PHRASES: readonly (readonly [RegExp, string])[] = [
  [/ \(\w+ in the API\)/g, ""],
  [/(?<=Choose one) with --[\w-]+/g, ""],
  [/Give --target NAME --dose GY --fractions N, or a goal in Gy[^.]*\./g, "Choose one under Target."],
  [/Give --dose GY, or a goal/g, "Give the file a prescription column, or a goal"],
  [/with --engine montecarlo/g, "by Monte Carlo, under Machine and engine"],
  [/with `letopt evaluate --engine montecarlo` and another --seed/g, "by Monte Carlo, under Machine and engine"],
  [/Add --engine montecarlo/g, "Choose Monte Carlo under Engine"],
  [/`letopt evaluate --scale-to`/g, "The Compare menu"],
  [/, or let `letopt plan` meet its clinical goals/g, ", or plan under Clinical goals"],
  [/`?letopt dose`?/g, "the choice of another Engine"],
  [/give a plan file with "beams"/g, "edit them under Beams"],
  [/ Leave out --dicom\.|, or leave out --dicom/g, ""],
  [/use --ion-plan none/g, "type none below"],
  [/^histories(?= must)/g, "Histories"],
];

const titleOf = (key: string): string => CONTROLS[key] ?? key[0].toUpperCase() + key.slice(1);

/** Such as "Goal 8 (Brainstem): Priority". */
function placeOf(path: string, plan: Plan | undefined, goalRows: readonly number[] | undefined): string {
  const [, list, index, key] = /^(\w+)\[(\d+)\](?:\.(\w+))?/.exec(path) ?? [];
  if (list in ROWS) {
    const at = (list === "clinicalGoals" ? goalRows?.[Number(index)] : undefined) ?? Number(index);
    const entry = (plan?.[list as keyof Plan] as { structure?: string; name?: string }[] | undefined)?.[at];
    const name = entry?.structure ?? entry?.name;
    const row = `${ROWS[list]} ${at + 1}${name === undefined ? "" : ` (${name})`}`;
    return key === undefined || key === "goal" ? row : `${row}: ${titleOf(key)}`;
  }
  const [first, ...rest] = path.split(".");
  if (first === "alphaBeta" || first === "priorities") return [titleOf(first), ...rest].join(" of ");
  return titleOf(first === "normalize" ? first : (rest.at(-1) ?? first));
}

/** `plan` is the one that the message is about. `goalRows` has the row of each goal, where some were left out. */
export function inPageWords(message: string, plan?: Plan, goalRows?: readonly number[]): string {
  const placed = message.replace(/^Plan: (?!the )(\S+)/, (_, path) => placeOf(path, plan, goalRows));
  return PHRASES.reduce((text, [phrase, words]) => text.replace(phrase, words), placed)
    .replace(/--histories (\d+)/g, (_, count) => `${count / 1e6} million under Histories`)
    .replace(/(?<=^|\s)--([a-z]+)\b(?!-)/g, (flag, name) => FLAGS[name] ?? flag)
    .replace(/(?<=Set |Lower )(?:setupMm or rangePercent|minSpotWeight)/g, (keys) =>
      keys.split(" or ").map(titleOf).join(" or "),
    )
    .replace(/must be a finite number, not NaN\./, "must be a number.");
}

/** The plan with its notices in the page's words. */
export function rewordedView(view: PlanView): PlanView {
  const { notices, plan } = view.result;
  return { ...view, result: { ...view.result, notices: notices.map((notice) => inPageWords(notice, plan)) } };
}
