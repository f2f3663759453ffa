// A clinic's plan beside its own RT Dose and prescription: scaling to them, comparing, and warning.
import type { Machine } from "../case/machine.js";
import { ownWeightsOn } from "../case/monitor-units.js";
import type { Problem } from "../case/problem.js";
import type { Result } from "../case/result.js";
import { MISMATCH, SCALING_AIMS, type Scaling, type ScalingAim } from "../case/rt-dose.js";
import { measureRegion, statisticsOf } from "../evaluate/distribution.js";
import { pointsOf } from "../evaluate/points.js";
import { alignedDose, compareWith, ratioTo } from "../evaluate/rt-dose.js";
import { volumesOf } from "../evaluate/volumes.js";
import { nominalDoseOf } from "../objective/doses.js";
import { InputError } from "../platform/errors.js";

/** Two engines and two calibrations of one machine agree better than this. */
const FAR_FROM_RT_DOSE = 0.05;
/** A prescription is often for the target's edge, or leaves a boost out. */
const FAR_FROM_PRESCRIPTION = 0.15;
const LEAST_PASS_PERCENT = 90;

const NO_OVERLAP = "The RT Dose has no dose inside the contours";
const AIM_NAMES: Readonly<Record<ScalingAim, string>> = { rtDose: "the RT Dose", prescription: "the prescription" };

const rounded = (value: number): number => Number(value.toPrecision(3));
const optionFor = (aim: string): string => `--scale-to ${aim} (scaleTo in the API)`;

export function checkScalingAim(aim: ScalingAim | undefined, hasRtDose: boolean): void {
  if (aim !== undefined && !SCALING_AIMS.includes(aim))
    throw new InputError(`scaleTo must be ${SCALING_AIMS.join(" or ")}, not ${JSON.stringify(aim)}.`);
  if (aim === "rtDose" && !hasRtDose)
    throw new InputError(`The input has no RT Dose to scale to. Add it, or use ${optionFor("prescription")}.`);
}

/** Our dose over what it should be. */
function shareOf(aim: ScalingAim, problem: Problem, weights: ArrayLike<number>): number {
  if (aim === "prescription") {
    const { target, dose } = problem.plan.prescription;
    return (
      measureRegion(problem, nominalDoseOf(problem, weights), pointsOf(problem, target), ["dose"], statisticsOf)[0]
        .d50 / dose
    );
  }
  const aligned = alignedDose(problem);
  if (!aligned) throw new InputError(`${NO_OVERLAP}, so nothing can be scaled to it.`);
  return ratioTo(aligned, volumesOf(problem, weights).dose);
}

export function scalingTo(aim: ScalingAim, problem: Problem, weights: ArrayLike<number>): Scaling {
  const share = shareOf(aim, problem, weights);
  if (share > 0) return { to: aim, factor: 1 / share };
  const place = aim === "rtDose" ? "the RT Dose's high-dose region" : problem.plan.prescription.target;
  throw new InputError(`The weights give no dose to most of ${place}, so they cannot be scaled to ${AIM_NAMES[aim]}.`);
}

/** Whether the weights are an RT Ion Plan's own, perhaps scaled. */
export function areClinics({ patient }: Problem, weights: readonly number[], machine: Machine | undefined): boolean {
  const own = patient.source.kind === "dicom" ? ownWeightsOn(patient, machine) : undefined;
  if (own?.length !== weights.length) return false;
  return own.every((weight, spot) => Math.abs((weights[spot] * own[0]) / (weight * weights[0]) - 1) < 1e-6);
}

/** Adds to the result its comparison with the RT Dose. `areOwn` is from `areClinics`. */
export function withClinicChecks(problem: Problem, result: Result, areOwn: boolean): Result {
  const { referenceDose } = problem.patient;
  const aligned = alignedDose(problem);
  const rtDose = aligned && compareWith(problem, aligned, volumesOf(problem, result.weights).dose);
  const checked = { ...result, ...(rtDose && { rtDose }) };
  const notices = [
    ...(referenceDose && !aligned ? [`${NO_OVERLAP}, so it was not compared.`] : []),
    ...scalingNotices(checked),
    ...(areOwn ? [...rtDoseWarnings(checked, problem), ...prescriptionWarnings(checked, problem)] : []),
  ];
  return { ...checked, notices: [...result.notices, ...notices] };
}

function scalingNotices({ scaling }: Result): string[] {
  return scaling
    ? [`The weights were scaled by ${Number(scaling.factor.toPrecision(4))} to match ${AIM_NAMES[scaling.to]}.`]
    : [];
}

/** `share` is our dose over what it should be. */
function cureOf({ patient }: Problem, aim: string, share: number): string {
  const sentences = [
    share < 0.5 && "So low a dose makes the LET too low as well.",
    patient.metersetUnit !== "NP" && "The machine's protons per MU may not be the clinic's.",
    `To scale the weights to it, use ${optionFor(aim)}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

function rtDoseWarnings({ rtDose, scaling }: Result, problem: Problem): string[] {
  if (!rtDose) return [];
  const { ratio, gamma } = rtDose;
  if (Math.abs(ratio - 1) > FAR_FROM_RT_DOSE)
    return [
      `${MISMATCH} the RT Dose: ${rounded(100 * ratio)}% of it in the high-dose region. ${scaling ? "" : cureOf(problem, "rt-dose", ratio)}`.trim(),
    ];
  const [{ percent, mm, passPercent }] = gamma;
  if (passPercent >= LEAST_PASS_PERCENT) return [];
  return [
    `${MISMATCH} the RT Dose in shape: only ${passPercent.toFixed(1)}% of its voxels pass gamma at ${percent}%/${mm} mm. ` +
      "Check the machine, the CT's calibration, density overrides and range shifters.",
  ];
}

/** Where there is an RT Dose, that is the better thing to scale to. */
function prescriptionWarnings({ plan, metrics, rtDose, scaling }: Result, problem: Problem): string[] {
  const { target, dose } = plan.prescription;
  const medianGy = metrics.structures.find(({ name }) => name === target)?.dose.d50 ?? 0;
  if (Math.abs(medianGy / dose - 1) <= FAR_FROM_PRESCRIPTION) return [];
  const cure = rtDose || scaling ? "" : ` ${cureOf(problem, "prescription", medianGy / dose)}`;
  return [
    `${MISMATCH} the prescription: ${target}'s median is ${rounded(medianGy)} Gy, for ${rounded(dose)}. ` +
      `Check that the plan's target and dose are the clinic's.${cure}`,
  ];
}
