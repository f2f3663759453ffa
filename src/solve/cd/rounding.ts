// From a plan with any weights of 0 or more to one that keeps the minimum spot weight g.
import { Rule } from "../../wasm/descent.js";
import type { Incumbent } from "./incumbent.js";
import type { Search, Steps } from "./search.js";
import { ROUNDING, SWITCHING } from "./tuning.js";

export function requireDeliverable(search: Search): void {
  search.descent.sweeper.rules.view.fill(Rule.either);
  search.descent.obeyRules();
  search.deliverable = true;
}

/** Rounds every weight to 0 or g, and mends that with a few sweeps. Enough where g is small beside most weights. */
export function* roundAtOnce(search: Search, tolerance: number): Steps {
  requireDeliverable(search);
  for (let sweep = 0; sweep < ROUNDING.mendingSweeps; sweep++) yield* search.sweep(tolerance);
}

/** Binds the free spots within `margin` times g of 0 or of g, or above it. Returns how many free ones it looked at. */
export function settleSpots({ descent }: Search, margin: number, keepsUnused: boolean): number {
  const [rules, minimums, x] = [descent.sweeper.rules.view, descent.sweeper.minimums.view, descent.current.x.view];
  let settled = 0;
  for (let spot = 0; spot < x.length; spot++) {
    if (rules[spot] !== Rule.free || (keepsUnused && x[spot] === 0)) continue;
    if (x[spot] >= (1 - margin) * minimums[spot]) rules[spot] = Rule.on;
    else if (x[spot] < margin * minimums[spot]) rules[spot] = Rule.off;
    settled++;
  }
  return settled;
}

/**
 * Settles the spots in rounds, the clearest first: those near 0 are switched off and those near or above g are
 * bound to stay there, and the others get a descent in which to make up for it. `loss` is what rounding at once
 * cost, in tolerances: the more, the more rounds.
 */
export function* roundGradually(search: Search, tolerance: number, loss: number): Steps {
  const { descent, multipliers } = search;
  const rounds = Math.min(
    Math.ceil(ROUNDING.roundsPerDoubling * Math.log2(2 * Math.max(loss, 1))),
    ROUNDING.mostRounds,
  );
  // Limits can't be traded, so unused spots stay free to come to their aid, and these take further rounds to settle.
  const keepsUnused = multipliers.inUse;
  for (let round = 1; round <= rounds + (keepsUnused ? ROUNDING.furtherRounds : 0); round++) {
    const settled = settleSpots(search, 0.5 * Math.min(round / rounds, 1), keepsUnused);
    if (round > rounds && settled === 0) break;
    descent.obeyRules();
    yield* search.descend(tolerance, ROUNDING.roundSweeps);
    if (multipliers.inUse) multipliers.update(multipliers.stiffness);
  }
  requireDeliverable(search);
  descent.sweeper.recall(1);
  yield* search.descend(tolerance, multipliers.inUse ? ROUNDING.roundSweeps : Infinity);
}

/**
 * The spots that rounding has chosen may be unable to meet the limits. Against soft terms, the multipliers of a missed
 * limit then grow until they switch a spot on or off. Returns whether the limits came to hold.
 */
export function* switchSpots(search: Search, best: Incumbent, tolerance: number): Steps<boolean> {
  const { multipliers } = search;
  for (let round = 0; round < SWITCHING.mostRounds; round++) {
    multipliers.update(SWITCHING.stiffening * multipliers.stiffness);
    for (let sweep = 0; sweep < SWITCHING.roundSweeps; sweep++) yield* search.sweep(tolerance);
    const holds = multipliers.violation <= SWITCHING.slack && best.consider(search, SWITCHING.slack);
    if (holds && (round >= SWITCHING.roundsForObjectives || multipliers.gap <= tolerance * search.size)) return true;
  }
  return best.consider(search, SWITCHING.slack);
}
