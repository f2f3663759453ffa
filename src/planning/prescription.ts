// Which target gets which dose, from whatever says so.
import type { Patient } from "../case/patient.js";
import { spelt } from "../case/resolve.js";
import { absoluteLevel, levelOf, sideOf } from "../plan/clinical/criterion.js";
import { parseCriterion } from "../plan/clinical/parse.js";
import { goalsFileNotices, placingRow, rowPlaces } from "../plan/clinical/place.js";
import { SHAPES } from "../plan/goal.js";
import { type Origin, type Path, PlanFault, placingFaults, shown } from "../plan/place.js";
import type { PartialPlan, Plan, Target } from "../plan/plan.js";
import { listed } from "../plan/spelling.js";
import { InputError } from "../platform/errors.js";
import type { StartingOptions } from "../problem/starting.js";

const USUAL = { fractionGy: 2, fractions: 30 } as const;

/** A structure that a goal asks to cover. `doseGy` is missing where the goal is in percent. */
interface Covered {
  readonly structure: string;
  readonly doseGy?: number;
}

export function asksForCoverage(goal: string): boolean {
  const criterion = parseCriterion(goal);
  return criterion.quantity === "dose" && sideOf(criterion) < 0;
}

/** The options win, then the given plan and its targets, then the input's own prescription, and last the goals. */
export function prescribe(
  patient: Patient,
  given: PartialPlan,
  options: StartingOptions,
  origin: Origin | undefined,
  notices: string[],
): Pick<Plan, "prescription" | "targets"> {
  const names = [...patient.structures, ...(given.derivedStructures ?? [])].map(({ name }) => name);
  const nameOf = (entry: object, typed: string, path: Path): string =>
    placingFaults(origin, () => placingRow(entry, () => spelt(typed, names, path)));
  const covered = (given.clinicalGoals ?? []).flatMap((entry, i): Covered[] => {
    const criterion = placingFaults(origin, () => parseCriterion(entry.goal, ["clinicalGoals", i, "goal"]));
    if (!asksForCoverage(entry.goal)) return [];
    const level = levelOf(criterion);
    const structure = nameOf(entry, entry.structure, ["clinicalGoals", i, "structure"]);
    return [{ structure, doseGy: level.unit === "%" ? undefined : absoluteLevel(level, 0) }];
  });
  const listedTargets = (given.targets ?? []).map((entry, i) => ({
    structure: nameOf(entry, entry.structure, ["targets", i, "structure"]),
    dose: entry.dose,
  }));
  const { target: ownName, dose: ownGy } = given.prescription ?? {};
  const ownTarget = ownName === undefined ? undefined : nameOf(given, ownName, ["prescription", "target"]);
  const own = ownTarget !== undefined && ownGy !== undefined ? { structure: ownTarget, dose: ownGy } : undefined;
  // A dose without a target is for whichever that turns out to be, as --dose is.
  const looseGy = options.dose ?? (own ? undefined : ownGy);
  placingFaults(origin, () => checkOneDoseEach(given.targets ?? [], listedTargets, own));
  notices.push(...goalsFileNotices(given));
  const stored = patient.storedPlan?.prescription;
  const storedTargets = storedTargetsOf(patient);
  const highest = <T>(list: readonly T[], doseOf: (each: T) => number | undefined): T | undefined =>
    list.toSorted((a, b) => (doseOf(b) ?? 0) - (doseOf(a) ?? 0))[0];
  // A goals file may state only its further targets' doses, and leave the first's to the options or the input.
  const unlisted = covered.flatMap(({ structure }): Target[] => {
    const dose = looseGy ?? (structure === stored?.target ? stored.dose : undefined);
    const isListed = listedTargets.some((each) => each.structure === structure);
    return listedTargets.length > 0 && !isListed && dose !== undefined ? [{ structure, dose }] : [];
  });
  const typed = options.target;
  const target =
    (typed === undefined ? undefined : placingFaults(undefined, () => spelt(typed, names, ["target"]))) ??
    ownTarget ??
    highest([...listedTargets, ...unlisted], ({ dose }) => dose)?.structure ??
    (covered.some(({ structure }) => structure === stored?.target) ? stored?.target : undefined) ??
    highest(covered, ({ doseGy }) => doseGy)?.structure ??
    stored?.target ??
    onlyTargetOf(patient, given);

  const doseIn = (list: readonly Target[]): number | undefined => list.find((each) => each.structure === target)?.dose;
  const coveredGy = highest(
    covered.filter(({ structure }) => structure === target),
    ({ doseGy }) => doseGy,
  )?.doseGy;
  const stated = [options.dose, doseIn(listedTargets), own ? doseIn([own]) : ownGy].filter((gy) => gy !== undefined);
  let dose: number | undefined = stated[0] ?? doseIn(storedTargets);
  for (const other of new Set(stated.filter((gy) => gy !== dose))) {
    const winner = options.dose === undefined ? "its own row or entry" : "--dose";
    notices.push(`${target} is prescribed ${dose} Gy by ${winner}, so the ${other} Gy that is also given is not used.`);
  }
  let fractions = options.fractions ?? given.prescription?.fractions ?? stored?.fractions ?? patient.fractions;
  if (dose === undefined && coveredGy !== undefined) {
    dose = coveredGy;
    notices.push(`${target} is prescribed ${dose} Gy, the most that its goals ask for. --dose sets another.`);
  }
  if (dose === undefined && (own ?? stored)) {
    dose = (own ?? stored)?.dose as number;
    notices.push(`The prescription of ${dose} Gy is ${own?.structure ?? stored?.target}'s. Check it for ${target}.`);
  }
  if (dose === undefined && patient.statedDoseGy !== undefined) {
    dose = patient.statedDoseGy;
    notices.push(`The RT Ion Plan's ${dose} Gy is taken as ${target}'s prescription. --dose sets another.`);
  }
  if (dose === undefined) {
    if (given.clinicalGoals?.length) throw missing(given, `${target} has no prescribed dose`, "--dose GY");
    fractions ??= USUAL.fractions;
    dose = USUAL.fractionGy * fractions;
    notices.push(
      `The input has no prescription, so ${dose} Gy in ${fractions} fractions is assumed. Give --dose and --fractions.`,
    );
  }
  if (fractions === undefined) {
    fractions = Math.max(1, Math.round(dose / USUAL.fractionGy));
    notices.push(`The input gives no number of fractions, so ${fractions} are assumed. --fractions sets another.`);
  }
  // The input's further targets belong to its own prescription.
  const keepsStored = !own && !given.clinicalGoals && target === stored?.target && dose === stored.dose;
  const others = (given.targets ?? (keepsStored ? storedTargets : [])).filter(
    (entry, i) => (listedTargets[i] ?? entry).structure !== target,
  );
  return { prescription: { target, dose, fractions }, targets: others.length > 0 ? others : undefined };
}

