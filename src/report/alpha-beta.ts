import type { Result } from "../case/result.js";
import { short } from "./words.js";

/** Such as "CTV: 10 Gy; Cord, BODY: 2 Gy". Empty where no RBE model was used. */
export function alphaBetaText({ metrics, plan }: Result): string {
  const names = new Map<number, string[]>();
  for (const { name, alphaBetaGy } of metrics.structures) {
    if (alphaBetaGy !== undefined) names.set(alphaBetaGy, [...(names.get(alphaBetaGy) ?? []), name]);
  }
  if (names.size > 0) return Array.from(names, ([gy, list]) => `${list.join(", ")}: ${short(gy)} Gy`).join("; ");
  // An older result has only what its plan states.
  if (!metrics.structures.some(({ mcnamara }) => mcnamara)) return "";
  const stated = Object.entries(plan.alphaBeta ?? {}).map(([name, gy]) => `${name}: ${short(gy)} Gy; `);
  return `${stated.join("")}${stated.length > 0 ? "the others" : "each structure"}: the input's own, else 2 Gy`;
}
