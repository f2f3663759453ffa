import type { Iteration, Method } from "../case/result.js";

/** A run has relapsed if it ends at more than this many times its own lowest F. */
const RELAPSE = 1.1;

/** Says so where the plan is much worse than one that the run had passed. Only `icr` hands over its last plan. */
export function relapseOf(
  method: Method,
  history: readonly Iteration[],
): { brief: string; notice: string } | undefined {
  const [last, deliverable] = [history.at(-1), history.filter(({ relaxed }) => !relaxed)];
  if (method !== "icr" || !last || deliverable.length === 0) return undefined;
  const lowest = deliverable.reduce((best, row) => (row.total < best.total ? row : best));
  // Near 0, F is the noise of rounding, and its ratios mean nothing.
  if (last.total <= RELAPSE * lowest.total + 1e-9 * history[0].total) return undefined;
  const ratio = lowest.total > 0 ? `${Number((last.total / lowest.total).toPrecision(3))} times` : "above";
  const brief = `ended at ${ratio} its own lowest F`;
  return {
    brief,
    notice: `icr ${brief}: ${last.total.toPrecision(4)}, against ${lowest.total.toPrecision(4)} in iteration ${lowest.iteration}. It hands over its last plan, not its best. Give it more iterations, or use cd to minimise F.`,
  };
}
