// The water that stopping powers are relative to, which is ICRU Report 90's.

export const WATER_EXCITATION_EV = 78;

/** Bethe's bare formula in MeV/mm, for protons in matter with water's density of electrons. */
export function betheStoppingPower(energyMeV: number, excitationEv: number): number {
  const gammaSquared = (1 + energyMeV / 938.272) ** 2;
  const betaSquared = 1 - 1 / gammaSquared;
  const logarithm = Math.log((2 * 510999 * betaSquared * gammaSquared) / excitationEv);
  return ((0.0307075 * 0.55509) / betaSquared) * (logarithm - betaSquared);
}
