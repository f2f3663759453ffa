// From a beam's spots and any kind of machine to the protons that start towards the patient.
import type { Spot } from "../../case/beams.js";
import { memoized } from "../../case/cache.js";
import { type BeamLibrary, drifted, type PhaseSpace, type SpotOptics } from "../../case/library.js";
import type { DepthCurves, Machine } from "../../case/machine.js";
import type { Aim, SpotAxis } from "../aim.js";
import { airDepthMm, machineDistanceMm } from "../air.js";
import { curvesFor, focusOf } from "../curves.js";
import { dot, type Frame, plus } from "../geometry.js";
import { requireNozzleBeam } from "../library-machine.js";
import { interpolate } from "../sampling.js";
import { ownSigmaMm } from "../spot-size.js";
import { stragglingMmOf } from "../water.js";
import { energyMeVOf, stoppingPowerOf } from "./stopping.js";
import type { Scene, Source } from "./types.js";

/** Protons start at least this far before the skin, so that all of a spot at a steep surface starts outside. */
const CLEARANCE_MM = 80;
/** Range shifters are taken to be polycarbonate. */
const SHIFTER_STOPPING_POWER = 1.143;
/** A Bragg curve falls from 80% to 20% of its peak over this many σ of its spread of ranges. */
const FALLOFF_SIGMAS = 1.3;
/** The mean depth at which protons stop, over the length of their winding tracks. */
const DETOUR_FACTOR = 0.9987;

/** A spot's protons, in a plane that lies `planeMm` before the isocentre. */
interface Emitted extends Pick<Source, "energyMeV" | "energySigmaMeV" | "optics" | "halo"> {
  readonly planeMm: number;
}

/** A library's protons cross the air. Depth curves and spot sizes at the skin have the air in them already. */
export function surroundingsOf({ library }: Machine): Scene["surroundings"] {
  return library ? "air" : "vacuum";
}

export function sourcesOf(machine: Machine, spots: readonly Spot[], aim: Aim, notices: Set<string>): Source[] {
  const { frame, axes } = aim;
  const emit = machine.library ? fromLibrary(machine, machine.library) : fromCurves(machine, frame, notices);
  return spots.map((spot, i) => sourceOf(frame, axes[i], spot, emit(spot, axes[i]), machine.library !== undefined));
}

function fromLibrary(machine: Machine, library: BeamLibrary): (spot: Spot) => Emitted {
  const emittedAt = memoized((nominalMeV: number): Emitted => {
    const { meanMeV, sigmaMeV, optics, halo } = requireNozzleBeam(machine, library, nominalMeV);
    const planeMm = library.nozzleDistanceMm;
    return { planeMm, energyMeV: meanMeV, energySigmaMeV: sigmaMeV, optics, halo: halo.share > 0 ? halo : undefined };
  });
  return (spot): Emitted => emittedAt(spot.energyMeV);
}

/** The protons that give the machine's range and distal fall-off in water, and its spot size at the skin. */
function fromCurves(machine: Machine, frame: Frame, notices: Set<string>): (spot: Spot, axis: SpotAxis) => Emitted {
  const fittedAt = memoized((energyMeV: number) => {
    const found = curvesFor(machine, energyMeV, notices);
    return { ...found, ...rangesOf(found.curves) };
  });
  return (spot, { skinMm }): Emitted => {
    const { curves, shortfallMm, rangeMm, spreadMm } = fittedAt(spot.energyMeV);
    const energyMeV = energyMeVOf((rangeMm - shortfallMm - airDepthMm(machine, frame, skinMm)) / DETOUR_FACTOR);
    const { distancesMm, sigmaMm } = focusOf(machine, curves, spot.focusIndex, notices);
    const sizeAt = (mm: number): number => interpolate(distancesMm, sigmaMm, machineDistanceMm(machine, frame, mm));
    const ownMm = ownSigmaMm(frame, spot);
    const growth = ownMm === undefined ? (sizeAt(skinMm) - sizeAt(skinMm - CLEARANCE_MM)) / CLEARANCE_MM : 0;
    const space = { sigmaMm: ownMm ?? sizeAt(skinMm), divergenceRad: Math.abs(growth), correlation: Math.sign(growth) };
    return {
      planeMm: frame.sourceAxisDistanceMm - skinMm,
      energyMeV,
      energySigmaMeV: spreadMm * stoppingPowerOf(energyMeV),
      optics: { x: space, y: space },
    };
  };
}

/** The mean range, which is the depth of the distal 80%, and the spread of ranges that straggling does not explain. */
function rangesOf({ depthsMm, doseGyMm2 }: DepthCurves): { rangeMm: number; spreadMm: number } {
  const peak = doseGyMm2.reduce((most, dose) => Math.max(most, dose), 0);
  const depthAt = (share: number): number => {
    const last = doseGyMm2.findLastIndex((dose) => dose >= share * peak);
    if (last === depthsMm.length - 1) return depthsMm[last];
    return interpolate([doseGyMm2[last + 1], doseGyMm2[last]], [depthsMm[last + 1], depthsMm[last]], share * peak);
  };
  const rangeMm = depthAt(0.8);
  const spreadMm2 = ((depthAt(0.2) - rangeMm) / FALLOFF_SIGMAS) ** 2 - stragglingMmOf(rangeMm) ** 2;
  return { rangeMm, spreadMm: Math.sqrt(Math.max(spreadMm2, 0)) };
}

/** Moves the start back from the emitting plane, as in vacuum, where a shifter or the patient reaches past that. */
function sourceOf(frame: Frame, axis: SpotAxis, { rangeShifter }: Spot, emitted: Emitted, inAir: boolean): Source {
  const { planeMm, optics, halo, ...spectrum } = emitted;
  const { throughMm, direction, skinMm } = axis;
  const beforeIsocentre = (fromSourceMm: number): number => frame.sourceAxisDistanceMm - fromSourceMm;
  const { waterEquivalentMm = 0, distanceFromSourceMm = skinMm } = rangeShifter ?? {};
  const thicknessMm = waterEquivalentMm / SHIFTER_STOPPING_POWER;
  // A shifter that the input puts inside the patient ends at the skin, as it does for the pencil beam.
  const shifterFrontMm = beforeIsocentre(Math.min(distanceFromSourceMm + waterEquivalentMm, skinMm)) + thicknessMm;
  const startMm = Math.max(planeMm, shifterFrontMm, beforeIsocentre(skinMm) + (inAir ? 0 : CLEARANCE_MM));
  const slant = 1 / dot(direction, frame.along);
  const back = (space: PhaseSpace): PhaseSpace => drifted(space, planeMm - startMm);
  const atStart = ({ x, y }: SpotOptics): SpotOptics => ({ x: back(x), y: back(y) });
  const shifter = {
    distanceMm: slant * (startMm - shifterFrontMm),
    thicknessMm: slant * thicknessMm,
    waterEquivalentMm: slant * waterEquivalentMm,
  };
  return {
    ...spectrum,
    positionMm: plus(throughMm, -slant * startMm, direction),
    direction,
    xAxis: frame.x,
    optics: atStart(optics),
    halo: halo && { ...atStart(halo), share: halo.share },
    shifter: waterEquivalentMm > 0 ? shifter : undefined,
  };
}
