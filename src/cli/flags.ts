// Kinds of option, and the options that several commands share.

import { ENGINE_NAMES } from "../case/engine-settings.js";
import { foldWord, suggestion } from "../plan/spelling.js";
import { InputError } from "../platform/errors.js";
import type { OptimizeOptions } from "../tasks/optimize.js";
import type { Flag, Values } from "./command.js";

export function switchFlag(help: string): Flag<true> {
  return { help, read: (): true => true };
}

export function textFlag(placeholder: string, help: string): Flag<string> {
  return { placeholder, help, read: (text): string => text };
}

export function choiceFlag<const Choice extends string>(choices: readonly Choice[], help: string): Flag<Choice> {
  return { placeholder: choices.join("|"), help, read: (text, flag): Choice => chosen(text, choices, flag) };
}

export function chosen<Choice extends string>(text: string, choices: readonly Choice[], what: string): Choice {
  const choice = choices.find((each) => foldWord(each) === foldWord(text));
  if (choice) return choice;
  throw new InputError(`${what} cannot be "${text}". ${suggestion(text, choices)}`);
}

/** `wanted` describes the numbers that `accepts` takes. */
export function numberFlag(
  placeholder: string,
  help: string,
  wanted: string,
  accepts: (value: number) => boolean,
): Flag<number> {
  const read = (text: string, flag: string): number => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (Number.isFinite(value) && accepts(value)) return value;
    throw new InputError(`${flag} takes ${wanted}, not "${text}".`);
  };
  return { placeholder, help, read };
}

export function wholeNumberFlag(help: string, lowest: number, highest: number): Flag<number> {
  const accepts = (value: number): boolean => Number.isInteger(value) && value >= lowest && value <= highest;
  return numberFlag("N", help, `a whole number from ${lowest} to ${highest}`, accepts);
}

export function required<Value>(flag: Flag<Value>): Flag<Value> & { required: true } {
  return { ...flag, required: true };
}

export const plan = textFlag("FILE", "The plan. Default: the input's own objectives");
export const goals = textFlag("FILE", "Clinical goals: a CSV or .xlsx table of structure, goal and priority");
export const out = required(textFlag("DIR", "The folder to write to"));
export const threads = wholeNumberFlag("Default: the cores available", 1, 64);
export const noReport = switchFlag("Leave out report.html and its CSV files");
export const method = choiceFlag(["cd", "icr", "qn"], "Coordinate descent (default), the paper's ICR, or L-BFGS");

const seed = wholeNumberFlag("The same seed and thread count give the same weights and dose", 0, 2 ** 32 - 1);

export const solving = {
  iterations: wholeNumberFlag("The most iterations. Default: 50 for icr and qn; cd stops by itself", 1, 1_000_000),
  normalize: numberFlag(
    "VOLUME",
    "Scale until this percent of the target gets the prescription",
    "a percent above 0 and up to 100",
    (value) => value > 0 && value <= 100,
  ),
  "time-limit": numberFlag("SECONDS", "Stop a solve after this long", "a number above 0", (value) => value > 0),
  seed,
};

/** Those of `solving` that are options of a solve, by the library's names. */
export function limitsOf(
  values: Partial<Values<typeof solving>>,
): Pick<OptimizeOptions, "iterations" | "seed" | "timeLimitSeconds"> {
  return { iterations: values.iterations, seed: values.seed, timeLimitSeconds: values["time-limit"] };
}

export const engine = {
  engine: choiceFlag(ENGINE_NAMES, "How dose and LET are computed"),
  histories: wholeNumberFlag("Protons in a Monte Carlo run. Default: enough for 1% uncertainty", 1, 2e9),
  seed,
  machine: textFlag("FILE", "An MCsquare beam data library or a matRad machine file. Default: built in"),
  calibration: textFlag("FILE", "Hounsfield units and stopping powers, as .hlut or CSV. Default: the plan's"),
  lateral: choiceFlag(["single", "double"], "Gaussians across a pencil beam. Default: single"),
};

export const prescribing = {
  target: textFlag("NAME", "The target, where the input leaves it unclear"),
  dose: numberFlag("GY", "Its dose over the whole course", "Gy above 0", (gy) => gy > 0),
  fractions: wholeNumberFlag("The number of fractions", 1, 1000),
};

export const reading = {
  series: textFlag("CHOICE", "Which CT series, where a DICOM folder has several"),
  "structure-set": textFlag("CHOICE", "Which RT Structure Set, likewise"),
  "ion-plan": textFlag("CHOICE", "Which RT Ion Plan, likewise, or none"),
  "rt-dose": textFlag("CHOICE", "Which RT Dose, likewise, or none"),
  threads,
};

export const exporting = {
  mat: switchFlag("Also write result.mat, with a resultGUI for matRad"),
  npy: switchFlag("Also write dose.npy, let.npy and bio.npy, for NumPy"),
  dicom: switchFlag("Also write an RT Ion Plan and RT Dose files to DIR/dicom"),
  "no-report": noReport,
};
