// Plans that are legal, but look like a slip.
import { levelOf, sideOf } from "./clinical/criterion.js";
import { parseCriterion } from "./clinical/parse.js";
import { SHAPES } from "./goal.js";
import type { Plan } from "./plan.js";
import { QUANTITY_KINDS } from "./quantities.js";

const LEAST_FRACTION_GY = 0.5;

/** What is worth a second look in a checked plan, in sentences for the user. */
export function planNotices(plan: Plan): string[] {
  return [...fractionDoseNotices(plan), ...volumeNotices(plan), ...doseLevelNotices(plan)];
}

function fractionDoseNotices({ prescription: { target, dose, fractions }, objectives, constraints }: Plan): string[] {
  if (fractions === 1) return [];
  const cure = "Doses in a plan are for the whole course.";
  if (dose / fractions < LEAST_FRACTION_GY) {
    const each = Number((dose / fractions).toPrecision(2));
    return [`${dose} Gy in ${fractions} fractions is ${each} Gy a fraction. Is ${dose} Gy one fraction's? ${cure}`];
  }
  const suspects = [...objectives, ...constraints].filter(
    ({ structure, quantity, value }) =>
      structure === target && QUANTITY_KINDS[quantity] === "dose" && Math.abs((value * fractions) / dose - 1) <= 0.2,
  );
  return suspects.map(
    ({ type, value }) => `The ${type} of ${value} Gy on ${target} looks like one fraction's. ${cure}`,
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
