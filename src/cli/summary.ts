// A result in words and tables, for a physicist.

import { physicsRows } from "../case/physics.js";
import type { ConstraintOutcome, Result, Statistics, Status } from "../case/result.js";
import { countedVoxelsText, peakText } from "../evaluate/warnings.js";
import { RBE_MODELS } from "../plan/plan.js";
import { alphaBetaText } from "../report/alpha-beta.js";
import { comparisonFacts, comparisonRows } from "../report/rt-dose-words.js";
import { counted, fixed, goalText, prescriptionText, short, unitOf } from "../report/words.js";
import { goalsText } from "./goals.js";
import { columns } from "./words.js";

const ENDINGS: Readonly<Record<Status, string>> = {
  converged: "converged",
  iterationLimit: "reached the iteration limit",
  timeLimit: "reached the time limit",
  cancelled: "was cancelled",
  infeasible: "did not meet every constraint",
  evaluated: "scored the weights as they are",
};

const MODEL_NAMES = { mcnamara: "McNamara", wedenberg: "Wedenberg", carabe: "Carabe" } as const;

/** The paragraphs of a summary. */
export function summaryOf(result: Result): string[] {
  return [
    goalsText(result),
    factsOf(result),
    structureTable(result),
    coverageTable(result),
    modelTable(result),
    worstCaseTable(result),
    constraintTable(result),
    rtDoseTable(result),
  ];
}

/** What every summary says first: the prescription, which RBE was used, and the beams. */
export function planFacts(result: Result): string[][] {
  const { plan } = result;
  const { rbe, letRbeSlope } = plan;
  const constant = rbe === 1 ? "dose is physical dose (RBE 1)" : `dose has a constant RBE of ${rbe}`;
  return [
    ["Prescription", prescriptionText(plan)],
    ["RBE", `${constant}; bio is physical dose × (1 + ${letRbeSlope}·LET)`],
    ["α/β", alphaBetaText(result)],
    ["Beams", beamsText(result)],
  ].filter(([, text]) => text);
}

/** Empty where the input's matrices come without angles. */
function beamsText({ metrics: { beams } }: Result): string {
  const known = beams.filter(({ gantry }) => gantry !== null);
  const degrees = (angle: number | null): string => (angle === null ? "unknown" : `${Number(angle.toFixed(1))}°`);
  const listOf = (key: "gantry" | "couch"): string => `${key} ${known.map((beam) => degrees(beam[key])).join(", ")}`;
  return known.length > 0 ? `${listOf("gantry")}; ${listOf("couch")}` : "";
}

export function endingOf({ status, settings, history }: Result): string {
  if (!settings) return ENDINGS.evaluated;
  return `${settings.method} ${ENDINGS[status]} after ${counted(history.length, "iteration")}`;
}

function factsOf(result: Result): string {
  const { plan, objective, metrics, timings, normalization, input, settings } = result;
  const { spots, conformity } = metrics;
  const least = plan.minSpotWeight ? `; minimum weight ${plan.minSpotWeight} × 10⁶ protons` : "";
  const undeliverable = spots.undeliverable ? `; ${fixed(spots.undeliverable, 0)} UNDELIVERABLE` : "";
  const times = Object.entries(timings).map(([stage, seconds]) => `${stage} ${seconds.toFixed(2)} s`);
  const threads = settings ? `; ${counted(settings.threads, "thread")}` : "";
  const scaling = normalization && `× ${short(normalization)}, so that D${plan.normalize?.volume} is the prescription`;
  const rows = [
    ...planFacts(result),
    ["Machine", input.machine],
    ...physicsRows(result.physics, result.engine),
    ["Status", endingOf(result)],
    ["Objective", `F = ${short(objective.total)} (Fd ${short(objective.dose)}, FL ${short(objective.let)})`],
    ["Normalised", scaling],
    ["Spots", `${fixed(spots.used, 0)} of ${fixed(spots.total, 0)} used${least}${undeliverable}`],
    ["Maximum", metrics.maximum && peakText(metrics.maximum, result)],
    ["Conformity", `dose ${fixed(conformity.dose)}${conformity.bio === null ? "" : `, bio ${fixed(conformity.bio)}`}`],
    ["Time", times.join(", ") + threads],
  ];
  return columns(rows.filter((row): row is string[] => Boolean(row[1])));
}

function cells(statistics: Statistics | null | undefined, keys: readonly (keyof Statistics)[]): string[] {
  return keys.map((key) => fixed(statistics?.[key]));
}

