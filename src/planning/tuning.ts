// Every number that shapes a plan, each with what it trades. docs/planning.md states the rules that they belong to.

export const RING_MM = 10;
/** The dose needs this far to fall from one target's level to that of a lower. */
export const TRANSITION_MM = 6;

/** The weights of the mean squared terms. A target's deviation has the weight 1, but see `EVENNESS`. */
export const WEIGHTS = {
  body: 0.1,
  ring: 0.01,
  organ: 0.01,
  /** An organ's voxel weighs at most this share of a target's, so that a small organ digs no hole in a target. */
  mostOrganVoxelShare: 0.1,
  ringLetDose: 0.003,
  /** As a share of the organ's weight on dose. */
  organLetDoseShare: 0.15,
  /**
   * A goal that cannot be met is approached with these. Coverage and hot spots are worth much. An organ's goal is not
   * worth a hole in the target, and LET, which is a ratio, would be paid for with dose.
   */
  missed: { target: 30, organ: 1, ofLet: 0.003 },
  /** Of dose just below a limit on hot spots, where `Margins.shoulder` asks for it. A voxel of the target has 1. */
  shoulder: 40,
} as const;

/**
 * A target's dose is drawn, with this weight, to the share `aim` of its coverage goal, so that few voxels sit on the limit.
 * Monte Carlo's noise takes up most of the room between the goals, so its plans must be more even.
 */
export const EVENNESS = { exact: { aim: 1.02, weight: 1 }, noisy: { aim: 1.027, weight: 10 } } as const;

/**
 * A target's dose below `level` of its own is penalised, where all spots together give `leastReach` of the median.
 * The higher level costs some conformity. It leaves the edge less sensitive to the grid, and to Monte Carlo's noise.
 */
export const COLD_SPOTS = { level: { onMatrices: 0.93, asDrawn: 0.99 }, weight: 40, leastReach: 0.05 } as const;

/**
 * In the LET stage, a mean dose may rise by the share `room`. Beyond that, `stiffness` weighs the square of the share by
 * which it does. Stiffer terms hold more closely, and slow the solve.
 */
export const HOLD = {
  ring: { room: -0.003, stiffness: 4, most: 0.015 },
  body: { room: 0.015, stiffness: 0.5, most: 0.05 },
  organ: { room: 0.015, stiffness: 0.25, most: 0.08 },
  /** If a mean has risen by more than `most`, all are held this many times as stiffly. */
  firmness: 4,
  /** A mean counts as at least this share of the prescription, or an organ without dose would freeze every spot near it. */
  leastMean: 0.05,
} as const;

/** Where the ring's LET × dose falls by less than `belowGain`, heavier LET terms are tried. */
export const MORE_LET = { belowGain: 0.065, factor: 3 } as const;

/** The plans beyond the recommended one: how much heavier LET weighs, and by how many points hot spots may rise. */
export const FURTHER = [
  { letFactor: 4, hotterPercent: 3 },
  { letFactor: 16, hotterPercent: 8 },
] as const;

/** Shares of a limit. */
export const LIMITS = {
  /** A solve that misses a limit by more than this has shown that it conflicts with the others, or very nearly. */
  conflict: 0.002,
  /** Likewise for a draft, which ends long before its limits hold closely. */
  conflictOfDraft: 0.025,
  /** What was reached of a missed goal is held with this much room, so that later solves are not on a knife's edge. */
  room: 0.005,
  /** Where the solver's dose makes a goal look this much harder than it is, what was given up is tried again. */
  waste: 0.015,
} as const;

/** For each kind of dose: see `Margins`. Wider ones take fewer rounds, and cost dose outside the targets. */
export const MARGINS = {
  matrices: {
    floor: 0.002,
    ceiling: 0.002,
    peak: 0.002,
    robust: 0,
    minimum: 0.01,
    room: 0,
    hotGap: 0,
    step: 0.0015,
    nearMiss: 0.005,
  },
  pencil: {
    floor: 0.003,
    ceiling: 0.005,
    peak: 0.027,
    robust: 0,
    minimum: 0.03,
    room: 0.004,
    hotGap: 0.015,
    step: 0.0015,
    nearMiss: 0.005,
  },
  montecarlo: {
    floor: 0.01,
    ceiling: 0.014,
    peak: 0.04,
    robust: -0.015,
    minimum: 0.03,
    room: 0.004,
    hotGap: 0,
    step: 0.004,
    nearMiss: 0.01,
    shoulder: 0.026,
  },
} as const;

/** The factor that ends a stage is within `most` of 1. It clears a goal by `slack`. */
export const SCALING = { most: 0.03, slack: 2e-5 } as const;

/** The most sweeps in which a solve's multipliers settle, and the most in all. */
export const SWEEPS = {
  /** More would gain a fraction of a percent of dose or LET. A solve that has not met its limits by then will not. */
  full: { settling: 120, most: 900 },
  /** In Monte Carlo's columns, more would only chase their noise. */
  noisy: { settling: 100, most: 450 },
  /** For the plans that only show the trade-off. */
  rough: { settling: 50, most: 300 },
  /** For the plans that only pick the spots for Monte Carlo. */
  draft: { settling: 50, most: 150 },
} as const;

/** Further rounds of solving and judging in one stage, while goals are missed. */
export const MOST_ROUNDS = { goals: 4, let: 4, further: 0 } as const;

/** Percents are a run's statistical uncertainty at the CT's voxels, where goals are judged. Time goes with the inverse square. */
export const MONTE_CARLO = {
  /** Of the run that corrects the pencil beam's matrices, of the shortlist's columns together, and of each reported run. */
  correctingPercent: 3,
  shortlistPercent: 1.2,
  finalPercents: { goals: 3.2, let: 0.97, further: 5.5 },
  /** The correction has noise of its own, so the drafts on it may pass a limit on a maximum by this share. */
  correctedPeakRoom: 0.05,
  /** This much of the margin on maxima is given up before any goal is. */
  sparePeakMargin: 0.014,
  /** A solver would fit the noise of columns beyond this. The pencil beam's are then corrected once more instead. */
  noisiestShortlistPercent: 2.3,
  /** In the weights by which the shortlist shares its histories, the draft with LET terms counts this much. */
  letShare: 2 / 3,
  /** While the plan to use misses a goal, it is solved and run again this often, unless noise alone would explain that. */
  mostRounds: 1,
  noisiestPercentToTighten: 1.2,
  /** Of the first run, which tells how many the others need. */
  firstHistories: 600_000,
  /** Of the recommended plan's reported run. Large targets get more noise instead. */
  mostHistories: 60_000_000,
} as const;

export const ROBUST = {
  errors: { setupMm: 3, rangePercent: 3.5, scenarios: 9 },
  /** Each target's D95 in the worst case, in percent of its dose. */
  coveragePercent: 95,
  /** The solver limits each voxel's worst dose, which is lower than any one scenario's. So this much of a miss is none. */
  slack: 0.01,
} as const;

export const GRIDS = {
  finalMm: 2,
  /** About the volume in which one spot has dose. */
  spotVolumeMm3: 8e4,
  /** Scenarios make a solve about as slow as this many times the spots would. */
  robustFactor: 1.5,
  /** Solves take a coarser grid beyond this, in steps of `stepMm`. Monte Carlo needs the time, and memory for a copy. */
  mostNonZeros: { pencil: 1.5e8, montecarlo: 7e7, shortlist: 4e7 },
  stepMm: 0.5,
} as const;
