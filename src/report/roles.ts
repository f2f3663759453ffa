// Which structures matter to a plan, and their colours.
import { auxiliaryNamesOf } from "../plan/auxiliary.js";
import { targetsOf } from "../plan/clinical/levels.js";
import type { Plan } from "../plan/plan.js";
import { goalStructures, organsOf } from "../plan/roles.js";
import { BODY_COLOR, colorsFor, TARGET_COLOR } from "./colors.js";
import { areNear } from "./slices/planes.js";
import type { View } from "./view.js";

export { LINE_COLORS } from "./colors.js";

export interface Listed {
  readonly name: string;
  readonly color: string;
  /** Whether a plan names it, or there is no plan. Only these are drawn at first. */
  readonly planned: boolean;
}

/** Where LET is to be lowered: the structure of the first term that is not on dose, else the first ring. */
export function ringOf(plans: readonly Plan[]): string | undefined {
  const rings = plans.flatMap((plan) => plan.rings.map(({ name }) => name));
  const spared = plans.flatMap(({ objectives, prescription }) =>
    objectives.filter((term) => term.quantity !== "dose" && term.structure !== prescription.target),
  );
  return (spared.find((term) => rings.includes(term.structure)) ?? spared[0])?.structure ?? rings[0];
}

/** The first is the prescription's. */
export function targetNamesOf(plan: Plan): string[] {
  return targetsOf(plan).map(({ structure }) => structure);
}

const lists = new WeakMap<View, Listed[]>();

/** Every structure and ring but the planner's own: the targets, rings, organs with goals and the body come first. */
export function listStructures(view: View): Listed[] {
  const listed = lists.get(view) ?? listOf(view);
  lists.set(view, listed);
  return listed;
}

function listOf({ anatomy: { structures, grid }, plans }: View): Listed[] {
  const all = plans.map(({ result }) => result.plan);
  const bodies = all.flatMap((plan) => plan.body ?? []);
  const shownOf = (plan: Plan): string[] => {
    const auxiliary = auxiliaryNamesOf(plan);
    const derived = (plan.derivedStructures ?? []).map(({ name }) => name);
    return [...organsOf(plan), ...goalStructures(plan), ...derived].filter((name) => !auxiliary.includes(name));
  };
  const named = [
    ...all.flatMap(targetNamesOf),
    ...all.flatMap((plan) => plan.rings.map(({ name }) => name)),
    ...all.flatMap(shownOf).filter((name) => !bodies.includes(name)),
    ...bodies,
  ];
  const names = [...new Set([...named, ...structures.map(({ name }) => name)])];
  const target = named[0] ?? structures.find(({ role }) => role === "target")?.name;
  const fixed = new Map(bodies.map((name) => [name, BODY_COLOR]));
  if (target !== undefined) fixed.set(target, TARGET_COLOR);
  const voxelsOf = new Map(structures.map(({ name, voxels }) => [name, voxels]));
  // A ring or a derived structure is not in the anatomy, and may lie beside any other.
  const colors = colorsFor(names, fixed, (one, other) => {
    const [first, second] = [voxelsOf.get(one), voxelsOf.get(other)];
    return !grid || !first || !second || areNear(grid, first, second);
  });
  return names.map((name) => ({
    name,
    color: colors.get(name) as string,
    planned: plans.length === 0 || named.includes(name),
  }));
}
