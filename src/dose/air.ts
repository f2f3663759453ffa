// The air between the nozzle and the skin, as far as it changes a spot's range.
import type { Machine } from "../case/machine.js";
import type { Frame } from "./geometry.js";

export const AIR_STOPPING_POWER = 0.0011;

/** The water-equivalent thickness of the air that a skin `skinMm` from the beam's source adds to the machine's data. */
export function airDepthMm(machine: Machine, frame: Frame, skinMm: number): number {
  return AIR_STOPPING_POWER * (machineDistanceMm(machine, frame, skinMm) - machine.surfaceDistanceMm);
}

/** A distance from the beam's source as one from the machine's. The two may differ, but share the isocentre. */
export function machineDistanceMm(machine: Machine, frame: Frame, distanceMm: number): number {
  return distanceMm - frame.sourceAxisDistanceMm + machine.sourceAxisDistanceMm;
}
