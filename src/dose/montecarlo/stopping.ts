// How protons slow down in the transport's water, which is ICRU Report 90's. Energies are in MeV, and lengths in mm.
import { betheStoppingPower, WATER_EXCITATION_EV } from "../../case/bethe.js";
import { interpolate } from "../sampling.js";

/** ICRU 90's stopping power over Bethe's bare formula: the shell, Barkas and Bloch corrections. */
const CORRECTION = {
  energies: [2, 3, 5, 10, 20, 50, 100, 200],
  factors: [0.9725, 0.9791, 0.9865, 0.9931, 0.9967, 0.9988, 0.9987, 0.9982],
};
/**
 * ICRU 90's range of a slow proton, and ∫S dE over it in MeV²/mm. Bethe's formula fails below this energy. The last
 * MeV counts at its mean stopping power, as in codes that cut tracks off. Following S to the very end would give 65.4.
 */
const SLOW = { energyMeV: 2, rangeMm: 0.0766, squaredLoss: 59.9 };

/** Electronic, in MeV/mm, from 2 MeV up. */
export function stoppingPowerOf(energyMeV: number): number {
  const correction = interpolate(CORRECTION.energies, CORRECTION.factors, energyMeV);
  return correction * betheStoppingPower(energyMeV, WATER_EXCITATION_EV);
}

type Track = Record<"energies" | "ranges" | "squaredLosses", number[]>;
let integrated: Track | undefined;

function track(): Track {
  if (integrated) return integrated;
  const [energies, ranges, squaredLosses] = [SLOW.energyMeV, SLOW.rangeMm, SLOW.squaredLoss].map((slow) => [0, slow]);
  for (let i = 1; energies[i] < 500; i++) {
    const step = 0.005 * energies[i];
    const power = stoppingPowerOf(energies[i] + step / 2);
    energies.push(energies[i] + step);
    ranges.push(ranges[i] + step / power);
    squaredLosses.push(squaredLosses[i] + step * power);
  }
  integrated = { energies, ranges, squaredLosses };
  return integrated;
}

/** The length of the track, in the continuous-slowing-down approximation. */
export function rangeMmOf(energyMeV: number): number {
  return interpolate(track().energies, track().ranges, energyMeV);
}

export function energyMeVOf(rangeMm: number): number {
  return interpolate(track().ranges, track().energies, rangeMm);
}

/** ∫S² dl over the last `rangeMm` of a track, in MeV²/mm. */
export function squaredLossOf(rangeMm: number): number {
  return interpolate(track().ranges, track().squaredLosses, rangeMm);
}
