// A beam line as an MCsquare beam data library gives it: what leaves the nozzle, with no depth doses.

/** A Gaussian in position and direction along one axis. After a drift L its variance is σ² + 2ρσσ′L + σ′²L². */
export interface PhaseSpace {
  readonly sigmaMm: number;
  readonly divergenceRad: number;
  readonly correlation: number;
}

/** x and y are the gantry's: a spot's `xMm` and `zMm`. */
export interface SpotOptics {
  readonly x: PhaseSpace;
  readonly y: PhaseSpace;
}

/** The protons of one nominal energy, at the nozzle's exit. */
export interface NozzleBeam {
  readonly nominalMeV: number;
  readonly meanMeV: number;
  readonly sigmaMeV: number;
  readonly protonsPerMonitorUnit: number;
  readonly optics: SpotOptics;
  /** The second Gaussian, and its share of the protons, which may be 0. */
  readonly halo: SpotOptics & { readonly share: number };
}

export interface BeamLibrary {
  /** From the isocentre to the nozzle's exit. */
  readonly nozzleDistanceMm: number;
  /** From the isocentre to the magnets that scan along x and y. */
  readonly sourceDistancesMm: readonly [number, number];
  readonly rangeShifters: readonly { readonly id: string; readonly waterEquivalentMm: number }[];
  /** By rising nominal energy. */
  readonly rows: readonly NozzleBeam[];
}

/** DICOM stores energies with few digits, so one this near an end of the library counts as inside it. */
const ENERGY_TOLERANCE_MEV = 0.01;

/** Linear between the rows. Nothing outside them. */
export function nozzleBeamAt({ rows }: BeamLibrary, nominalMeV: number): NozzleBeam | undefined {
  const [first, last] = [rows[0], rows[rows.length - 1]];
  const end = [first, last].find((row) => Math.abs(row.nominalMeV - nominalMeV) <= ENERGY_TOLERANCE_MEV);
  if (end) return end;
  const above = rows.findIndex((row) => row.nominalMeV > nominalMeV);
  if (above < 1) return undefined;
  const [low, high] = [rows[above - 1], rows[above]];
  return blended(low, high, (nominalMeV - low.nominalMeV) / (high.nominalMeV - low.nominalMeV));
}

/** `low` + share·(`high` − `low`), for every number in two objects of one shape. */
function blended<T extends object>(low: T, high: T, share: number): T {
  const entries = Object.entries(low).map(([key, from]) => {
    const to = high[key as keyof T];
    return [key, typeof from === "number" ? from + share * ((to as number) - from) : blended(from, to, share)];
  });
  return Object.fromEntries(entries);
}

/** The same protons `driftMm` farther on in vacuum, or farther back if that is negative. */
export function drifted({ sigmaMm, divergenceRad, correlation }: PhaseSpace, driftMm: number): PhaseSpace {
  const along = correlation * sigmaMm + divergenceRad * driftMm;
  const after = Math.sqrt(along ** 2 + (1 - correlation ** 2) * sigmaMm ** 2);
  return { sigmaMm: after, divergenceRad, correlation: after > 0 ? along / after : 0 };
}

/** σ of the round spot that is as intense on its axis, at a distance past the isocentre. */
export function sigmaInAirMm({ nozzleDistanceMm }: BeamLibrary, { x, y }: SpotOptics, pastIsocentreMm: number): number {
  const driftMm = nozzleDistanceMm + pastIsocentreMm;
  return Math.sqrt(drifted(x, driftMm).sigmaMm * drifted(y, driftMm).sigmaMm);
}
