// From a plan with any weights of 0 or more to one that keeps the minimum spot weight g.
import { Rule } from "../../wasm/descent.js";
import type { Search, Steps } from "./search.js";
import { ROUNDING } from "./tuning.js";

function requireDeliverable(search: Search): void {
  search.descent.sweeper.rules.view.fill(Rule.either);
  search.descent.obeyRules();
  search.deliverable = true;
}

/** Rounds every weight to 0 or g, and mends that with a few sweeps. Enough where g is small beside most weights. */
export function* roundAtOnce(search: Search, tolerance: number): Steps {
  requireDeliverable(search);
  for (let sweep = 0; sweep < ROUNDING.mendingSweeps; sweep++) yield* search.sweep(tolerance);
}

/**
 * Settles the spots in rounds, the clearest first: those near 0 are switched off and those near or above g are
 * bound to stay there, and the others get a descent in which to make up for it. `loss` is what rounding at once
 * cost, in tolerances: the more, the more rounds.
 */
export function* roundGradually(search: Search, tolerance: number, loss: number): Steps {
  const { descent, multipliers } = search;
  const [rules, minimums] = [descent.sweeper.rules.view, descent.sweeper.minimums.view];
  const rounds = Math.min(
    Math.ceil(ROUNDING.roundsPerDoubling * Math.log2(2 * Math.max(loss, 1))),
    ROUNDING.mostRounds,
  );
  multipliers.restart();
  for (let round = 1; round <= rounds; round++) {
    const margin = (0.5 * round) / rounds;
    const x = descent.current.x.view;
    for (let spot = 0; spot < x.length; spot++) {
      if (rules[spot] !== Rule.free) continue;
      if (x[spot] >= (1 - margin) * minimums[spot]) rules[spot] = Rule.on;
      else if (x[spot] < margin * minimums[spot]) rules[spot] = Rule.off;
    }
    descent.obeyRules();
    yield* search.descend(tolerance, ROUNDING.roundSweeps);
    if (multipliers.count > 0) multipliers.update(tolerance);
  }
  requireDeliverable(search);
  descent.sweeper.recall(1);
  yield* search.converge(tolerance);
}
