// The input's own spots, with what the plan file and the machine add to them.
import { type Beam, type Plate, plateName, type RangeShifter, type Spot } from "../case/beams.js";
import { memoized } from "../case/cache.js";
import type { Machine } from "../case/machine.js";
import type { Plan } from "../plan/plan.js";
import { foldName, listed } from "../plan/spelling.js";
import { InputError } from "../platform/errors.js";

/** The plan file's thickness wins, then the RT Ion Plan's. */
function thicknessMmOf(plate: Plate, plan: Plan | undefined): number {
  const id = plateName(plate);
  const given = Object.entries(plan?.rangeShifters ?? {}).find(([typed]) => foldName(typed) === foldName(id));
  const thicknessMm = given?.[1] ?? plate.waterEquivalentMm;
  if (thicknessMm !== undefined) return thicknessMm;
  throw new InputError(
    `The RT Ion Plan uses the range shifter "${id}", and does not give its water-equivalent thickness. ` +
      `Give it in mm in the plan file: "rangeShifters": {${JSON.stringify(id)}: …}.`,
  );
}

function sized(shifter: RangeShifter, plan: Plan | undefined): RangeShifter | undefined {
  if (!shifter.plates) return shifter;
  const plates = shifter.plates
    .map((plate) => ({ ...plate, waterEquivalentMm: thicknessMmOf(plate, plan) }))
    .filter(({ waterEquivalentMm }) => waterEquivalentMm > 0);
  const waterEquivalentMm = plates.reduce((sum, plate) => sum + plate.waterEquivalentMm, 0);
  // The downstream face stays where the RT Ion Plan puts it.
  const distanceFromSourceMm = shifter.distanceFromSourceMm + shifter.waterEquivalentMm - waterEquivalentMm;
  return plates.length ? { waterEquivalentMm, distanceFromSourceMm, plates } : undefined;
}

/** Every range shifter gets its thickness. A machine file's spot sizes take the place of the RT Ion Plan's. */
export function settledBeams(beams: readonly Beam[], plan: Plan | undefined, machine: Machine | undefined): Beam[] {
  const sizedOnce = memoized((shifter: RangeShifter) => sized(shifter, plan));
  const settled = (spot: Spot): Spot => {
    if (!spot.rangeShifter?.plates && !(machine && spot.fwhmMm)) return spot;
    const { rangeShifter: unsized, fwhmMm, ...rest } = spot;
    const rangeShifter = unsized && sizedOnce(unsized);
    return { ...rest, ...(fwhmMm && !machine && { fwhmMm }), ...(rangeShifter && { rangeShifter }) };
  };
  return beams.map((beam) => ({ ...beam, spots: beam.spots.map(settled) }));
}

/** A misspelt ID would leave the RT Ion Plan's own thickness in use. */
export function unusedShifterNotices(beams: readonly Beam[], plan: Plan | undefined): string[] {
  if (!plan?.rangeShifters) return [];
  const ids = new Set(
    beams.flatMap(({ spots }) => spots.flatMap((spot) => spot.rangeShifter?.plates?.map(plateName) ?? [])),
  );
  const folded = new Set([...ids].map(foldName));
  const own = ids.size ? `Its own are ${listed([...ids].map((id) => `"${id}"`))}.` : "They use none by ID.";
  return Object.keys(plan.rangeShifters)
    .filter((typed) => !folded.has(foldName(typed)))
    .map((typed) => `The plan's range shifter "${typed}" is not one that the input's spots use. ${own}`);
}