/** A goals file's row may replace the plan's `own` prescription, but a plan must agree with itself. */
function checkOneDoseEach(entries: readonly Target[], targets: readonly Target[], own: Target | undefined): void {
  for (const [i, { structure, dose }] of targets.entries()) {
    const earlier = [...(own && !rowPlaces.has(entries[i]) ? [own] : []), ...targets.slice(0, i)];
    const other = earlier.find((each) => each.structure === structure && each.dose !== dose);
    if (!other) continue;
    placingRow(entries[i], () => {
      const complaint = `is ${dose} Gy, but ${shown(structure)} is also prescribed ${other.dose} Gy. Keep one of them.`;
      throw new PlanFault(["targets", i, "dose"], complaint);
    });
  }
}

/** The input's prescription, and the dose at which its objectives aim each of its other targets. */
function storedTargetsOf({ storedPlan = {}, structures }: Patient): Target[] {
  const { prescription, targets, objectives = [], constraints = [] } = storedPlan;
  if (!prescription) return [];
  const aimed = structures.flatMap(({ name, role }) => {
    const terms = [...objectives, ...constraints].filter(
      ({ structure, type, quantity = "dose" }) => structure === name && quantity === "dose" && SHAPES[type].side <= 0,
    );
    const dose = Math.max(0, ...terms.map(({ value }) => value));
    return role === "target" && dose > 0 && name !== prescription.target ? { structure: name, dose } : [];
  });
  return [{ structure: prescription.target, dose: prescription.dose }, ...(targets ?? aimed)];
}

function onlyTargetOf({ structures }: Patient, given: PartialPlan): string {
  const drawn = structures.filter(({ voxels }) => voxels.length > 0);
  const targets = drawn.filter(({ role }) => role === "target");
  if (targets.length === 1) return targets[0].name;
  const choices = listed((targets.length > 0 ? targets : drawn).map(({ name }) => name));
  const why = targets.length > 0 ? "the input has several targets" : "the input marks no structure as a target";
  throw missing(given, why, "--target NAME --dose GY --fractions N", ` The choices are ${choices}.`);
}

/** Names the first goal that cannot be read without a prescription, or else the first of all. */
function missing({ clinicalGoals = [] }: PartialPlan, why: string, flags: string, more: string = ""): InputError {
  const entry = clinicalGoals.find(({ goal }) => levelOf(parseCriterion(goal)).unit === "%") ?? clinicalGoals[0];
  const place = entry && rowPlaces.get(entry);
  const what = entry
    ? `${place ?? "Plan"}: the goal "${entry.goal}" needs a prescription, but`
    : "There is no prescription:";
  return new InputError(`${what} ${why}. Give ${flags}, or a goal in Gy on the target, such as D95% >= 60 Gy.${more}`);
}
