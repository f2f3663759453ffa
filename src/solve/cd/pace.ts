/** How a descent spends its sweeps. docs/methods.md gives the reasons. */
export interface Pace {
  /** After k good steps, the next goes on by k / (k + this) of the last. */
  readonly momentumLag: number;
  /** The share of a spot's Newton step that is taken. */
  readonly relaxation: number;
  /** An unused spot comes in if it would gain this many times what the last sweep's visits did on average. */
  readonly entryShare: number;
  /** The most sweeps that an unused spot goes without a visit. */
  readonly longestWait: number;
  /** The fewest sweeps over which progress is judged. */
  readonly window: number;
  /** Momentum amplifies the rounding errors of d and e, so they are computed anew after this many sweeps. */
  readonly rebuildInterval: number;
}

const STEADY: Pace = {
  momentumLag: 5,
  relaxation: 0.8,
  entryShare: 0.3,
  longestWait: 16,
  window: 6,
  rebuildInterval: 80,
};

/** Near an optimum the spots in use are mostly the right ones, and there is little for momentum to overshoot. */
const BRISK: Pace = { ...STEADY, momentumLag: 0.4, relaxation: 0.9, entryShare: 1, longestWait: 20, window: 4 };

/** Every spot in every sweep, where that costs nothing. */
const EXHAUSTIVE: Pace = { ...STEADY, relaxation: 1, entryShare: 0, longestWait: 0, rebuildInterval: 8 };
const FEW_SPOTS = 200;

export function paceFor(spotCount: number, nearOptimum: boolean = false): Pace {
  if (spotCount < FEW_SPOTS) return EXHAUSTIVE;
  return nearOptimum ? BRISK : STEADY;
}
