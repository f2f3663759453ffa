// A matRad machine file, such as protons_Generic.mat.
import { type DepthCurves, GY_MM2_PER_MEV_CM2_PER_G, type Machine } from "../../case/machine.js";
import type { MatEntry } from "../mat/entry.js";
import type { MatFile } from "../mat/node.js";
import { readVariable } from "../mat/open.js";

/** Energies closer than this are the same one. */
const ENERGY_TOLERANCE_MEV = 1e-3;
/** matRad's, for files that lack it. */
const DEFAULT_NOZZLE_DISTANCE_MM = 1000;

export async function readMatradMachine(file: MatFile): Promise<Machine> {
  const machine = await readVariable(file, "machine");
  if (!machine.exists) throw machine.fault("is missing", "Give a matRad machine file, such as protons_Generic.mat.");
  const [meta, data] = [machine.get("meta"), machine.get("data")];
  const mode = meta.get("radiationMode");
  if (mode.text() !== "protons") throw mode.fault(`is ${mode.text()}`, "The dose engine needs a proton machine.");
  if (!data.exists) throw data.fault("has no energies");
  const layers = data
    .list()
    .map(layerOf)
    .sort((a, b) => a.energyMeV - b.energyMeV);
  if (layers.some(({ peakDepthMm }, i) => i > 0 && peakDepthMm < layers[i - 1].peakDepthMm)) {
    throw data.fault("has a Bragg peak that is shallower than that of a lower energy");
  }
  const sourceAxisDistanceMm = meta.get("SAD").positive();
  const nozzleMm = meta.get("BAMStoIsoDist").optional?.number() ?? DEFAULT_NOZZLE_DISTANCE_MM;
  const ownName = (meta.get("name").optional ?? meta.get("machine").optional)?.text();
  return {
    name: ownName ? `the machine ${ownName}` : "the given machine",
    sourceAxisDistanceMm,
    surfaceDistanceMm: sourceAxisDistanceMm - nozzleMm + (meta.get("fitAirOffset").optional?.number() ?? 0),
    layers: layers.map(({ energyMeV, peakDepthMm }) => ({ energyMeV, peakDepthMm })),
    curvesAt: (energyMeV) =>
      layers.find((layer) => Math.abs(layer.energyMeV - energyMeV) < ENERGY_TOLERANCE_MEV)?.curves,
  };
}

function layerOf(entry: MatEntry): { energyMeV: number; peakDepthMm: number; curves: DepthCurves } {
  const offsetMm = entry.get("offset").optional?.number() ?? 0;
  const depthsMm = rising(entry.get("depths"), entry.get("depths").numbers()).map((depthMm) => depthMm + offsetMm);
  if (!(depthsMm.length > 1 && depthsMm[depthsMm.length - 1] > 0))
    throw entry.get("depths").fault("must reach into the water");
  if (!entry.get("LET").exists) throw entry.get("LET").fault("is missing", "Use a machine file that has LET.");
  const curve = (field: string, most: number = Infinity): Float64Array => {
    const values = entry.get(field).numbers(depthsMm.length);
    const bad = values.find((value) => value < 0 || value > most);
    if (bad !== undefined) throw entry.get(field).fault(`cannot hold ${bad}`);
    return values;
  };
  const hasDouble = entry.get("sigma1").exists;
  const curves: DepthCurves = {
    depthsMm,
    doseGyMm2: curve("Z").map((value) => value * GY_MM2_PER_MEV_CM2_PER_G),
    let: curve("LET"),
    single: entry.get("sigma").exists || !hasDouble ? { sigmaMm: curve("sigma") } : undefined,
    double: hasDouble
      ? { sigmaMm: curve("sigma1"), haloSigmaMm: curve("sigma2"), haloShare: curve("weight", 1) }
      : undefined,
    foci: fociOf(entry.get("initFocus")),
  };
  const peakDepthMm = entry.get("peakPos").number() + offsetMm;
  return { energyMeV: entry.get("energy").positive(), peakDepthMm, curves };
}

/** A row of `dist` and of `sigma` for each spot size. A column alone is one size too. */
function fociOf(focus: MatEntry): DepthCurves["foci"] {
  const [dist, sigma] = [focus.get("dist"), focus.get("sigma")];
  const distances = dist.numbers();
  const sigmas = sigma.numbers(distances.length);
  if (sigmas.length === 0 || sigmas.some((value) => value <= 0)) throw sigma.fault("must hold widths above 0");
  const [rows, columns] = dist.value?.dims ?? [];
  const count = columns === 1 ? 1 : rows;
  return Array.from({ length: count }, (_, row) => {
    const inRow = (_value: number, i: number): boolean => i % count === row;
    return { distancesMm: rising(dist, distances.filter(inRow)), sigmaMm: sigmas.filter(inRow) };
  });
}

function rising(field: MatEntry, values: Float64Array): Float64Array {
  if (values.some((value, i) => i > 0 && value < values[i - 1])) throw field.fault("must rise");
  return values;
}
