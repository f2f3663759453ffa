// Between monitor units (MU) and our weights, which count protons in millions.
import { InputError } from "../platform/errors.js";
import { nozzleBeamAt } from "./library.js";
import { energyFault, type Machine } from "./machine.js";
import type { Patient } from "./patient.js";

/**
 * A plan doesn't say, so without a beam data library this is an estimate: a power law through the ends of the
 * published calibration of the Varian ProBeam at the Danish Centre for Particle Therapy (see docs/dicom.md).
 */
export function weightPerMonitorUnit(energyMeV: number, machine?: Machine): number {
  if (!machine?.library) return 2.11 * (energyMeV / 70) ** 0.65;
  const beam = nozzleBeamAt(machine.library, energyMeV);
  if (!beam) throw energyFault(machine, energyMeV);
  return beam.protonsPerMonitorUnit / 1e6;
}

/** The input's own weights. Monitor units, which were read with the estimate, get the machine's own calibration. */
export function ownWeightsOn(
  { weights, beams = [], metersetUnit }: Patient,
  machine?: Machine,
): Float64Array | undefined {
  if (metersetUnit === "both" && machine?.library) {
    throw new InputError(
      "The RT Ion Plan counts monitor units in some beams and protons in others. Export it in one unit.",
    );
  }
  if (metersetUnit !== "MU" || !machine?.library) return weights;
  const energiesMeV = beams.flatMap(({ spots }) => spots.map(({ energyMeV }) => energyMeV));
  return weights?.map(
    (weight, i) => (weight * weightPerMonitorUnit(energiesMeV[i], machine)) / weightPerMonitorUnit(energiesMeV[i]),
  );
}

/** `weights`, unless they are the input's own as it was read. Those stand for its monitor units on any machine. */
export function calibrated<Weights extends ArrayLike<number>>(
  patient: Patient,
  weights: Weights,
  machine?: Machine,
): Weights | number[] {
  const own = patient.weights;
  if (own?.length !== weights.length || !own.every((weight, spot) => weight === weights[spot])) return weights;
  return Array.from(ownWeightsOn(patient, machine) ?? own);
}
