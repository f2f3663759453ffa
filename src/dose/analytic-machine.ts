// The built-in machine, computed from published models. docs/dose.md names them. It stands for no real beam line.
import { memoized } from "../case/cache.js";
import { type DepthCurves, GY_MM2_PER_MEV_CM2_PER_G, type Layer, type Machine } from "../case/machine.js";
import { energyMeVOf, rangeMmOf, Scattering, squaredLossOf, stragglingMmOf } from "./water.js";

const LOWEST_MEV = 30;
const HIGHEST_MEV = 240;
/** The models hold a little beyond the layers, which an input's own spots may need. */
const MODELLED_MEV = [20, 260];
const SOURCE_AXIS_DISTANCE_MM = 10_000;

/** Bortfeld's β: the primary fluence falls as 1 + β·(range left). */
const NUCLEAR_LOSS_PER_MM = 0.0012;
/** Bortfeld's γ: the share of the energy of those protons that stays in place. */
const NUCLEAR_LOCAL_SHARE = 0.6;
/** A ripple filter's spread of ranges, so that layers a few mm apart add up smoothly. */
const RIPPLE_SIGMA_MM = 2;
const SAMPLES_PER_SIGMA = 8;
const KERNEL_SIGMAS = 4;

function rangeSigmaMm(rangeMm: number): number {
  return Math.hypot(stragglingMmOf(rangeMm), RIPPLE_SIGMA_MM);
}

/** A power law through the paper's widths at half maximum: 11.8 mm at 31.7 MeV and 5.4 mm at 236.1 MeV. */
function spotSigmaMm(energyMeV: number): number {
  const exponent = Math.log(5.4 / 11.8) / Math.log(236.1 / 31.7);
  return (11.8 * (energyMeV / 31.7) ** exponent) / Math.sqrt(8 * Math.LN2);
}

/** Fluence times S, times S², and the nuclear dose, as means over each step back from the end of one range. */
function unspreadCurves(rangeMm: number, stepMm: number, length: number): Float64Array[] {
  const [loss, squaredLoss, nuclear] = [0, 1, 2].map(() => new Float64Array(length));
  const entering = 1 + NUCLEAR_LOSS_PER_MM * rangeMm;
  for (let i = 0; i < length; i++) {
    const [near, middle, far] = [i * stepMm, (i + 0.5) * stepMm, (i + 1) * stepMm];
    const fluence = (1 + NUCLEAR_LOSS_PER_MM * middle) / entering;
    loss[i] = (fluence * (energyMeVOf(far) - energyMeVOf(near))) / stepMm;
    squaredLoss[i] = (fluence * (squaredLossOf(far) - squaredLossOf(near))) / stepMm;
    nuclear[i] = (NUCLEAR_LOCAL_SHARE * NUCLEAR_LOSS_PER_MM * energyMeVOf(middle)) / entering;
  }
  return [loss, squaredLoss, nuclear];
}

/** Bortfeld's Bragg curve and Wilkens and Oelfke's LET, on Bethe's stopping power in place of their power law. */
function braggCurve(rangeMm: number): Pick<DepthCurves, "depthsMm" | "doseGyMm2" | "let"> {
  const sigmaMm = rangeSigmaMm(rangeMm);
  const stepsToEnd = Math.ceil((rangeMm / sigmaMm) * SAMPLES_PER_SIGMA);
  const stepMm = rangeMm / stepsToEnd;
  const half = Math.ceil((KERNEL_SIGMAS * sigmaMm) / stepMm);
  const kernel = Float64Array.from(
    { length: 2 * half },
    (_, k) =>
      (Math.exp(-0.5 * (((k - half + 0.5) * stepMm) / sigmaMm) ** 2) * stepMm) / (sigmaMm * Math.sqrt(2 * Math.PI)),
  );
  const depthsMm = Float64Array.from({ length: stepsToEnd + half }, (_, i) => i * stepMm);
  const [loss, squaredLoss, nuclear] = unspreadCurves(rangeMm, stepMm, stepsToEnd + half).map((curve) =>
    depthsMm.map((_, i) => {
      const first = stepsToEnd - i - half;
      let sum = 0;
      for (let k = Math.max(0, -first); k < kernel.length; k++) sum += kernel[k] * curve[first + k];
      return sum;
    }),
  );
  return {
    depthsMm,
    doseGyMm2: loss.map((value, i) => 10 * GY_MM2_PER_MEV_CM2_PER_G * (value + nuclear[i])),
    let: loss.map((value, i) => squaredLoss[i] / value),
  };
}

/** The nuclear halo's share and width at depth `z`, by the fit of Soukup, Fippel and Alber, in mm. */
function haloAt(range: number, z: number): { share: number; sigmaMm: number } {
  const share =
    0.052 * Math.log(1.13 + z / (11.2 - 0.023 * range)) +
    (0.35 * (0.0017 * range ** 2 - range)) / ((range + 3) ** 2 - z ** 2) -
    1.61e-9 * z * (range + 3) ** 2;
  const sigmaMm =
    2.85 + 0.0014 * range * Math.log(z + 3) + 0.06 * z - 7.4e-5 * z ** 2 - (0.22 * range) / (z - range - 5) ** 2;
  return { share: Math.max(share, 0), sigmaMm };
}

/** The widths that water adds to a thin beam, at rising depths. */
export function widthsInWater(
  rangeMm: number,
  depthsMm: Float64Array,
): Required<Pick<DepthCurves, "single" | "double">> {
  const scattering = new Scattering(rangeMm);
  const sigmaMm = depthsMm.map((depthMm) => Math.sqrt(scattering.at(depthMm).spatial));
  const halo = Array.from(depthsMm, (depthMm) => haloAt(rangeMm, Math.min(depthMm, rangeMm)));
  return {
    single: { sigmaMm },
    double: {
      sigmaMm,
      haloSigmaMm: sigmaMm.map((core, i) => Math.hypot(core, halo[i].sigmaMm)),
      haloShare: sigmaMm.map((_, i) => halo[i].share),
    },
  };
}

function curvesAt(energyMeV: number): DepthCurves | undefined {
  if (!(energyMeV >= MODELLED_MEV[0] && energyMeV <= MODELLED_MEV[1])) return undefined;
  const rangeMm = rangeMmOf(energyMeV);
  const curve = braggCurve(rangeMm);
  return {
    ...curve,
    ...widthsInWater(rangeMm, curve.depthsMm),
    foci: [{ distancesMm: Float64Array.of(SOURCE_AXIS_DISTANCE_MM), sigmaMm: Float64Array.of(spotSigmaMm(energyMeV)) }],
  };
}

/** One for about every mm of range. */
function layers(): Layer[] {
  const [shortest, longest] = [rangeMmOf(LOWEST_MEV), rangeMmOf(HIGHEST_MEV)];
  const steps = Math.round(longest - shortest);
  return Array.from({ length: steps + 1 }, (_, i) => {
    const rangeMm = shortest + ((longest - shortest) * i) / steps;
    const energyMeV = Math.round(100 * energyMeVOf(rangeMm)) / 100;
    // The maximum of Bortfeld's curve lies about 0.9 σ short of the range.
    return { energyMeV, peakDepthMm: rangeMm - 0.9 * rangeSigmaMm(rangeMm) };
  });
}

export const ANALYTIC_MACHINE: Machine = {
  name: "the built-in analytic machine",
  sourceAxisDistanceMm: SOURCE_AXIS_DISTANCE_MM,
  surfaceDistanceMm: SOURCE_AXIS_DISTANCE_MM,
  layers: layers(),
  curvesAt: memoized(curvesAt),
};
