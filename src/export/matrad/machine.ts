// A machine as a matRad machine file, for those that have none: the built-in one, and beam data libraries.
import { type Case, contentsOf } from "../../case/case.js";
import { type DepthCurves, GY_MM2_PER_MEV_CM2_PER_G, type Machine, matradNameOf } from "../../case/machine.js";
import { ANALYTIC_MACHINE } from "../../dose/analytic-machine.js";
import { curvesFor } from "../../dose/curves.js";
import { withCurves } from "../../dose/montecarlo/water-curves.js";
import { interpolate } from "../../dose/sampling.js";
import { startTask } from "../../dose/task.js";
import { column, type PlainStruct, structs, table } from "../../io/mat/build.js";
import { writeMat } from "../../io/mat/write.js";
import { openTeam } from "../../wasm/team.js";

const FWHM_PER_SIGMA = Math.sqrt(8 * Math.LN2);
/** Only the difference of this and `fitAirOffset` counts. */
const NOZZLE_MM = 1000;
/** matRad tells energies apart by four decimals. */
const ENERGY_DECIMALS = 4;

export interface MachineFileOptions {
  /** Default: the built-in machine. */
  machine?: Machine;
  /** matRad knows only the energies in the file. It gets the machine's own, those of the case's spots, and these. */
  energiesMeV?: readonly number[];
  threads?: number;
  signal?: AbortSignal;
}

/** The bytes of the file that matRad needs to compute the case's dose again. Its name is `protons_` and `pln.machine`. */
export async function* writeMachine(patientCase: Case, options: MachineFileOptions = {}): AsyncIterable<Uint8Array> {
  const { patient, influence } = contentsOf(patientCase);
  const { machine: given = ANALYTIC_MACHINE, signal } = options;
  const spots = (influence?.beams ?? patient.beams ?? []).flatMap((beam) => beam.spots);
  const wanted = [...(options.energiesMeV ?? []), ...[...given.layers, ...spots].map(({ energyMeV }) => energyMeV)];
  const energies = [...new Map(wanted.map((mev) => [mev.toFixed(ENERGY_DECIMALS), mev])).values()].sort(
    (a, b) => a - b,
  );
  const machine = await withCurves(startTask({ team: await openTeam(options.threads), signal }), given, energies);
  const focusCount = spots.reduce((most, { focusIndex }) => Math.max(most, focusIndex + 1), 1);
  const data = energies.map((energyMeV) => layerOf(machine, energyMeV, focusCount));
  const name = matradNameOf(given);
  const meta = {
    radiationMode: "protons",
    machine: name,
    name,
    description: `Written by letopt from ${given.name}. For research.`,
    dataType: data[0].sigma1 ? "doubleGauss" : "singleGauss",
    SAD: machine.sourceAxisDistanceMm,
    BAMStoIsoDist: NOZZLE_MM,
    fitAirOffset: machine.surfaceDistanceMm - machine.sourceAxisDistanceMm + NOZZLE_MM,
    // No spot spacing asks for a wider spot.
    LUTspotSize: table([
      [0, 1000],
      [0, 0],
    ]),
  };
  yield* writeMat({ machine: { meta, data: structs(data) } }, { signal });
}

function layerOf(machine: Machine, energyMeV: number, focusCount: number): PlainStruct {
  const { curves, shortfallMm } = curvesFor(machine, energyMeV, new Set());
  const { depthsMm, doseGyMm2, single, double } = curves;
  const ofKnown = (key: "energyMeV" | "peakDepthMm"): number[] => machine.layers.map((layer) => layer[key]);
  const coarse = (values: Float64Array): PlainStruct[string] => column(values.map(Math.fround));
  return {
    energy: energyMeV,
    offset: -shortfallMm,
    peakPos: interpolate(ofKnown("energyMeV"), ofKnown("peakDepthMm"), energyMeV) + shortfallMm,
    depths: coarse(depthsMm),
    Z: coarse(doseGyMm2.map((value) => value / GY_MM2_PER_MEV_CM2_PER_G)),
    LET: coarse(curves.let),
    sigma: single && coarse(single.sigmaMm),
    sigma1: double && coarse(double.sigmaMm),
    sigma2: double && coarse(double.haloSigmaMm),
    weight: double && coarse(double.haloShare),
    initFocus: focusOf(curves, machine.sourceAxisDistanceMm, focusCount),
  };
}

/** matRad needs every size that a spot asks for, at the same distances, which must enclose the skin's. */
function focusOf({ foci }: DepthCurves, sourceAxisDistanceMm: number, count: number): PlainStruct {
  const distances = [...new Set([0, ...foci[0].distancesMm, 2 * sourceAxisDistanceMm])].sort((a, b) => a - b);
  const sizes = Array.from({ length: Math.max(count, foci.length) }, (_, i) => foci[i] ?? foci[0]);
  const sigmasAt = (mm: number): number[] =>
    sizes.map(({ distancesMm, sigmaMm }) => interpolate(distancesMm, sigmaMm, mm));
  return {
    dist: table(sizes.map(() => distances)),
    sigma: table(sizes.map((_, i) => distances.map((mm) => sigmasAt(mm)[i]))),
    SisFWHMAtIso: sigmasAt(sourceAxisDistanceMm).map((mm) => FWHM_PER_SIGMA * mm),
  };
}