function structureTable({ metrics, plan }: Result): string {
  const rows = metrics.structures.map(({ name, volumeCm3, dose, let: ofLet, bio, letDose }) => [
    name,
    fixed(volumeCm3, 1),
    ...cells(dose, ["mean", "d98", "d95", "d5", "d2", "max"]),
    ...cells(ofLet, ["mean", "d2"]),
    ...cells(bio, ["mean", "d2"]),
    fixed(letDose?.mean, 1),
  ]);
  const heads = [
    "Structure",
    "cm³",
    "Mean dose",
    "D98",
    "D95",
    "D5",
    "D2",
    "Max",
    "Mean LET",
    "L2",
    "Mean bio",
    "B2",
    "Mean L×D",
  ];
  return `Dose in ${unitOf("dose", plan)} and bio in Gy(RBE), over the whole course. LET in keV/µm, L×D in Gy·keV/µm.\n${columns([heads, ...rows], 1)}`;
}

/** Each target on the dose grid and as it is drawn. */
function coverageTable({ metrics: { structures, onCtGrid = [], sampledAt }, plan }: Result): string {
  const keys = ["min", "d98", "d95", "mean"] as const;
  const rows = onCtGrid.flatMap(({ name, dose }) => [
    [name, "dose grid", ...cells(structures.find((each) => each.name === name)?.dose, keys)],
    [name, "CT's grid", ...cells(dose, keys)],
  ]);
  if (rows.length === 0 || sampledAt !== "doseGrid") return "";
  return `Coverage in ${unitOf("dose", plan)}.\n${columns([["Target", "On the", "Min", "D98", "D95", "Mean"], ...rows], 2)}`;
}

function modelTable({ metrics: { structures } }: Result): string {
  const models = RBE_MODELS.filter((model) => structures.some((structure) => structure[model]));
  if (models.length === 0) return "";
  const heads = ["Structure", ...models.flatMap((model) => [`${MODEL_NAMES[model]} mean`, "D2"])];
  const rows = structures.map((each) => [each.name, ...models.flatMap((model) => cells(each[model], ["mean", "d2"]))]);
  return `Variable RBE, in Gy(RBE).\n${columns([heads, ...rows], 1)}`;
}

function worstCaseTable({ metrics: { robustness } }: Result): string {
  if (!robustness) return "";
  const heads = ["Structure", "Lowest D95", "Highest D5", "Highest mean dose", "Highest mean LET", "Highest mean bio"];
  const rows = robustness.structures.map(({ name, dose, let: ofLet, bio }) => [
    name,
    ...[dose.lowest.d95, dose.highest.d5, dose.highest.mean, ofLet?.highest.mean, bio?.highest.mean].map((value) =>
      fixed(value),
    ),
  ]);
  return `Worst case over ${robustness.scenarios.length} scenarios.\n${columns([heads, ...rows], 1)}`;
}

function rtDoseTable(result: Result): string {
  const { rtDose } = result;
  if (!rtDose) return "";
  return [
    "Against the RT Dose.",
    columns(comparisonFacts(result, rtDose)),
    columns(comparisonRows(result, rtDose), 1),
  ].join("\n");
}

function limitInWords(limit: ConstraintOutcome): string {
  return `${limit.structure} ${limit.quantity}: ${goalText(limit)}`;
}

function wholeStructureText(outcome: ConstraintOutcome): string {
  const { wholeStructure: whole } = outcome;
  if (!whole) return "";
  return ` in ${countedVoxelsText(outcome)}; ${short(whole.achieved)} in all, ${whole.met ? "met" : "NOT MET"}`;
}

function constraintTable({ constraints, plan }: Result): string {
  if (constraints.length === 0) return "";
  const rows = constraints.map((outcome) => [
    limitInWords(outcome),
    `${short(outcome.value)} ${unitOf(outcome.quantity, plan)}`,
    short(outcome.achieved),
    (outcome.met ? "met" : `NOT MET, by ${outcome.violationPercent.toFixed(1)}%`) + wholeStructureText(outcome),
  ]);
  return columns([["Constraint", "Limit", "Achieved", "Outcome"], ...rows]);
}

/** A sentence for each constraint that is not met. */
export function missedLimits({ constraints, plan }: Result): string[] {
  return constraints
    .filter(({ met }) => !met)
    .map((outcome) => {
      const { achieved, value, quantity, violationPercent } = outcome;
      const figures = `${short(achieved)} ${unitOf(quantity, plan)} against a limit of ${short(value)}`;
      return `${limitInWords(outcome)} is ${figures}, a miss of ${violationPercent.toFixed(1)}%.`;
    });
}
