// Plans that are legal, but look like a slip.
import type { Plan } from "./plan.js";

const LEAST_FRACTION_GY = 0.5;

/** What is worth a second look in a checked plan, in sentences for the user. */
export function planNotices(plan: Plan): string[] {
  return [...fractionDoseNotices(plan), ...volumeNotices(plan)];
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
      structure === target && !quantity.startsWith("let") && Math.abs((value * fractions) / dose - 1) <= 0.2,
  );
  return suspects.map(
    ({ type, value }) => `The ${type} of ${value} Gy on ${target} looks like one fraction's. ${cure}`,
  );
}

function volumeNotices({ objectives, constraints, normalize }: Plan): string[] {
  const coverage = [...objectives, ...constraints].filter(({ type }) => type === "minDvh");
  const volumes = new Set([...coverage.map(({ volume }) => volume ?? 0), normalize?.volume ?? 0]);
  return [...volumes]
    .filter((volume) => volume > 0 && volume <= 1)
    .map(
      (volume) =>
        `Volumes are in percent, so ${volume} is ${volume}%. Write ${Math.round(volume * 1e4) / 100} if that is what you mean.`,
    );
}
