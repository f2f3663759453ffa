// The machine that a beam data library describes.
import { type BeamLibrary, type NozzleBeam, nozzleBeamAt } from "../case/library.js";
import { energyFault, type Layer, type Machine } from "../case/machine.js";
import { AIR_STOPPING_POWER } from "./air.js";
import { interpolate } from "./sampling.js";
import { rangeMmOf, stragglingMmOf } from "./water.js";

/** A Bragg curve's maximum lies about this many σ of its spread of ranges short of the mean range. */
const PEAK_SIGMAS = 0.9;

/** It has no depth curves: the pencil beam simulates them when it first needs them. */
export function libraryMachine(library: BeamLibrary, name: string): Machine {
  const sourceAxisDistanceMm = (library.sourceDistancesMm[0] + library.sourceDistancesMm[1]) / 2;
  return {
    name,
    sourceAxisDistanceMm,
    surfaceDistanceMm: sourceAxisDistanceMm,
    layers: layersOf(library),
    curvesAt: (): undefined => undefined,
    library,
  };
}

/** What leaves the nozzle for a spot of this nominal energy. */
export function requireNozzleBeam(machine: Machine, library: BeamLibrary, energyMeV: number): NozzleBeam {
  const beam = nozzleBeamAt(library, energyMeV);
  if (!beam) throw energyFault(machine, energyMeV);
  return beam;
}

/** One for about every mm of range, at whole tenths of a MeV, and the library's two ends. */
function layersOf(library: BeamLibrary): Layer[] {
  const nominals = library.rows.map(({ nominalMeV }) => nominalMeV);
  const [lowest, highest] = [nominals[0], nominals[nominals.length - 1]];
  const energies = [lowest];
  for (let tenths = Math.ceil(10 * lowest); tenths < 10 * highest - 1; tenths++) {
    if (rangeMmOf(tenths / 10) - rangeMmOf(energies[energies.length - 1]) >= 0.95) energies.push(tenths / 10);
  }
  if (highest > lowest) energies.push(highest);
  const shortfallsMm = library.rows.map(({ meanMeV, sigmaMeV }) => {
    const rangeMm = rangeMmOf(meanMeV);
    const spreadMm = Math.hypot(stragglingMmOf(rangeMm), rangeMmOf(meanMeV + sigmaMeV) - rangeMm);
    return PEAK_SIGMAS * spreadMm + AIR_STOPPING_POWER * library.nozzleDistanceMm;
  });
  const means = library.rows.map(({ meanMeV }) => meanMeV);
  return energies.map((energyMeV) => ({
    energyMeV,
    peakDepthMm: rangeMmOf(interpolate(nominals, means, energyMeV)) - interpolate(nominals, shortfallsMm, energyMeV),
  }));
}
