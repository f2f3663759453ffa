// How far the transport may be from Geant4, either way.
import type { PlanDifferences, SlabDifferences } from "./cubes.js";
import type { WaterDifferences } from "./water.js";

export type Limits<Differences> = Record<keyof Differences, { readonly label: string; readonly limit: number }>;

export const LIMITS: {
  water: Limits<WaterDifferences>;
  slabs: Limits<SlabDifferences>;
  plans: Limits<PlanDifferences>;
} = {
  water: {
    rangeMm: { label: "Range (mm)", limit: 0.5 },
    dosePercent: { label: "Depth dose (%)", limit: 2 },
    peakPercent: { label: "Peak (%)", limit: 2 },
    letPercent: { label: "LET (%)", limit: 8 },
    haloPercent: { label: "Halo (%)", limit: 25 },
    depositedPercent: { label: "Energy deposited (%)", limit: 1 },
  },
  slabs: {
    peakPercent: { label: "Highest dose beyond 120 mm (%)", limit: 6 },
    rmsPercent: { label: "RMS (% of the maximum)", limit: 2 },
    medianLetPercent: { label: "Median LET error (%)", limit: 10 },
  },
  plans: {
    targetMeanPercent: { label: "Target's mean (%)", limit: 1.5 },
    targetD95Gy: { label: "D95 (Gy)", limit: 1.2 },
    ringLetPercent: { label: "Ring's LET (%)", limit: 5 },
  },
};
