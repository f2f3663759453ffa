// Which structures matter to a plan, and their colours.
import type { Plan } from "../plan/plan.js";
import { goalStructures, organsOf } from "../plan/roles.js";
import type { View } from "./view.js";

/** Okabe and Ito's colours, then some of Paul Tol's: both sets stay apart under colour blindness. */
export const LINE_COLORS = ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#999933", "#aa4499"];
export const TARGET_COLOR: string = LINE_COLORS[0];
const BODY_COLOR = "#8a929c";
/** Orange comes late, since it is the nearest to the target's colour. */
const ORGAN_COLORS = [1, 2, 3, 5, 6, 7, 4].map((index) => LINE_COLORS[index]);

/** No two are the same. Beyond the list, hues from yellow to magenta are spread by the golden ratio. */
function organColor(index: number): string {
  const hue = 55 + 275 * ((index * 0.618034) % 1);
  return ORGAN_COLORS[index] ?? `hsl(${hue.toFixed(1)} 55% ${[42, 58, 50][index % 3]}%)`;
}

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

/** Every structure and ring: the target, rings, organs with goals and the body come first. */
export function listStructures({ anatomy, plans }: View): Listed[] {
  const all = plans.map(({ result }) => result.plan);
  const bodies = all.flatMap((plan) => plan.body ?? []);
  const named = [
    ...all.map((plan) => plan.prescription.target),
    ...all.flatMap((plan) => plan.rings.map(({ name }) => name)),
    ...all.flatMap((plan) => [...organsOf(plan), ...goalStructures(plan)]).filter((name) => !bodies.includes(name)),
    ...all.flatMap((plan) => plan.derivedStructures ?? []).map(({ name }) => name),
    ...bodies,
  ];
  const target = named[0] ?? anatomy.structures.find(({ role }) => role === "target")?.name;
  let organs = 0;
  return [...new Set([...named, ...anatomy.structures.map(({ name }) => name)])].map((name) => ({
    name,
    color: name === target ? TARGET_COLOR : bodies.includes(name) ? BODY_COLOR : organColor(organs++),
    planned: plans.length === 0 || named.includes(name),
  }));
}
