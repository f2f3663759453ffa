// How protons slow down and scatter in water. Energies are in MeV, and lengths in mm.
import { interpolate } from "./sampling.js";

const PROTON_MEV = 938.272;
const ELECTRON_MEV = 0.510999;
/** 4π·N_A·rₑ²·mₑc² · Z/A · density. */
const BETHE_MEV_PER_MM = 0.0307075 * 0.55509;
const MEAN_EXCITATION_MEV = 75e-6;
/** Stopping power peaks near here. Holding it level over the last 2 µm keeps LET finite. */
const BETHE_FLOOR_MEV = 0.1;
const RADIATION_LENGTH_MM = 360.8;
const HIGHLAND_MEV = 14.1;

/** Bethe's formula without its corrections, in MeV/mm, which is keV/µm. */
function stoppingPower(energyMeV: number): number {
  const gammaSquared = (1 + Math.max(energyMeV, BETHE_FLOOR_MEV) / PROTON_MEV) ** 2;
  const betaSquared = 1 - 1 / gammaSquared;
  const logarithm = Math.log((2 * ELECTRON_MEV * betaSquared * gammaSquared) / MEAN_EXCITATION_MEV);
  return (BETHE_MEV_PER_MM / betaSquared) * (logarithm - betaSquared);
}

/** Integrals over a proton's track, up to 400 MeV in steps that are fine where the stopping power changes fast. */
function integrateTrack(): Record<"energies" | "ranges" | "squaredLosses", Float64Array> {
  const energies = Float64Array.from({ length: 2001 }, (_, i) => (i / 100) ** 2);
  const ranges = new Float64Array(energies.length);
  const squaredLosses = new Float64Array(energies.length);
  for (let i = 1; i < energies.length; i++) {
    const step = energies[i] - energies[i - 1];
    const power = stoppingPower(energies[i] - step / 2);
    ranges[i] = ranges[i - 1] + step / power;
    squaredLosses[i] = squaredLosses[i - 1] + step * power;
  }
  return { energies, ranges, squaredLosses };
}

let integrated: ReturnType<typeof integrateTrack> | undefined;

function track(): ReturnType<typeof integrateTrack> {
  integrated ??= integrateTrack();
  return integrated;
}

/** The range in the continuous-slowing-down approximation. */
export function rangeMmOf(energyMeV: number): number {
  return interpolate(track().energies, track().ranges, energyMeV);
}

export function energyMeVOf(rangeMm: number): number {
  return interpolate(track().ranges, track().energies, rangeMm);
}

/** The spread of ranges that straggling alone gives, by Bortfeld's fit, which is in cm. */
export function stragglingMmOf(rangeMm: number): number {
  return 0.12 * (rangeMm / 10) ** 0.935;
}

/** ∫S² dl over the last `rangeMm` of a track, in MeV²/mm. */
export function squaredLossOf(rangeMm: number): number {
  return interpolate(track().ranges, track().squaredLosses, rangeMm);
}

/** The Fermi–Eyges moments of a thin beam, with Highland's scattering power, as it goes deeper. */
export class Scattering {
  readonly #rangeMm: number;
  #depthMm = 0;
  #moments: [number, number, number] = [0, 0, 0];

  constructor(rangeMm: number) {
    this.#rangeMm = rangeMm;
  }

  /** Goes on to `depthMm`, or to the end of the range, and gives ⟨θ²⟩, ⟨xθ⟩ and ⟨x²⟩ there. */
  at(depthMm: number): { angular: number; mixed: number; spatial: number } {
    const goalMm = Math.min(depthMm, this.#rangeMm);
    while (this.#depthMm < goalMm) this.#advanceTo(Math.min(goalMm, this.#depthMm + this.#rangeMm / 200));
    const thickness = Math.max(this.#depthMm / RADIATION_LENGTH_MM, 1e-4);
    const [angular, mixed, spatial] = this.#moments.map((moment) => moment * (1 + Math.log10(thickness) / 9) ** 2);
    return { angular, mixed, spatial };
  }

  #advanceTo(depthMm: number): void {
    const step = depthMm - this.#depthMm;
    const energy = Math.max(energyMeVOf(this.#rangeMm - depthMm + step / 2), BETHE_FLOOR_MEV);
    const momentumTimesSpeed = (energy * (energy + 2 * PROTON_MEV)) / (energy + PROTON_MEV);
    const gain = ((HIGHLAND_MEV / momentumTimesSpeed) ** 2 * step) / RADIATION_LENGTH_MM;
    const [angular, mixed, spatial] = this.#moments;
    this.#moments = [
      angular + gain,
      mixed + step * (angular + gain / 2),
      spatial + step * (2 * mixed + step * (angular + gain / 3)),
    ];
    this.#depthMm = depthMm;
  }
}
