// The pencil beam's curves for a beam data library, from Monte Carlo in water. A few energies are simulated, and the
// others are blended from their two neighbours at the same share of the range.
import { memoized } from "../../case/cache.js";
import { regularGrid } from "../../case/grid.js";
import { type BeamLibrary, type NozzleBeam, sigmaInAirMm } from "../../case/library.js";
import type { DepthCurves, Machine } from "../../case/machine.js";
import { AIR_STOPPING_POWER } from "../air.js";
import { widthsInWater } from "../analytic-machine.js";
import { requireNozzleBeam } from "../library-machine.js";
import { indexAtOrBelow, interpolate } from "../sampling.js";
import { progressOf, type Task } from "../task.js";
import { StoppingCube, toSteps } from "../trace.js";
import { simulate } from "./simulate.js";
import { rangeMmOf } from "./stopping.js";

/** From one simulated energy to the next. Blending them is then good to a few tenths of a percent. */
const ENERGY_RATIO = 1.1;
const HISTORIES = 80_000;
const TANK_WIDTH_MM = 600;
const BINS_PER_RANGE = 250;
/** Before the peak, up to this many bins are averaged, for less noise. */
const MOST_BINS_JOINED = 8;
/** A curve ends where its dose has fallen to this share of the peak. */
const END_SHARE = 1e-3;

/** Over the depth as a share of the range. */
type Shape = Record<"depths" | "doseGyMm2" | "let", number[]>;

const shapesOf = new WeakMap<BeamLibrary, Map<number, Shape>>();

/** The machine, with curves for these energies. One without a library has them already. */
export async function withCurves(task: Task, machine: Machine, energiesMeV: Iterable<number>): Promise<Machine> {
  const { library } = machine;
  if (!library) return machine;
  const beamAt = (energyMeV: number): NozzleBeam => requireNozzleBeam(machine, library, energyMeV);
  const [lowest, highest] = [library.rows[0].nominalMeV, library.rows[library.rows.length - 1].nominalMeV];
  const steps = Math.max(Math.ceil(Math.log(highest / lowest) / Math.log(ENERGY_RATIO)), 1);
  const anchors = Array.from({ length: steps + 1 }, (_, i) => lowest * (highest / lowest) ** (i / steps));
  const below = (energyMeV: number): number => Math.min(Math.max(indexAtOrBelow(anchors, energyMeV), 0), steps - 1);
  const shapes = shapesOf.get(library) ?? new Map<number, Shape>();
  shapesOf.set(library, shapes);
  const needed = [...energiesMeV].map(beamAt).flatMap(({ nominalMeV }) => [below(nominalMeV), below(nominalMeV) + 1]);
  const missing = [...new Set(needed)].filter((anchor) => !shapes.has(anchor));
  for (const [done, anchor] of missing.entries()) {
    shapes.set(anchor, await simulatedShape(task, library, beamAt(anchors[anchor])));
    progressOf(task, "The machine's depth curves")((done + 1) / missing.length);
  }
  const curvesAt = memoized((energyMeV: number): DepthCurves | undefined => {
    const first = below(energyMeV);
    const [low, high] = [shapes.get(first), shapes.get(first + 1)];
    const share = interpolate(anchors.slice(first, first + 2), [0, 1], energyMeV);
    return low && high && curvesOf(machine, library, beamAt(energyMeV), low, high, share);
  });
  return { ...machine, curvesAt };
}

/** In water whose surface is at the isocentre. */
function rangeInTankMm({ nozzleDistanceMm }: BeamLibrary, { meanMeV }: NozzleBeam): number {
  return rangeMmOf(meanMeV) - AIR_STOPPING_POWER * nozzleDistanceMm;
}

