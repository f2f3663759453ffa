// Every number that shapes a plan, each with what it trades. docs/planning.md states the rules that they belong to.

export const RING_MM = 10;
/** The dose needs this far to fall from one target's level to that of a lower. */
export const TRANSITION_MM = 6;

/** The weights of the mean squared terms. A target's deviation has the weight 1. */
export const WEIGHTS = {
  body: 0.1,
  ring: 0.01,
  organ: 0.01,
  /** An organ's voxel weighs at most this share of a target's, so that a small organ digs no hole in a target. */
  mostOrganVoxelShare: 0.1,
  ringLetDose: 0.003,
  /** As a share of the organ's weight on dose. */
  organLetDoseShare: 0.3,
  /** A goal that cannot be met is approached with these. More gains little, and bends the rest of the dose. */
  missedFloor: 30,
  missedCeiling: 1,
} as const;

/** A target's dose is drawn to this share of its coverage goal, so that few voxels sit on the limit. */
export const TARGET_AIM = 1.02;

/** A target's dose below `level` of its own is penalised, where all spots together give `leastReach` of the median. */
export const COLD_SPOTS = { level: 0.93, weight: 20, leastReach: 0.05 } as const;

/** How far mean doses may rise in the LET stage, as factors. Without any room, nothing could move. */
export const HOLD = {
  ring: 1.002,
  others: 1.03,
  /** An organ that gets almost no dose may gain this share of the prescription. */
  leastRoom: 0.002,
} as const;

/** The plans beyond the recommended one: how much heavier LET weighs, and by how many points hot spots may rise. */
export const FURTHER = [
  { letFactor: 4, hotterPercent: 3 },
  { letFactor: 16, hotterPercent: 8 },
] as const;

/** Shares of a limit. */
export const LIMITS = {
  /** The solver's limit starts this much tighter than the goal, since it meets limits only nearly. */
  margin: 0.0025,
  /** A goal that was still missed is tightened by the miss, and by this much more in each round. */
  step: 0.001,
  /** A solve that misses a limit by more than this has shown that it conflicts with the others. */
  conflict: 0.005,
  /** What was reached of a missed goal is held with this much room, so that later solves are not on a knife's edge. */
  room: 0.01,
  /** A goal that binds, and is met with more than this to spare, is worth another round. */
  waste: 0.015,
} as const;

/** A solve that has not met its limits by then will not. */
export const MOST_SWEEPS = 800;
/** Rounds of solving and judging in one stage. */
export const MOST_ROUNDS = { goals: 6, let: 6, further: 2 } as const;

export const ROBUST = {
  errors: { setupMm: 3, rangePercent: 3.5, scenarios: 9 },
  /** Each target's D95 in the worst case, in percent of its dose. */
  coveragePercent: 95,
  margin: 0.005,
} as const;

export const GRIDS = {
  finalMm: 2,
  /** Solves use a grid that gives the targets about this many voxels, between these spacings. */
  targetVoxels: 3000,
  finestMm: 2,
  coarsestMm: 4,
} as const;
