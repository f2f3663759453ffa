// The depth curves that stand for an energy, which the machine may lack.
import { type DepthCurves, energyFault, type Layer, type Machine } from "../case/machine.js";
import { rangeMmOf } from "./water.js";

export interface FoundCurves {
  readonly curves: DepthCurves;
  /** For an energy that borrows the curves of a higher one: how much shorter its own range is. */
  readonly shortfallMm: number;
}

export function curvesFor(machine: Machine, energyMeV: number, notices: Set<string>): FoundCurves {
  const curves = machine.curvesAt(energyMeV);
  if (curves) return { curves, shortfallMm: 0 };
  const { layers, name } = machine;
  if (!(energyMeV > layers[0].energyMeV && energyMeV < layers[layers.length - 1].energyMeV)) {
    throw energyFault(machine, energyMeV);
  }
  notices.add(`Spots at energies that ${name} lacks got the curves of its next higher one, moved to their own range.`);
  const higherMeV = (layers.find((layer) => layer.energyMeV > energyMeV) as Layer).energyMeV;
  return { ...curvesFor(machine, higherMeV, notices), shortfallMm: rangeMmOf(higherMeV) - rangeMmOf(energyMeV) };
}

/** The spot size of that index, or else the first. */
export function focusOf(
  machine: Machine,
  { foci }: DepthCurves,
  index: number,
  notices: Set<string>,
): DepthCurves["foci"][number] {
  if (!foci[index]) notices.add(`Spots of a size that ${machine.name} lacks got its first size.`);
  return foci[index] ?? foci[0];
}