async function simulatedShape(task: Task, library: BeamLibrary, beam: NozzleBeam): Promise<Shape> {
  const rangeMm = rangeInTankMm(library, beam);
  const binMm = rangeMm / BINS_PER_RANGE;
  const bins = Math.ceil(rangeMmOf(1.04 * beam.meanMeV + 4 * beam.sigmaMeV) / binMm);
  const cube = new StoppingCube([1, 1, 1], [0, 0, 0], [TANK_WIDTH_MM, TANK_WIDTH_MM, bins * binMm]);
  try {
    cube.steps.fill(toSteps(1));
    const middleMm = TANK_WIDTH_MM / 2;
    const grid = regularGrid([1, 1, bins], [middleMm, middleMm, binMm / 2], [TANK_WIDTH_MM, TANK_WIDTH_MM, binMm]);
    const { doseGy, let: lets } = await simulate(
      task,
      { cube, composition: "water", surroundings: "air", grid },
      [
        {
          ...{ positionMm: [middleMm, middleMm, -library.nozzleDistanceMm], direction: [0, 0, 1], xAxis: [1, 0, 0] },
          ...{ energyMeV: beam.meanMeV, energySigmaMeV: beam.sigmaMeV, optics: beam.optics, halo: beam.halo },
        },
      ],
      [1e6],
      { histories: HISTORIES, seed: Math.round(100 * beam.nominalMeV) },
    );
    return shapeOf(doseGy, lets);
  } finally {
    cube.free();
  }
}

function shapeOf(doseGy: Float32Array, lets: Float32Array): Shape {
  const peakGy = Math.max(...doseGy);
  const [peak, end] = [doseGy.indexOf(peakGy), doseGy.findLastIndex((dose) => dose > END_SHARE * peakGy) + 1];
  const shape: Shape = { depths: [], doseGyMm2: [], let: [] };
  for (let from = 0, count = 1; from < end; from += count) {
    count = Math.min(Math.max(Math.floor((peak - from) / MOST_BINS_JOINED), 1), MOST_BINS_JOINED);
    let [dose, letDose] = [0, 0];
    for (let bin = from; bin < from + count; bin++)
      [dose, letDose] = [dose + doseGy[bin], letDose + doseGy[bin] * lets[bin]];
    shape.depths.push((from + count / 2) / BINS_PER_RANGE);
    shape.doseGyMm2.push((dose / count) * TANK_WIDTH_MM ** 2);
    shape.let.push(dose > 0 ? letDose / dose : 0);
  }
  return shape;
}

function curvesOf(
  machine: Machine,
  library: BeamLibrary,
  beam: NozzleBeam,
  low: Shape,
  high: Shape,
  share: number,
): DepthCurves {
  const rangeMm = rangeInTankMm(library, beam);
  const depths = Float64Array.from(new Set([0, ...low.depths, ...high.depths])).sort();
  const blended = (key: keyof Shape): Float64Array =>
    depths.map(
      (at) => (1 - share) * interpolate(low.depths, low[key], at) + share * interpolate(high.depths, high[key], at),
    );
  const depthsMm = depths.map((at) => at * rangeMm);
  const { single, double } = widthsInWater(rangeMm, depthsMm);
  // The nozzle's second Gaussian and the nuclear halo make one halo, whose width is added to the core's in air.
  const nozzle = beam.halo.share;
  const [coreMm, haloMm] = [beam.optics, beam.halo].map((optics) => sigmaInAirMm(library, optics, 0));
  const haloShare = double.haloShare.map((nuclear) => nozzle + (1 - nozzle) * nuclear);
  const haloSigmaMm = double.haloSigmaMm.map((mm, i) =>
    Math.sqrt(mm ** 2 + (nozzle > 0 ? (nozzle / haloShare[i]) * Math.max(haloMm ** 2 - coreMm ** 2, 0) : 0)),
  );
  const pastIsocentreMm = Float64Array.from({ length: 33 }, (_, i) => 25 * i - 500);
  const focus = {
    distancesMm: pastIsocentreMm.map((mm) => machine.sourceAxisDistanceMm + mm),
    sigmaMm: pastIsocentreMm.map((mm) => sigmaInAirMm(library, beam.optics, mm)),
  };
  return {
    ...{ depthsMm, doseGyMm2: blended("doseGyMm2"), let: blended("let") },
    ...{ single, double: { ...double, haloShare, haloSigmaMm }, foci: [focus] },
  };
}
