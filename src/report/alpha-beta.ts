import type { Result } from "../case/result.js";
import { short } from "./words.js";

/** Such as "10 Gy for CTV; 2 Gy for Cord, BODY". Empty where no RBE model was used. */
export function alphaBetaText({ metrics, plan }: Result): string {
  const names = new Map<number, string[]>();
  for (const { name, alphaBetaGy } of metrics.structures) {
    if (alphaBetaGy !== undefined) names.set(alphaBetaGy, [...(names.get(alphaBetaGy) ?? []), name]);
  }
  if (names.size > 0) return Array.from(names, ([gy, list]) => `${short(gy)} Gy for ${list.join(", ")}`).join("; ");
  // An older result has only what its plan states.
  if (!metrics.structures.some(({ mcnamara }) => mcnamara)) return "";
  const stated = Object.entries(plan.alphaBeta ?? {}).map(([name, gy]) => `${short(gy)} Gy for ${name}; `);
  return `${stated.join("")}the input's own or 2 Gy for ${stated.length > 0 ? "the others" : "each structure"}`;
}
