// Every tuned constant of `cd`, each with what it trades. docs/methods.md has the model that they belong to.

/** When a solve stops. A tolerance is the share of F that may be left ungained: less costs sweeps. */
export const STOP = {
  tolerance: 0.0028,
  /** What f32 can resolve. */
  tightestTolerance: 1e-7,
  /** Smaller problems cost so little that their tolerance shrinks with the square of their size. */
  quickNonZeros: 1e6,
  /** Smoothing the worst case already costs about this many tolerances, so a closer solve gains little. */
  worstCaseTolerances: 3,
  /** With `iterations` given, each further pass divides the tolerance by this. */
  thoroughDivisor: 10,
  /** Voxels that no spot reaches add a constant to F. A tolerance is a share of at most this many times the rest. */
  mostOverChangeable: 3,
  /** An F below this share of the plan's lightest weight, which is a residual of 0.1% of Rx, counts as 0. */
  negligibleF: 1e-6,
} as const;

/** What is left to gain is estimated as the recent fall for each sweep, times a horizon. Longer is safer and slower. */
export const HORIZON = {
  leastSweeps: 12,
  /** The limit on the horizon that the plan's stiffness suggests. */
  mostSweeps: 100,
  /** The horizon is at least the sweeps so far over this. */
  sweepsDivisor: 3,
  /** The fall is averaged over at least the sweeps so far over this. A longer window is steadier, and notices later. */
  windowDivisor: 6,
} as const;

/** A warm start usually follows an edit in the page, so it trades accuracy for a quick answer. */
export const WARM_START = {
  /** It may leave this many tolerances... */
  tolerances: 3.4,
  /** ...if it gets there in this many sweeps. Otherwise the edit was large, and the usual tolerance applies. */
  sweeps: 35,
  /** Unused spots are all visited within this many sweeps. Fewer make the first sweeps dearer. */
  recallSweeps: 6,
} as const;

/** The start from no dose, in which stiff terms begin soft. Softer and slower finds better minima, and costs sweeps. */
export const WARM_UP = {
  /** The first visits are spread over up to this many sweeps, so that the earliest spots don't take all the dose... */
  firstVisitSweeps: 6,
  /** ...with at least this many spots in each. */
  firstVisitSpots: 200,
  /** LET is undefined without dose, so its terms are left out of this many sweeps. */
  sweepsWithoutLet: 3,
  /** The target's terms start so soft that the others pull its dose down by about 1 / this. */
  pull: 5,
  /** They start with at least this share of their weight. */
  softestShare: 0.003,
  /** Sweeps for each factor of e by which they stiffen. */
  sweepsPerEFold: 14,
  /** Below 1, more of the sweeps are spent while the terms are soft. */
  rampPower: 0.8,
  /** Corners start this many times rounder than they end. */
  firstRoundness: 3,
} as const;

/** How a descent spends its sweeps. */
export interface Pace {
  /** After k good steps, the next goes on by k / (k + this) of the last. Less is faster, until it overshoots. */
  readonly momentumLag: number;
  /** The share of a spot's Newton step that is taken. Full steps and momentum together oscillate. */
  readonly relaxation: number;
  /** An unused spot comes in if it would gain this share of the last sweep's mean gain. More keeps sweeps short. */
  readonly entryShare: number;
  /** A spot in use stays as it is if it would gain less than this share. More saves steps, and costs sweeps. */
  readonly leastShare: number;
  /** The sweeps for which a column's curvature is taken to be what its last step showed. */
  readonly memory: number;
  /** The most sweeps that an unused spot goes without a visit. More saves visits, and finds useful spots later. */
  readonly longestWait: number;
  /** The fewest sweeps over which progress is judged. Fewer stop sooner, at times too soon. */
  readonly window: number;
  /** Momentum amplifies the rounding errors of d and e, so they are computed anew after this many sweeps. */
  readonly rebuildInterval: number;
}

const STEADY: Pace = {
  momentumLag: 5,
  relaxation: 0.8,
  entryShare: 0.3,
  leastShare: 0.1,
  memory: 8,
  longestWait: 16,
  window: 6,
  rebuildInterval: 80,
};

export const PACES = {
  steady: STEADY,
  /** Near an optimum the spots in use are mostly the right ones, and there is little for momentum to overshoot. */
  brisk: { ...STEADY, momentumLag: 0.4, relaxation: 0.9, entryShare: 1, longestWait: 20, window: 4 },
  /** Every spot in every sweep, for problems with fewer spots than `SWEEP.fewSpots`. */
  exhaustive: { ...STEADY, relaxation: 1, entryShare: 0, leastShare: 0, memory: 0, longestWait: 0, rebuildInterval: 8 },
} as const satisfies Record<string, Pace>;

export const SWEEP = {
  /** Below this many spots, skipping the unused ones saves no time. */
  fewSpots: 200,
  /** An unused spot waits this many sweeps for each typical slope by which it is short of wanting weight. */
  patience: 25,
  /** A sweep that raises the merit is halved up to this often, at one evaluation each, before it is dropped. */
  mostHalvings: 8,
} as const;

