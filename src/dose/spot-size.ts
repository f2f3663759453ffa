// Between a beam's own width and DICOM's ScanningSpotSize: the full width at half maximum in air at the isocentre,
// which includes what a range shifter scatters on the way there.
import type { Beam, RangeShifter, Spot } from "../case/beams.js";
import { memoized } from "../case/cache.js";
import { nozzleBeamAt, sigmaInAirMm } from "../case/library.js";
import type { Machine } from "../case/machine.js";
import { interpolate } from "./sampling.js";
import { rangeMmOf, Scattering } from "./water.js";

const FWHM_PER_SIGMA = Math.sqrt(8 * Math.LN2);
/** No proton nozzle makes a narrower spot. */
const LEAST_SIGMA_MM = 1.5;

type Source = Pick<Beam, "sourceAxisDistanceMm">;

/** The spots of a layer share one shifter, so its scattering is worked out once for them. */
const momentsBehind = new WeakMap<RangeShifter, (energyMeV: number) => ReturnType<Scattering["at"]>>();

function shifterVarianceMm2({ sourceAxisDistanceMm }: Source, { energyMeV, rangeShifter }: Spot): number {
  if (!rangeShifter) return 0;
  const { waterEquivalentMm, distanceFromSourceMm } = rangeShifter;
  const momentsAt =
    momentsBehind.get(rangeShifter) ?? memoized((meV: number) => new Scattering(rangeMmOf(meV)).at(waterEquivalentMm));
  momentsBehind.set(rangeShifter, momentsAt);
  const { angular, mixed, spatial } = momentsAt(energyMeV);
  const gapMm = Math.max(sourceAxisDistanceMm - distanceFromSourceMm - waterEquivalentMm, 0);
  return spatial + gapMm * (2 * mixed + gapMm * angular);
}

/**
 * σ in air of a spot that has its own `fwhmMm`, without its range shifter's scattering, which the engine adds itself.
 * Some planning systems state the size without the shifter. That shows where the size is too small to hold its share.
 */
export function ownSigmaMm(beam: Source, spot: Spot): number | undefined {
  if (spot.fwhmMm === undefined) return undefined;
  const statedMm = spot.fwhmMm / FWHM_PER_SIGMA;
  const restMm2 = statedMm ** 2 - shifterVarianceMm2(beam, spot);
  return restMm2 >= LEAST_SIGMA_MM ** 2 ? Math.sqrt(restMm2) : statedMm;
}

/** The spot's own size, or else what the machine gives it. */
export function fwhmMmOf(machine: Machine, beam: Source, spot: Spot): number | undefined {
  if (spot.fwhmMm !== undefined) return spot.fwhmMm;
  const inAirMm = sigmaAtIsocentreMm(machine, spot);
  return inAirMm && FWHM_PER_SIGMA * Math.sqrt(inAirMm ** 2 + shifterVarianceMm2(beam, spot));
}

function sigmaAtIsocentreMm(machine: Machine, spot: Spot): number | undefined {
  const { library } = machine;
  if (library) {
    const beam = nozzleBeamAt(library, spot.energyMeV);
    return beam && sigmaInAirMm(library, beam.optics, 0);
  }
  const nextLayer = machine.layers.find(({ energyMeV }) => energyMeV > spot.energyMeV);
  const curves = machine.curvesAt(spot.energyMeV) ?? (nextLayer && machine.curvesAt(nextLayer.energyMeV));
  if (!curves) return undefined;
  const { distancesMm, sigmaMm } = curves.foci[spot.focusIndex] ?? curves.foci[0];
  return interpolate(distancesMm, sigmaMm, machine.sourceAxisDistanceMm);
}
