import { Rule } from "../../wasm/descent.js";
import type { Incumbent } from "./incumbent.js";
import type { Search, Steps } from "./search.js";
import { ROUNDING } from "./tuning.js";

/**
 * Tries both 0 and x ≥ g for each spot that lies between, depth first, and drops a branch once it can't beat `best`.
 * Where F is convex and the sweeps suffice, that proves the optimum. Each branch counts as one iteration.
 */
export function* branchAndBound(search: Search, best: Incumbent, tolerance: number): Steps {
  const { descent } = search;
  const [rules, minimums] = [descent.sweeper.rules.view, descent.sweeper.minimums.view];
  let sweeps = 0;

  function* explore(): Steps {
    const steps = [...search.descend(tolerance, ROUNDING.mostBranchSweeps - sweeps)];
    sweeps += steps.length;
    yield* steps.slice(-1);
    if (descent.value.total >= best.total - tolerance * search.size) return;
    const x = descent.current.x.view.slice();
    const doubt = x.map((weight, spot) =>
      minimums[spot] > 0 ? Math.min(weight, minimums[spot] - weight) / minimums[spot] : 0,
    );
    const spot = doubt.indexOf(Math.max(...doubt));
    if (doubt[spot] <= 0) {
      best.consider(search, 0);
      return;
    }
    for (const rule of x[spot] < minimums[spot] / 2 ? [Rule.off, Rule.on] : [Rule.on, Rule.off]) {
      if (sweeps >= ROUNDING.mostBranchSweeps) break;
      rules[spot] = rule;
      descent.jumpTo(x);
      yield* explore();
    }
    rules[spot] = Rule.free;
  }
  yield* explore();
}
