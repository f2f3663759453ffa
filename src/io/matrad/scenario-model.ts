// `pln.multScen`. A saved model may list its scenarios, or give only its name and some settings, from which matRad makes them.
import type { Vector3 } from "../../case/grid.js";
import { errorName } from "../../case/influence.js";
import type { PlanInput } from "../../plan/plan.js";
import type { MatEntry } from "../mat/entry.js";
import { vectorOf } from "./grids.js";

/** One scenario of a CT phase. */
export interface ScenarioRow {
  /** Its place in the cells of `dij`, from 0. */
  readonly shift: number;
  readonly range: number;
  readonly shiftMm: Vector3;
  readonly rangePercent: number;
  /** Water that is added to every depth. */
  readonly rangeMm: number;
  /** matRad's `scenProb`. That is a density, so the rows' do not add up to 1. */
  readonly density: number;
}

export interface ScenarioModel {
  /** matRad's short name, such as `wcScen`. */
  readonly name: string;
  /** Those of the first CT phase. Empty where they can't be known, as for random ones that were not saved. */
  readonly rows: readonly ScenarioRow[];
  /** Whether the first scenario has no error. */
  readonly startsNominal: boolean;
  /** The nearest that our dose engine computes. Missing where the model has no errors. */
  readonly computable?: { robustness: PlanInput["robustness"]; rows: readonly ScenarioRow[]; differences: string[] };
}

interface Settings {
  readonly shiftSdMm: Vector3;
  readonly rangeSdMm: number;
  readonly rangeSdPercent: number;
  readonly sigmas: number;
  readonly shiftPoints: number;
  readonly rangePoints: number;
  readonly combinations: string;
  readonly combinesRanges: boolean;
  /** The probability of the first CT phase. */
  readonly phaseShare: number;
}

type Errors = Omit<ScenarioRow, "density">;

const NAMES_BY_CLASS: Readonly<Record<string, string>> = {
  matRad_NominalScenario: "nomScen",
  matRad_WorstCaseScenarios: "wcScen",
  matRad_ImportanceScenarios: "impScen",
  matRad_RandomScenarios: "rndScen",
};
const MOST_GRID_POINTS = 15;
const NO_SHIFT: Vector3 = [0, 0, 0];

/** `multScen` must have been opened if it is an object. */
export function scenarioModelOf(multScen: MatEntry, phaseCount: number): ScenarioModel {
  const name = nameOf(multScen);
  const settings = settingsOf(multScen, name, phaseCount);
  const listed = listedRows(multScen, settings);
  const isGridded = name === "wcScen" || name === "impScen";
  const rows = listed ?? (isGridded ? withDensities(griddedErrors(settings), settings) : []);
  const isSampled = name === "rndScen" && !numbersIn(multScen.get("includeNominalScenario"))[0];
  const first = rows.find(({ shift, range }) => shift === 0 && range === 0);
  const startsNominal = first ? !errorName(first.shiftMm, first.rangePercent) && !first.rangeMm : !isSampled;
  const computable = isGridded || name === "rndScen" ? computableOf(name, settings) : undefined;
  return { name, rows, startsNominal, computable };
}

function nameOf(multScen: MatEntry): string {
  const { value } = multScen;
  const fields = [multScen, ...["model", "shortName", "TYPE"].map((field) => multScen.get(field))];
  const word = fields.find((field) => field.value?.kind === "text")?.text();
  return word ?? (value?.kind === "struct" ? NAMES_BY_CLASS[value.className ?? ""] : undefined) ?? "nomScen";
}

/** Empty unless the field holds finite numbers. */
function numbersIn({ value }: MatEntry): number[] {
  return value?.kind === "numbers" && value.values.every(Number.isFinite) ? Array.from(value.values) : [];
}

/** As in matRad, a setting that is missing or not valid has its default. */
function settingsOf(multScen: MatEntry, name: string, phaseCount: number): Settings {
  const amount = (field: string, usual: number): number =>
    numbersIn(multScen.get(field)).find((value) => value >= 0) ?? usual;
  const points = (field: string): number =>
    Math.min(Math.max(Math.round(amount(field, name === "impScen" ? 9 : 3)), 1), MOST_GRID_POINTS);
  const [shifts, phases] = ["shiftSD", "ctScenProb"].map((field) => numbersIn(multScen.get(field)));
  const combinations = multScen.get("combinations");
  return {
    shiftSdMm: vectorOf((axis) => (shifts.length === 3 && shifts.every((mm) => mm > 0) ? shifts[axis] : 2.25)),
    rangeSdMm: amount("rangeAbsSD", 1),
    rangeSdPercent: amount("rangeRelSD", 3.5),
    sigmas: amount("wcSigma", amount("wcFactor", 1)),
    shiftPoints: points("numOfSetupGridPoints"),
    rangePoints: points("numOfRangeGridPoints"),
    combinations: combinations.value?.kind === "text" ? combinations.text() : "none",
    combinesRanges: amount("combineRange", 1) !== 0,
    phaseShare: phases[phases.length / 2] ?? 1 / phaseCount,
  };
}

