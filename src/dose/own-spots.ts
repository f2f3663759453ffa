// The input's own spots, with what the plan file and the machine add to them.
import { type Beam, type Plate, plateName, type RangeShifter, type Spot, withSourceAt } from "../case/beams.js";
import { memoized } from "../case/cache.js";
import type { Machine } from "../case/machine.js";
import type { Plan } from "../plan/plan.js";
import { foldName, listed } from "../plan/spelling.js";
import { InputError } from "../platform/errors.js";
import { ANALYTIC_MACHINE } from "./analytic-machine.js";

/** Water-equivalent thicknesses that differ by less are the same shifter's. */
const SAME_THICKNESS_MM = 0.5;

function libraryThicknessMmOf({ id }: Plate, machine: Machine | undefined): number | undefined {
  return machine?.library?.rangeShifters.find((shifter) => foldName(shifter.id) === foldName(id))?.waterEquivalentMm;
}

function shiftersInWords({ name, library }: Machine): string {
  const shifters = library?.rangeShifters.map(({ id, waterEquivalentMm }) => `"${id}" (${waterEquivalentMm} mm)`) ?? [];
  return `${name} has ${shifters.length ? `only ${listed(shifters)}` : "no range shifter"}`;
}

/** The plan file's thickness wins, then the RT Ion Plan's, then the machine's. */
function thicknessMmOf(plate: Plate, plan: Plan | undefined, machine: Machine | undefined): number {
  const id = plateName(plate);
  const given = Object.entries(plan?.rangeShifters ?? {}).find(([typed]) => foldName(typed) === foldName(id));
  // A library has one thickness for an ID, which cannot stand for each of several settings.
  const known = plate.setting === undefined ? libraryThicknessMmOf(plate, machine) : undefined;
  const thicknessMm = given?.[1] ?? plate.waterEquivalentMm ?? known;
  if (thicknessMm !== undefined) return thicknessMm;
  const lack = machine?.library ? `It is unknown to the machine too: ${shiftersInWords(machine)}. ` : "";
  throw new InputError(
    `The RT Ion Plan uses the range shifter "${id}", and does not give its water-equivalent thickness. ${lack}` +
      `Give it in mm in the plan file: "rangeShifters": {${JSON.stringify(id)}: …}.`,
  );
}

function sized(shifter: RangeShifter, plan: Plan | undefined, machine: Machine | undefined): RangeShifter | undefined {
  if (!shifter.plates) return shifter;
  const plates = shifter.plates
    .map((plate) => ({ ...plate, waterEquivalentMm: thicknessMmOf(plate, plan, machine) }))
    .filter(({ waterEquivalentMm }) => waterEquivalentMm > 0);
  const waterEquivalentMm = plates.reduce((sum, plate) => sum + plate.waterEquivalentMm, 0);
  // The downstream face stays where the RT Ion Plan puts it.
  const distanceFromSourceMm = shifter.distanceFromSourceMm + shifter.waterEquivalentMm - waterEquivalentMm;
  return plates.length ? { waterEquivalentMm, distanceFromSourceMm, plates } : undefined;
}

/** Every range shifter gets its thickness, and every beam a source. A machine file's spot sizes take the place of the RT Ion Plan's. */
export function settledBeams(beams: readonly Beam[], plan: Plan | undefined, machine: Machine | undefined): Beam[] {
  const sizedOnce = memoized((shifter: RangeShifter) => sized(shifter, plan, machine));
  const settled = (spot: Spot): Spot => {
    if (!spot.rangeShifter?.plates && !(machine && spot.fwhmMm)) return spot;
    const { rangeShifter: unsized, fwhmMm, ...rest } = spot;
    const rangeShifter = unsized && sizedOnce(unsized);
    return { ...rest, ...(fwhmMm && !machine && { fwhmMm }), ...(rangeShifter && { rangeShifter }) };
  };
  return beams.map(({ lacksSource, ...given }) => {
    const beam = { ...given, spots: given.spots.map(settled) };
    return lacksSource ? withSourceAt(beam, (machine ?? ANALYTIC_MACHINE).sourceAxisDistanceMm) : beam;
  });
}

/** A library lists the machine's shifters, so one that is not among them hints at the wrong library. */
export function foreignShifterNotices(beams: readonly Beam[], machine: Machine): string[] {
  if (!machine.library) return [];
  const shifters = new Set(beams.flatMap(({ spots }) => spots.flatMap(({ rangeShifter }) => rangeShifter ?? [])));
  const plates = [...shifters].flatMap(
    ({ plates, waterEquivalentMm }): readonly Plate[] => plates ?? [{ id: "", waterEquivalentMm }],
  );
  const notices = plates.flatMap((plate) => {
    const { id, waterEquivalentMm = 0, spreaderType } = plate;
    const differenceMm = Math.abs((libraryThicknessMmOf(plate, machine) ?? Infinity) - waterEquivalentMm);
    if (spreaderType || differenceMm < SAME_THICKNESS_MM) return [];
    const shifter = `${id ? `the range shifter "${id}"` : "a range shifter"} of ${Number(waterEquivalentMm.toFixed(1))} mm of water`;
    return [`The dose is computed with ${shifter}, but ${shiftersInWords(machine)}.`];
  });
  return [...new Set(notices)];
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
