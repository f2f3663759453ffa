// The last step of a stage: one factor on all weights, which needs neither a solve nor another dose.
import { type Aim, sideOf } from "./aims.js";
import { SCALING } from "./tuning.js";

/**
 * The factor nearest to 1 at which the `judged` values meet the most goals, in their order, with `room` to spare where
 * there is that much. It keeps every weight deliverable.
 */
export function factorFor(
  aims: readonly Aim[],
  judged: readonly number[],
  { weights, minima }: { weights: Float64Array; minima: Float64Array },
  room: number,
): number {
  const deliverable = weights.reduce(
    (least, weight, spot) => Math.max(least, weight > 0 ? minima[spot] / weight : 0),
    0,
  );
  let [low, high] = [Math.max(1 - SCALING.most, deliverable * (1 + 1e-9)), 1 + SCALING.most];
  let [lowestGoal, highestGoal] = [0, Infinity];
  for (const [i, aim] of aims.entries()) {
    // LET is a ratio, which no factor changes.
    if (aim.kind !== "goal" || aim.limit.quantity === "let" || judged[i] === 0) continue;
    const bound = (aim.limit.value / judged[i]) * (1 - sideOf(aim) * SCALING.slack);
    if (sideOf(aim) > 0 && bound >= low) [high, highestGoal] = [Math.min(high, bound), Math.min(highestGoal, bound)];
    if (sideOf(aim) < 0 && bound <= high) [low, lowestGoal] = [Math.max(low, bound), Math.max(lowestGoal, bound)];
  }
  const spare = Math.min(room, (highestGoal - lowestGoal) / 2);
  const roomy = Math.min(Math.max(1, lowestGoal + spare), highestGoal - spare);
  return Math.min(Math.max(roomy, low), high);
}
