// From a structure's physical properties (PS3.3 C.8.8.8) to its stopping power relative to water.
import { betheStoppingPower, WATER_EXCITATION_EV } from "../../case/bethe.js";
import type { DensityOverride } from "../../case/patient.js";
import type { Dataset } from "./dataset.js";

export interface Material extends DensityOverride {
  /** Whether the file gives only a density, so that the kind of material had to be assumed. */
  readonly isEstimate: boolean;
}

const MAX_RELATIVE = 30;
const WATER = { electronsPerNucleon: 0.5551, excitationEv: WATER_EXCITATION_EV };

/** By atomic number: the atomic mass, and the mean excitation energy in eV. Those up to fluorine are as in compounds. */
const ELEMENTS: Readonly<Record<number, readonly [mass: number, excitationEv: number]>> = {
  1: [1.008, 19.2],
  6: [12.011, 81],
  7: [14.007, 82],
  8: [15.999, 106],
  9: [18.998, 112],
  11: [22.99, 149],
  12: [24.305, 156],
  13: [26.982, 166],
  14: [28.085, 173],
  15: [30.974, 173],
  16: [32.06, 180],
  17: [35.45, 180],
  18: [39.948, 188],
  19: [39.098, 190],
  20: [40.078, 191],
  22: [47.867, 233],
  23: [50.942, 245],
  24: [51.996, 257],
  25: [54.938, 272],
  26: [55.845, 286],
  27: [58.933, 297],
  28: [58.693, 311],
  29: [63.546, 322],
  30: [65.38, 330],
  42: [95.95, 424],
  47: [107.87, 470],
  73: [180.95, 718],
  74: [183.84, 727],
  79: [196.97, 790],
};

/** By Bethe's formula for protons of 100 MeV. */
function stoppingPowerOf(electronDensity: number, excitationEv: number): number {
  return (electronDensity * betheStoppingPower(100, excitationEv)) / betheStoppingPower(100, WATER.excitationEv);
}

/** Vacuum, soft tissue like water, cortical bone, titanium, iron and gold, for a material of which only a density is known. */
const USUAL = [
  { mass: 0, electrons: 0, excitationEv: WATER.excitationEv },
  { mass: 1.1, electrons: 1.1, excitationEv: WATER.excitationEv },
  { mass: 1.92, electrons: 1.78, excitationEv: 112 },
  { mass: 4.54, electrons: 3.76, excitationEv: 233 },
  { mass: 7.87, electrons: 6.6, excitationEv: 286 },
  { mass: 19.32, electrons: 13.96, excitationEv: 790 },
].map((usual) => ({ ...usual, stoppingPower: stoppingPowerOf(usual.electrons, usual.excitationEv) }));

function usualStoppingPower(kind: "mass" | "electrons", density: number): number {
  const above = USUAL.findIndex((material, i) => i > 0 && (material[kind] >= density || i === USUAL.length - 1));
  const [low, high] = [USUAL[above - 1], USUAL[above]];
  return (
    low.stoppingPower + ((high.stoppingPower - low.stoppingPower) * (density - low[kind])) / (high[kind] - low[kind])
  );
}

/** By Bragg's additivity rule. Undefined without a composition, or with an element that is not in the table. */
function compoundOf(elements: readonly Dataset[]): typeof WATER | undefined {
  let [fractions, electrons, logarithms] = [0, 0, 0];
  for (const element of elements) {
    const atomicNumber = element.optionalNumber("ROIElementalCompositionAtomicNumber") ?? 0;
    const fraction = element.optionalNumber("ROIElementalCompositionAtomicMassFraction") ?? 0;
    if (!(fraction > 0)) continue;
    if (!ELEMENTS[atomicNumber]) return undefined;
    const [mass, excitationEv] = ELEMENTS[atomicNumber];
    fractions += fraction;
    electrons += (fraction * atomicNumber) / mass;
    logarithms += ((fraction * atomicNumber) / mass) * Math.log(excitationEv);
  }
  return fractions
    ? { electronsPerNucleon: electrons / fractions, excitationEv: Math.exp(logarithms / electrons) }
    : undefined;
}

/** Undefined where the properties give neither a stopping power nor a density that could be a material's. */
export function materialOf(properties: readonly Dataset[]): Material | undefined {
  const given = (name: string, least: number, most: number): number | undefined => {
    const property = properties.find((item) => item.text("ROIPhysicalProperty") === name);
    const value = property?.optionalNumber("ROIPhysicalPropertyValue");
    return value !== undefined && value >= least && value <= most ? value : undefined;
  };
  const massDensity = given("REL_MASS_DENSITY", 0, MAX_RELATIVE);
  const material = (stoppingPower: number, isEstimate: boolean): Material => ({
    stoppingPower,
    ...(massDensity !== undefined && { massDensity }),
    isEstimate,
  });
  const stated = given("REL_STOP_RATIO", 0, MAX_RELATIVE);
  if (stated !== undefined) return material(stated, false);

  const compound = compoundOf(properties.flatMap((item) => item.items("ROIElementalCompositionSequence")));
  const electronsPerNucleon = given("EFF_Z_PER_A", 0.3, 1) ?? compound?.electronsPerNucleon;
  const fromMass =
    electronsPerNucleon && massDensity && (massDensity * electronsPerNucleon) / WATER.electronsPerNucleon;
  const electronDensity = given("REL_ELEC_DENSITY", 0, MAX_RELATIVE) ?? fromMass;
  if (electronDensity === undefined)
    return massDensity === undefined ? undefined : material(usualStoppingPower("mass", massDensity), true);
  const excitationEv = given("MEAN_EXCI_ENERGY", 10, 1000) ?? compound?.excitationEv;
  if (excitationEv === undefined) return material(usualStoppingPower("electrons", electronDensity), true);
  return material(stoppingPowerOf(electronDensity, excitationEv), false);
}
