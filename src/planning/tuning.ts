// Every number that shapes a plan, each with what it trades. docs/planning.md states the rules that they belong to.

export const RING_MM = 10;
/** The dose needs this far to fall from one target's level to that of a lower. */
export const TRANSITION_MM = 6;

/** The weights of the mean squared terms. A target's deviation has the weight 1. */
export const WEIGHTS = {
  /** In place of that 1, in a dose with noise, which takes up much of the room between a target's goals. */
  noisyTarget: 10,
  coldSpots: 40,
  body: 0.1,
  /** Of the ring, and of an organ. */
  spared: 0.01,
  /** An organ's voxel weighs at most this share of a target's, so that a small organ digs no hole in a target. */
  mostOrganVoxelShare: 0.1,
  /** As shares of the weight on dose. */
  letDoseShare: { ring: 0.6, organ: 0.15 },
  /**
   * A goal that cannot be met is approached with these. Coverage and hot spots are worth much. An organ's goal is not
   * worth a hole in the target, and LET, which is a ratio, would be paid for with dose.
   */
  conceded: { target: 30, organ: 1, ofLet: 0.003 },
} as const;

/** A target's dose is drawn to this share of its coverage goal, so that few voxels sit on the limit. */
export const AIM_OVER_COVERAGE = 1.02;

/** A target's dose below `level` of its own is penalised, where all spots together give `leastReach` of the median. */
export const COLD_SPOTS = { level: 0.95, leastReach: 0.05 } as const;

/** In the LET stage, mean doses outside the targets are held. */
export const HOLD = {
  /** The share by which they may rise. */
  room: { ring: -0.005, other: 0.015 },
  /** The weight of the squared share by which a mean rises further. */
  stiffness: 20,
  /** A mean counts as at least this share of the prescription, or an organ without dose would freeze every spot near it. */
  leastMean: 0.05,
} as const;

/** The plans beyond the recommended one: how much heavier LET weighs, and by how many points hot spots may rise. */
export const FURTHER = [
  { letFactor: 4, hotterPercent: 3 },
  { letFactor: 16, hotterPercent: 8 },
] as const;

/** No coverage is worth a dose above this percentage of the highest prescription, unless a goal allows one. */
export const HOTTEST_PERCENT = 115;

/** The room between a target's goals is to hold this many of Monte Carlo's standard errors, which stay within these shares. */
export const NOISE = { errorsInRoom: 9, least: 0.01, most: 0.017 } as const;

/**
 * The highest price of a limit of the first priority: the percent by which F may rise for one percent of its value. Each
 * further priority is worth `step` times less. A limit stands in another's way if its price is `blamedShare` of that one's.
 */
export const WORTH = { first: 64, step: 2.5, blamedShare: 0.1 } as const;

/** A limit that gives way by more than this share of its value is given up. */
export const HOPELESS_MISS = 0.08;

/** The share by which a solve may miss a limit, which is that much tighter for it. */
export const SOLVER_SLACK = 0.002;

export const ROBUST = {
  errors: { setupMm: 3, rangePercent: 3.5, scenarios: 9 },
  /** Each target's D95 in the worst case, in percent of its dose. */
  coveragePercent: 95,
} as const;

/** The grid on which the spots are chosen. */
export const DRAFT_GRID = {
  finestMm: 3,
  /** A coarser one keeps the number of spots over a voxel's volume in mm³ below this, and so the matrices' size. */
  mostSpotsPerMm3: 500,
} as const;
