// From a plan with any weights of 0 or more to one that keeps the minimum spot weight g.
import { Rule } from "../../wasm/descent.js";
import type { Search, Steps } from "./search.js";

const T = () => (globalThis as any).TUNE;

export function setRules(search: Search, rule: number): void {
  search.descent.sweeper.rules.view.fill(rule);
  search.descent.obeyRules();
}

/** Rounds every weight to 0 or g, and mends that with a few sweeps. Enough where g is small beside most weights. */
export function* roundAtOnce(search: Search, tolerance: number): Steps {
  setRules(search, Rule.either);
  search.deliverable = true;
  for (let sweep = 0; sweep < (T().mend ?? 2); sweep++) yield* search.sweep(tolerance);
}

/**
 * Settles the spots in rounds, the clearest first: those near 0 are switched off and those near or above g are
 * bound to stay there, and the others get a descent in which to make up for it.
 */
export function* roundGradually(search: Search, tolerance: number, rounds: number): Steps {
  const { descent } = search;
  const [rules, minimums] = [descent.sweeper.rules.view, descent.sweeper.minimums.view];
  search.deliverable = false;
  for (let round = 1; round <= rounds; round++) {
    const margin = 0.5 * (round / rounds) ** (T().rp ?? 1);
    const x = descent.current.x.view;
    for (let spot = 0; spot < x.length; spot++) {
      if (rules[spot] !== Rule.free) continue;
      if (x[spot] >= (1 - margin * (T().up ?? 1)) * minimums[spot]) rules[spot] = Rule.on;
      else if (
        x[spot] < margin * (2 - (T().up ?? 1)) * minimums[spot] &&
        (x[spot] > 0 || round >= (T().zero ?? 0) * rounds)
      )
        rules[spot] = Rule.off;
    }
    descent.obeyRules();
    yield* search.descend(tolerance, T().per ?? 20);
    if (search.multipliers.count > 0) search.multipliers.update(tolerance, false);
  }
  setRules(search, Rule.either);
  search.deliverable = true;
  descent.sweeper.recall(1);
}
