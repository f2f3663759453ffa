// Sources, checked and written as the records of assembly/montecarlo/job.ts.
import {
  AXIS_RECORD_BYTES,
  SOURCE_RECORD_BYTES,
  SOURCE_STRIDE,
  writeAxisRecord,
  writeSourceRecord,
} from "../../generated/montecarlo.js";
import { InputError } from "../../platform/errors.js";
import type { Arena, Bytes } from "../../wasm/arena.js";
import { cross, plus, unit } from "../geometry.js";
import { shifterMaterials } from "./materials.js";
import type { Scene, Source } from "./types.js";

/** Above this, pions are made. */
const HIGHEST_ENERGY_MEV = 350;
/** Farther away, float32 can't place a proton finely enough. */
const FARTHEST_MM = 12_000;

export function sourceRecords(arena: Arena, { cube, shiftMm = [0, 0, 0] }: Scene, sources: readonly Source[]): Bytes {
  const records = arena.bytes(sources.length * SOURCE_STRIDE);
  const plasticOf = shifterMaterials();
  sources.forEach((source, index) => {
    const { optics, halo, shifter } = source;
    const [x, y, z] = plus(plus(source.positionMm, 1, shiftMm), -1, cube.cornerMm);
    const along = unit(source.direction);
    const second = unit(cross(along, source.xAxis));
    const first = cross(second, along);
    const fault = faultOf(source, Math.hypot(x, y, z), second);
    if (fault)
      throw new InputError(`Monte Carlo can't start spot ${index + 1}: ${fault}. Check the machine and the beam.`);
    const { distanceMm = 0, thicknessMm = 0, waterEquivalentMm = 0 } = shifter ?? {};
    const plastic = plasticOf(waterEquivalentMm / thicknessMm || 0);
    const record = {
      x,
      y,
      z,
      alongX: along[0],
      alongY: along[1],
      alongZ: along[2],
      firstAxisX: first[0],
      firstAxisY: first[1],
      firstAxisZ: first[2],
      secondAxisX: second[0],
      secondAxisY: second[1],
      secondAxisZ: second[2],
      energy: source.energyMeV,
      energySigma: source.energySigmaMeV,
      haloShare: halo?.share ?? 0,
      shifterFront: distanceMm,
      shifterBack: distanceMm + thicknessMm,
      shifterPower: plastic[0],
      shifterScattering: plastic[1],
      shifterHydrogen: plastic[2],
      shifterNuclei: plastic[3],
    };
    writeSourceRecord(records, record, index * SOURCE_STRIDE);
    [optics.x, optics.y, ...(halo ? [halo.x, halo.y] : [])].forEach(({ sigmaMm, divergenceRad, correlation }, axis) => {
      const ownSlope = divergenceRad * Math.sqrt(1 - correlation ** 2);
      const at = index * SOURCE_STRIDE + SOURCE_RECORD_BYTES + axis * AXIS_RECORD_BYTES;
      writeAxisRecord(records, { sigma: sigmaMm, sharedSlope: divergenceRad * correlation, ownSlope }, at);
    });
  });
  return records;
}

/** Each test is written so that NaN fails it. */
function faultOf(
  { energyMeV, energySigmaMeV, optics, halo, shifter }: Source,
  distanceMm: number,
  axis: readonly number[],
): string | undefined {
  const within = (value: number, low: number, high: number): boolean => value >= low && value <= high;
  if (!within(energyMeV, 1, HIGHEST_ENERGY_MEV))
    return `its energy is ${energyMeV} MeV, and must be from 1 to ${HIGHEST_ENERGY_MEV}`;
  if (!within(energySigmaMeV, 0, energyMeV / 4))
    return `its energy spread is ${energySigmaMeV} MeV, and must be from 0 to a quarter of its energy`;
  if (!within(distanceMm, 0, FARTHEST_MM))
    return `it starts ${distanceMm.toFixed(0)} mm from the patient, and the limit is ${FARTHEST_MM}`;
  if (!axis.every(Number.isFinite)) return "it has no direction";
  for (const { sigmaMm, divergenceRad, correlation } of [optics.x, optics.y, ...(halo ? [halo.x, halo.y] : [])]) {
    if (!within(sigmaMm, 0, 1000) || !within(divergenceRad, 0, 1) || !within(correlation, -1, 1)) {
      return `no beam has a size of ${sigmaMm} mm, a divergence of ${divergenceRad} rad and a correlation of ${correlation}`;
    }
  }
  if (halo && !within(halo.share, 0, 1)) return `its second Gaussian's share is ${halo.share}, and must be from 0 to 1`;
  if (
    shifter &&
    !(
      within(shifter.distanceMm, 0, FARTHEST_MM) &&
      within(shifter.thicknessMm, 1e-3, 1000) &&
      within(shifter.waterEquivalentMm, 0, 1000)
    )
  ) {
    return `its range shifter is ${shifter.thicknessMm} mm thick, equals ${shifter.waterEquivalentMm} mm of water, and lies ${shifter.distanceMm} mm after the source's plane`;
  }
  return undefined;
}
