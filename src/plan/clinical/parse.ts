// Reads a goal such as `D95% >= 60 Gy`, `V20Gy[%] ≤ 30` or `LETmax < 5 keV/µm above 50 Gy`. It never guesses a unit.
import { type Path, PlanFault, shown } from "../place.js";
import { QUANTITIES, type Quantity } from "../plan.js";
import { QUANTITY_KINDS } from "../quantities.js";
import { absoluteLevel, type Criterion, type Level, type Metric, sideOf, type Volume } from "./criterion.js";

const MAX_GOAL_LENGTH = 200;
const EXAMPLES = "Write it like D95% >= 60 Gy, V20Gy <= 30%, Dmean < 26 Gy or LETmax <= 5 keV/µm above 50 Gy.";

type Unit = Level["unit"] | Volume["unit"];

/** As `folded` leaves them. */
const UNITS: Readonly<Record<string, Unit>> = {
  "gykev/um": "Gy·keV/µm",
  "kev/um": "keV/µm",
  cgy: "cGy",
  gy: "Gy",
  "%": "%",
  cc: "cc",
  cm3: "cc",
  ml: "cc",
};
const LEVEL_UNITS = { dose: ["Gy", "cGy", "%"], let: ["keV/µm"], letDose: ["Gy·keV/µm"] } as const;
const VOLUME_UNITS = ["%", "cc"] as const;

const UNIT = Object.keys(UNITS).join("|");
const NUMBER = String.raw`\d+(?:[.,]\d*)?|[.,]\d+`;
const AMOUNT = new RegExp(`^(${NUMBER})(${UNIT})?$`);
const NAMED_UNIT = new RegExp(`(?<![a-z])(?:${UNIT})(?![a-z])|%`, "g");
const PER_FRACTION = /(?:per|each|one|\/)(?:fx|fr|#|day)|daily/;
const THRESHOLD = new RegExp(
  String.raw`[,(\[]?(?:(?:where|for|at|if)?d(?:ose)?>=?|above|@)((?:${NUMBER})(?:${UNIT})?)[)\]]?(?=$|[<>\[])`,
  "g",
);
/** "95% Rx" is 95%, and "Rx" alone is 100%. */
const PRESCRIPTION = /(?:(%)(?:of(?:the)?)?|(?<=[<>=]|^c?v))(?:rx|prescription|prescribed)(?:dose)?/g;
const METRIC = new RegExp(String.raw`^(.*?)(?:[\[(](${UNIT})[\])])?$`);

const QUANTITY_WORDS: readonly (readonly [RegExp, Quantity])[] = [
  [/^(?:let(?:d?[x*·]|d?(?=dose))d(?:ose)?|d(?:ose)?[x*·]letd?)/, "letDose"],
  [/^letd?(?!c)|^let/, "let"],
  [/^bio(?:logical)?(?:dose)?/, "bio"],
  ...QUANTITIES.map((quantity) => [new RegExp(`^${quantity.toLowerCase()}`), quantity] as const),
];

/** Why a goal can't be read, in whole sentences. */
class Unreadable extends Error {}

/** Throws a `PlanFault` at `path`. The goals of a checked plan never do. */
export function parseCriterion(text: string, path: Path = ["goal"]): Criterion {
  return reading(text, path, criterionOf);
}

/** A prescribed dose, such as `54`, `54 Gy` or `5400 cGy`. `aside` is what its column's heading says beside its name. */
export function parseDoseGy(text: string, path: Path, aside: string = ""): number {
  return reading(text, path, () => {
    if (PER_FRACTION.test(folded(aside)) && !/total|course|\bnot\b/i.test(aside)) {
      throw new Unreadable("Its heading makes it one fraction's dose. Give the whole course's.");
    }
    const named = unitsIn(aside);
    // "Gy, for 100%" is in Gy.
    const [unit = "Gy", second] = named.length > 1 ? named.filter((each) => each !== "%") : named;
    const typed = folded(text).replace(/^\d\.\d+e\+?\d+$/, (scientific) => String(Number(scientific)));
    const doseGy = absoluteLevel(
      amountOf(typed, "It", ["Gy", "cGy"], /\d$/.test(typed) && !second ? unit : undefined),
      0,
    );
    if (doseGy > 0 && doseGy <= 1000) return doseGy;
    throw new Unreadable("It must be above 0 and at most 1000 Gy. Write cGy after a dose in cGy.");
  });
}

/** The units that some words, such as a heading's, name. */
export function unitsIn(words: string): Unit[] {
  const found = words.split(/[\s_-]/).flatMap((word) => folded(word).match(NAMED_UNIT) ?? []);
  return [...new Set(found.map((unit) => UNITS[unit]))];
}

function reading<T>(text: string, path: Path, read: (text: string) => T): T {
  try {
    if (text.length > MAX_GOAL_LENGTH) throw new Unreadable(`It is longer than ${MAX_GOAL_LENGTH} characters.`);
    if (/\d\s+\d/.test(text)) throw new Unreadable("A space splits a number. Write it without one.");
    return read(text);
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    throw new PlanFault(path, `${shown(text)} can't be read. ${error.message}`);
  }
}

function criterionOf(text: string): Criterion {
  const whole = folded(text);
  // In "Mean dose > 60 Gy", what looks like a threshold is the limit itself.
  const threshold = [...whole.matchAll(THRESHOLD)].findLast(([found]) => /[<>]/.test(whole.replace(found, "")));
  const rest = threshold ? whole.slice(0, threshold.index) + whole.slice(threshold.index + threshold[0].length) : whole;
  const parts = rest.split(/(<=|>=|<|>)/);
  if (parts.length === 1) throw new Unreadable(`It needs one of <, <=, > and >=. ${EXAMPLES}`);
  if (parts.length > 3) throw new Unreadable("It has several limits. Make each a goal of its own.");
  const [, name, bracketed] = METRIC.exec(parts[0]) ?? [];
  const [word, quantity] = QUANTITY_WORDS.find(([pattern]) => pattern.test(name)) ?? [/^/, "dose"];
  const criterion: Criterion = {
    ...metricOf(name.replace(word, "").replace(/^:/, ""), quantity, parts[2], UNITS[bracketed]),
    quantity,
    comparison: parts[1] as Criterion["comparison"],
    ...(threshold && { aboveDose: amountOf(threshold[1], "The dose threshold", LEVEL_UNITS.dose) }),
  };
  if (criterion.aboveDose && (quantity !== "let" || sideOf(criterion) < 0 || criterion.metric === "min")) {
    throw new Unreadable("Only an upper limit on LET can have a dose threshold, as in LETmax <= 5 keV/µm above 50 Gy.");
  }
  return criterion;
}

/** One spelling for all that means the same: lower case, no spaces, ASCII signs, and plain Gy for Gy(RBE). */
function folded(text: string): string {
  return text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_\p{Cf}]/gu, "")
    .replace(/[≥⩾≧]|=>/g, ">=")
    .replace(/[≤⩽≦]|=</g, "<=")
    .replace(/μ/g, "u")
    .replace(/[×⋅∙]/g, "·")
    .replace(/cm\^3|ccm/g, "cm3")
    .replace(/centi-?gray/g, "cgy")
    .replace(/gray|cge|gy(?:\(rbe\)|\[rbe\]|rbe|e\b)/g, "gy")
    .replace(/gy[·*x.]kev/g, "gykev")
    .replace(PRESCRIPTION, (_, percent) => percent ?? "100%");
}