/**
 * How far short of a one-sided term's value a voxel already has curvature, in Rx. Too little lets steps run past
 * the corner, and too much shortens them.
 */
export const REACH = {
  first: 0.1,
  most: 1,
  /** It is at least this share of the last sweep's typical change of dose. */
  shareOfStep: 0.5,
  /** Its factors after a sweep that overshot, and after one that did not. */
  growth: 4,
  decay: 0.5,
} as const;

/** Sharing a sweep among threads saves time, but each thread moves its spots without seeing the others' moves. */
export const THREADS = {
  /** They exchange their changes this many times in a sweep, at the cost of a wait each time. */
  rounds: 3,
  /** Each sees its own changes this much enlarged, which stands in for the like changes of the others. */
  echo: 1.15,
  /** The spots must spread over this many column spans for each further thread, so that only faint edges meet. */
  spansEach: 0.7,
  /** Below this many records for each thread, a sweep is over before sharing it pays. */
  leastRecordsEach: 100_000,
  /** The threads are halved beyond this many recent setbacks. A shortened sweep is one... */
  mostSetbacks: 2.5,
  /** ...and a dropped sweep is this many. */
  setbacksOfDroppedSweep: 2,
  /** The share of the setbacks that is remembered from one sweep to the next. */
  setbackMemory: 0.95,
} as const;

/** Which terms are carried on a coarse grid. That shortens sweeps, and makes their curvature approximate. */
export const BACKGROUND = {
  /** Their structure has at least this many times the target's voxels. */
  sizeRatio: 4,
  /** A cell is this many times as wide as a voxel: 2, 4 or 8. Wider ones shorten sweeps, and call for more anchors. */
  cellWidth: 4,
  /** A column's coarse tiles with less than this share of its sum of squares are left to its detail. */
  leastShareOfSquares: 0.005,
  /** Below this many non-zeros, the time saved is not worth the error. */
  leastNonZeros: 200_000,
  /** An overdose term heavier on each voxel than this share of the target's acts on single voxels, and stays fine. */
  overdoseShare: 0.03,
  /** As `REACH`, but wide and fixed, because an anchor serves many sweeps. */
  reach: 0.1,
  /** Bounds on the factor by which one move of the anchor corrects the curvature. Wider adapts faster, and swings. */
  leastCorrection: 0.5,
  mostCorrection: 4,
  /** The anchor moves as soon as the estimate is below this share of its value, long before it could turn negative. */
  leastShareOfAnchor: 0.5,
} as const;

/** Moving the background's anchor reads the full matrix, at the cost of several sweeps. An old anchor misleads. */
export const ANCHOR = {
  firstSweeps: 14,
  leastSweeps: 4,
  mostSweeps: 50,
  /** A descent does not end on an anchor older than this. */
  staleSweeps: 24,
  /** The interval is multiplied by growth / error^errorPower, for the estimate's error in tolerances... */
  growth: 1.2,
  errorPower: 0.25,
  /** ...but by no less and no more than these. */
  leastGrowth: 0.6,
  mostGrowth: 1.8,
  /** An estimate that was wrong by more tolerances than this does not end a descent. */
  trustedError: 0.5,
} as const;

/** Rounder corners allow longer steps, and move the optimum further. Widths are shares of Rx. */
export const CORNERS = {
  /** Where scenarios tie: `share` of the typical residual, but `ofConstraints` at most where a limit is robust. */
  worstCase: { share: 0.14, least: 2e-4, most: 0.05, ofConstraints: 0.002 },
  /** At the value of `absoluteMean` terms: so wide that, within it, they add up to at most `share` of F. */
  absolute: { share: 0.04, least: 1e-4, most: 0.05 },
} as const;

/** Which plans are solved by the method of multipliers, and how their terms are weighed against each other. */
export const MULTIPLIERS = {
  /** An objective is stiff from this many times F. Below that, plain descent is faster, and its test of convergence holds. */
  stiffOverF: 5000,
  /** It is also used where DVH terms make up more than this share of F. It finds lower minima, in more sweeps. */
  shareOfDvh: 0.5,
  /** The stiffness of limits in the first sweeps, over the objectives' weights. It only has to bring dose to the target. */
  firstStiffness: 100,
  /** A warm start counts as this many sweeps done, and its stiffness is as many times F. More keeps more of it, and moves slower. */
  warmSweeps: 30,
  /** A limit on voxels counts as at least this share of a typical value, or else a limit near 0 would freeze every spot near it. */
  leastLimit: 0.1,
} as const;