function listedRows(multScen: MatEntry, settings: Settings): ScenarioRow[] | undefined {
  const [mask, shifts, shares, millimetres, densities] = [
    "linearMask",
    "isoShift",
    "relRangeShift",
    "absRangeShift",
    "scenProb",
  ].map((field) => numbersIn(multScen.get(field)));
  const count = shares.length;
  if (count === 0 || mask.length !== 3 * count || shifts.length !== 3 * count) return undefined;
  const errors = shares.map((share, row) => ({
    shift: mask[count + row] - 1,
    range: mask[2 * count + row] - 1,
    shiftMm: vectorOf((axis) => shifts[axis * count + row]),
    rangePercent: Number((100 * share).toPrecision(12)),
    rangeMm: millimetres[row] ?? 0,
  }));
  const hasDensities = densities.length === count && densities.every((density) => density >= 0);
  const rows = hasDensities
    ? errors.map((error, row) => ({ ...error, density: densities[row] }))
    : withDensities(errors, settings);
  return rows.filter((_, row) => mask[row] === 1);
}

/** Evenly from −`largest` to `largest`, with the one nearest to 0 at 0. */
function stepsTo(largest: number, count: number): number[] {
  const middle = Math.floor((count - 1) / 2);
  return Array.from({ length: count }, (_, i) => (i === middle ? 0 : largest * ((2 * i) / (count - 1) - 1) + 0));
}

/** Without repeats, and with the one that is all zeros first. */
function zerosFirst<T extends readonly number[]>(zeros: T, rows: readonly T[]): T[] {
  return [...new Map([zeros, ...rows].map((row) => [String(row), row])).values()];
}

function griddedErrors(settings: Settings): Errors[] {
  const { shiftSdMm, sigmas, shiftPoints, rangePoints, combinations, combinesRanges } = settings;
  const [xs, ys, zs] = shiftSdMm.map((mm) => stepsTo(sigmas * mm, shiftPoints));
  const shifts = zerosFirst<Vector3>(
    NO_SHIFT,
    combinations === "none"
      ? [xs, ys, zs].flatMap((steps, along) => steps.map((mm) => vectorOf((axis) => (axis === along ? mm : 0))))
      : zs.flatMap((z) => xs.flatMap((x) => ys.map((y): Vector3 => [x, y, z]))),
  );
  const [millimetres, percents] = [settings.rangeSdMm, settings.rangeSdPercent].map((sd) =>
    stepsTo(sigmas * sd, rangePoints),
  );
  const ranges = zerosFirst(
    [0, 0],
    millimetres.flatMap((mm, i) => (combinesRanges ? [[mm, percents[i]]] : percents.map((percent) => [mm, percent]))),
  );
  return ranges.flatMap(([rangeMm, rangePercent], range) =>
    shifts
      .slice(0, range === 0 || combinations === "all" ? undefined : 1)
      .map((shiftMm, shift) => ({ shift, range, shiftMm, rangePercent, rangeMm })),
  );
}

/** The density of five independent normal errors. One of no spread is left out, where matRad would stop. */
function withDensities(errors: readonly Errors[], settings: Settings): ScenarioRow[] {
  const spreads = [...settings.shiftSdMm, settings.rangeSdMm, settings.rangeSdPercent / 100];
  const normal = (error: number, sd: number): number =>
    sd > 0 ? Math.exp(-0.5 * (error / sd) ** 2) / (sd * Math.sqrt(2 * Math.PI)) : 1;
  return errors.map((error) => ({
    ...error,
    density: [...error.shiftMm, error.rangeMm, error.rangePercent / 100].reduce(
      (product, size, i) => product * normal(size, spreads[i]),
      settings.phaseShare,
    ),
  }));
}

function computableOf(name: string, settings: Settings): ScenarioModel["computable"] {
  const { shiftSdMm, sigmas, rangeSdMm, rangeSdPercent, combinations, shiftPoints, rangePoints } = settings;
  if (sigmas === 0) return undefined;
  const widestMm = Math.max(...shiftSdMm);
  const plain: Settings = {
    ...settings,
    shiftSdMm: [widestMm, widestMm, widestMm],
    shiftPoints: 3,
    rangePoints: rangeSdPercent > 0 ? 3 : 1,
    combinations: "none",
    combinesRanges: true,
  };
  const differences = [
    name === "rndScen" && "its random samples",
    name !== "rndScen" && (shiftPoints !== 3 || rangePoints !== 3) && "its other grid points",
    (combinations !== "none" || !settings.combinesRanges) && "its combinations of errors",
    shiftSdMm.some((mm) => mm !== widestMm) && "its smaller shiftSD on some axes",
    rangeSdMm > 0 && `its further range error of ${Number((sigmas * rangeSdMm).toPrecision(4))} mm (rangeAbsSD)`,
  ];
  return {
    robustness: { setupMm: sigmas * widestMm, rangePercent: sigmas * rangeSdPercent },
    rows: withDensities(griddedErrors(plain), plain),
    differences: differences.filter((each) => typeof each === "string"),
  };
}