function metricOf(name: string, quantity: Quantity, limitText: string, bracketed: Unit | undefined): Metric {
  const levelUnits: readonly Level["unit"][] = LEVEL_UNITS[QUANTITY_KINDS[quantity]];
  const limitIn = <U extends Unit>(units: readonly U[]): { value: number; unit: U } =>
    amountOf(limitText, "The limit", units, bracketed);
  const statistic = /^d?(?:(mean|avg|average)|(min)(?:imum)?|(max)(?:imum)?|(median))(?:dose)?$/.exec(name);
  if (statistic?.[4]) return { metric: "D", volume: { value: 50, unit: "%" }, limit: limitIn(levelUnits) };
  if (statistic) return { metric: statistic[1] ? "mean" : statistic[2] ? "min" : "max", limit: limitIn(levelUnits) };

  const [, letters, amount] = /^(dc|cv|d|v|)([\d.,].*)$/.exec(name) ?? [];
  if (letters === "v" || letters === "cv") {
    const level = amountOf(amount, `The number after ${letters.toUpperCase()}`, levelUnits);
    return { metric: letters === "v" ? "V" : "CV", level, limit: checkedVolume(limitIn(VOLUME_UNITS)) };
  }
  if (letters === undefined || (letters === "" && quantity === "dose")) throw new Unreadable(EXAMPLES);
  // D95 is D95% to everyone. V95 may be in percent or in Gy, and D0.03 is surely in cc, so those need their unit.
  const isPercent = /^(?:[2-9]|[1-9]\d|100)$/.test(amount);
  const volume = checkedVolume(amountOf(amount, "The volume", VOLUME_UNITS, isPercent ? "%" : undefined));
  return { metric: letters === "dc" ? "DC" : "D", volume, limit: limitIn(levelUnits) };
}

function checkedVolume(volume: Volume): Volume {
  if (volume.unit === "%" && volume.value > 100) throw new Unreadable("A volume can be at most 100%.");
  return volume;
}

function amountOf<U extends Unit>(
  text: string,
  what: string,
  units: readonly U[],
  stated?: Unit,
): { value: number; unit: U } {
  const [, digits, typed] = AMOUNT.exec(text) ?? [];
  const choices = units.join(", ").replace(/, (?=[^,]*$)/, " or ");
  if (digits === undefined) throw new Unreadable(`${what} must be a number from 0 up, in ${choices}.`);
  if (typed && stated && UNITS[typed] !== stated) {
    throw new Unreadable(`${what} is in both ${stated} and ${UNITS[typed]}. Keep one of them.`);
  }
  const given = UNITS[typed] ?? stated ?? (units.length === 1 ? units[0] : undefined);
  const unit = units.find((each) => each === given);
  if (!unit)
    throw new Unreadable(given ? `${what} must be in ${choices}, not ${given}.` : `${what} needs a unit: ${choices}.`);
  return { value: numberOf(digits, unit), unit };
}

/** Only doses in cGy and volumes in cc run into thousands. */
function numberOf(digits: string, unit: Unit): number {
  const thousands = unit === "cGy" ? /^[1-9]\d?[.,]\d{3}$/ : unit === "cc" ? /^[1-9]\d?,\d{3}$/ : undefined;
  if (thousands?.test(digits)) {
    const readings = `${digits.replace(/[.,]/, "")} or ${Number(digits.replace(",", "."))}`;
    throw new Unreadable(`${digits} could mean ${readings}. Write it without a thousands mark.`);
  }
  return Number(digits.replace(",", "."));
}