/** Rounds of the method of multipliers. */
export const ROUNDS = {
  /** A round has this many sweeps, plus this share of the sweeps so far. Longer rounds give truer multipliers, later. */
  firstSweeps: 7,
  lengthening: 0.05,
  /** The stiffness is steered so that the strain is this over the sweeps so far. Softer terms move faster, and hold later. */
  strainTimesSweeps: 1.5,
  /** Where F is mostly DVH terms, the strain is this many times larger. Softer terms find lower minima, later. */
  strainOfDvh: 2,
  /** Bounds on the factor by which one round changes the stiffness. */
  leastFactor: 0.5,
  mostFactor: 3,
  /** The Lagrangian is steady when, in the later half of the sweeps, it stayed within this many tolerances... */
  tolerances: 1,
  /** ...and sweeps lowered it by at most this many in all. Otherwise they and the multipliers may only have cancelled. */
  fallInTolerances: 15,
  /** Earlier, it may only be at the turn between rising with the multipliers and falling with the sweeps. */
  leastSweeps: 200,
  /** Non-convex terms may never let it come to rest. */
  mostSweeps: 5000,
  /** Of a limited number of iterations, this share, up to so many, is kept for meeting the limits. */
  shareToWindUp: 0.5,
  mostSweepsToWindUp: 100,
  /** Momentum is kept from at most this many rounds. With more, weights and multipliers swing about each other. */
  momentumRounds: 4,
  /** Each tenth of the tolerance takes about five times the sweeps, so it goes no lower than this. */
  tightestTolerance: 3e-4,
  /** A limit may be missed by this many tolerances, but rounding errors keep it from being met more closely than `leastSlack`. */
  slackInTolerances: 0.5,
  leastSlack: 2e-5,
  /** F may end this many tolerances above the Lagrangian. */
  gapInTolerances: 0.5,
  /** At the end, the stiffness grows by this factor after so many sweeps. Faster growth freezes the spots before they have adjusted. */
  tightening: 2,
  tighteningSweeps: 10,
  mostTightenings: 30,
} as const;

/** Limits that can't all be met. */
export const CONFLICT = {
  /** They are suspected when the Lagrangian is above F by this many times F. Less finds them sooner, and checks more plans in vain. */
  boundOverF: 3,
  /** But not in so many first sweeps, when F is still far below its end. */
  firstSweeps: 40,
  /** The weight of their misses while they are checked, which makes the objectives negligible. */
  stiffnessOverF: 1e10,
  /** Limits count as met together within this share. */
  slack: 0.002,
  /** They conflict if the later half of at least `leastSweeps` leaves more than this share of the misses. More is surer, and slower. */
  stalledShare: 0.9,
  leastSweeps: 40,
  mostSweeps: 2000,
  sweepsBetweenChecks: 5,
  /** Limits that are given up become objectives worth this many times F. More brings them closer, at the cost of F. */
  missOverF: 10,
  /** But they are no stiffer than this many times F, since a near miss would then take thousands of sweeps. */
  mostStiffnessOverF: 1e4,
} as const;

/** From any weights to those that keep the minimum. More rounds and sweeps lose less of F. */
export const ROUNDING = {
  /** Sweeps after rounding all spots at once. */
  mendingSweeps: 2,
  /** If that lost more tolerances than this, the spots are rounded gradually instead. */
  acceptedLoss: 0.5,
  /** Rounds for each doubling of that loss. */
  roundsPerDoubling: 3,
  mostRounds: 20,
  roundSweeps: 20,
  /** The most further rounds under the method of multipliers, for the spots that come into use on the way. */
  furtherRounds: 10,
  /** With so few spots, one wrong choice of 0 or g shows in F, and branch and bound is quick. */
  mostSpotsToBranch: 24,
  mostBranchSweeps: 20_000,
} as const;

/** Meeting limits under a coarse minimum weight. */
export const SWITCHING = {
  /** The stiffness grows by this factor in each round. Faster growth leaves the multipliers no time to switch a spot. */
  stiffening: 1.03,
  roundSweeps: 5,
  mostRounds: 300,
  /** The rounds that are spent on stiff objectives, once the limits hold. */
  roundsForObjectives: 40,
  /** The share by which a limit may be missed. Less takes many more rounds, and raises F. */
  slack: 0.004,
  /** If the limits are missed, or the minimum weight cost more than this share of F, the spots are chosen anew. */
  acceptedLoss: 0.08,
  mostAttempts: 3,
} as const;

/** Upper bounds on large structures are swept only where the dose has come near them. */
export const WATCH = {
  /** A goal is watched if it looks at this share of all tiles with dose. For fewer, asking the full matrix costs more than it saves. */
  leastReachedShare: 0.5,
  /** A tile is near from this share of the bound. Less makes sweeps longer, and more calls for packing more often. */
  nearShare: 0.8,
  /** Sweeps between looks at the full matrix. A look costs about one sweep. */
  sweeps: 12,
} as const;

/** The short solves of planning: priced.ts. */
export const PRICED = {
  roundSweeps: 8,
  /** The stiffness starts at this many times F, and grows by `softGrowth` in each soft round and each round of rounding. */
  firstStiffnessOverF: 50,
  softGrowth: 1.5,
  softRounds: 7,
  /** Before those, where there is no plan to start from. */
  coldRounds: 10,
  /** The more of the dose that lies in spots below their minimum, the more rounds. */
  roundingRounds: { least: 4, most: 24 },
  mostTightenings: 12,
  /** The share of F by which the background's estimate may be wrong. */
  tolerance: 0.02,
} as const;
