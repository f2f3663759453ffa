// Plans that are legal, but look like a slip.
import { levelOf, sideOf } from "./clinical/criterion.js";
import { parseCriterion } from "./clinical/parse.js";
import { goalsFileNotices } from "./clinical/place.js";
import { SHAPES } from "./goal.js";
import type { Plan } from "./plan.js";
import { QUANTITY_KINDS } from "./quantities.js";

/** Conventional courses give about 2 Gy a fraction and up to 80 Gy. Radiosurgery gives up to about 25 Gy at once. */
const PLAUSIBLE_GY = { leastFraction: 0.5, mostFraction: 25, mostCourse: 120 } as const;
const WHOLE_COURSE = "Doses in a plan are for the whole course.";

/** What is worth a second look in a checked plan, in sentences for the user. */
export function planNotices(plan: Plan): string[] {
  return [
    ...goalsFileNotices(plan),
    ...prescriptionWarnings(plan),
    ...fractionDoseNotices(plan),
    ...volumeNotices(plan),
    ...doseLevelNotices(plan),
  ];
}

/** A sentence for each target whose dose no usual course of treatment has. */
export function prescriptionWarnings({ prescription, targets = [] }: Plan): string[] {
  const { target, fractions } = prescription;
  return [{ structure: target, dose: prescription.dose }, ...targets].flatMap(({ structure, dose }) => {
    const each = dose / fractions;
    const course = `${structure}'s ${dose} Gy in ${fractions} fractions is ${Number(each.toPrecision(2))} Gy a fraction.`;
    const said = fractions > 1 ? course : `${structure} gets ${dose} Gy in a single fraction.`;
    if (dose > PLAUSIBLE_GY.mostCourse) return `${said} That is implausibly high. Is the dose in cGy?`;
    if (each > PLAUSIBLE_GY.mostFraction) return `${said} That is implausibly high. Check the number of fractions.`;
    if (each >= PLAUSIBLE_GY.leastFraction) return [];
    return `${said} That is implausibly low. ${fractions > 1 ? `Is ${dose} Gy one fraction's? ` : ""}${WHOLE_COURSE}`;
  });
}

function fractionDoseNotices({ prescription: { target, dose, fractions }, objectives, constraints }: Plan): string[] {
  if (fractions === 1 || dose / fractions < PLAUSIBLE_GY.leastFraction) return [];
  const suspects = [...objectives, ...constraints].filter(
    ({ structure, quantity, value }) =>
      structure === target && QUANTITY_KINDS[quantity] === "dose" && Math.abs((value * fractions) / dose - 1) <= 0.2,
  );
  return suspects.map(
    ({ type, value }) => `The ${type} of ${value} Gy on ${target} looks like one fraction's. ${WHOLE_COURSE}`,
  );
}

function volumeNotices({ objectives, constraints, normalize }: Plan): string[] {
  const coverage = [...objectives, ...constraints].filter(({ type }) => SHAPES[type].side < 0);
  const volumes = new Set([...coverage.map(({ volume }) => volume ?? 0), normalize?.volume ?? 0]);
  return [...volumes]
    .filter((volume) => volume > 0 && volume <= 1)
    .map(
      (volume) =>
        `Volumes are in percent, so ${volume} is ${volume}%. Write ${Math.round(volume * 1e4) / 100} if that is what you mean.`,
    );
}

/** A second target's goals in percent are easily meant as percent of a lower dose. */
function doseLevelNotices({ prescription, targets = [], clinicalGoals = [] }: Plan): string[] {
  const stated = [prescription.target, ...targets.map(({ structure }) => structure)];
  const unstated = clinicalGoals.filter(({ structure, goal }) => {
    const criterion = parseCriterion(goal);
    return !stated.includes(structure) && sideOf(criterion) < 0 && levelOf(criterion).unit === "%";
  });
  return [...new Set(unstated.map(({ structure }) => structure))].map(
    (structure) =>
      `In the goals on ${structure}, 100% is ${prescription.target}'s ${prescription.dose} Gy. To give it a dose of its own, ` +
      'use the goals file\'s column "prescription" or the plan\'s "targets".',
  );
}
