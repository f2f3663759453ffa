// The plan file's types. `PlanInput` is what users write, and `Plan` is the same with its defaults filled in.

export const RBE_MODELS = ["mcnamara", "wedenberg", "carabe"] as const;
export const QUANTITIES = ["dose", "let", "bio", "letDose", ...RBE_MODELS] as const;
export const OBJECTIVE_TYPES = [
  "squaredDeviation",
  "squaredOverdose",
  "squaredUnderdose",
  "maxMean",
  "maxDvh",
  "minDvh",
  "squaredMean",
  "absoluteMean",
  "squaredEud",
] as const;
export const CONSTRAINT_TYPES = ["max", "min", "maxMean", "minMean", "maxDvh", "minDvh", "maxEud", "minEud"] as const;
export const ROBUST_KINDS = ["expected", "worstCase", "compositeWorstCase", "objectiveWorstCase"] as const;

export type RbeModel = (typeof RBE_MODELS)[number];
export type Quantity = (typeof QUANTITIES)[number];
export type ObjectiveType = (typeof OBJECTIVE_TYPES)[number];
export type ConstraintType = (typeof CONSTRAINT_TYPES)[number];

interface Goal {
  structure: string;
  quantity: Quantity;
  /** Gy over the whole course; keV/µm for `let`; Gy·keV/µm for `letDose`. */
  value: number;
  /** Percent of the structure, for the DVH types. */
  volume?: number;
  /** In place of `volume`. */
  volumeCm3?: number;
  /** For `let`: only voxels with this much `dose`, in Gy, count. */
  aboveDose?: number;
  /** For the EUD types. */
  exponent?: number;
}

export interface Objective extends Goal {
  type: ObjectiveType;
  weight: number;
  robust?: (typeof ROBUST_KINDS)[number];
}

export interface Constraint extends Goal {
  type: ConstraintType;
  robust?: "worstCase";
}

/** What a plan is judged by. It is no term of F. */
export interface ClinicalGoal {
  structure: string;
  /** As in AAPM TG-263, such as `D95% >= 60 Gy`. */
  goal: string;
  /** 1 is the highest. */
  priority: number;
}

export interface Target {
  structure: string;
  /** Gy over the whole course. */
  dose: number;
}

/** The union of `of`, with the margin, cut to each of `within`, less each of `without`. */
export interface DerivedStructure {
  name: string;
  /** The input's structures, or earlier derived ones. */
  of: string[];
  /** A negative margin shrinks. */
  marginMm?: number;
  within?: string[];
  without?: string[];
}

export interface Ring {
  name: string;
  around: string;
  mm: number;
}

export interface BeamSetting {
  /** Degrees. */
  gantry: number;
  couch: number;
  /** Water-equivalent thickness. Default: one is used only for spots too shallow for the lowest energy. */
  rangeShifterMm?: number;
}

/** Takes exactly one of `stoppingPower`, `hu` and `ct`. */
export interface OverrideSetting {
  structure: string;
  /** Relative to water. */
  stoppingPower?: number;
  /** A CT value, which is converted like the CT's own. */
  hu?: number;
  /** Keeps the CT's values where the input overrides them. */
  ct?: true;
}

export interface Plan {
  /** `dose` is in Gy over the whole course. */
  prescription: { target: string; dose: number; fractions: number };
  /** Further targets, each with its own dose. */
  targets?: Target[];
  clinicalGoals?: ClinicalGoal[];
  objectives: Objective[];
  constraints: Constraint[];
  derivedStructures?: DerivedStructure[];
  rings: Ring[];
  body?: string;
  oar?: string;
  /** For objectives and constraints, a listed structure loses the voxels that it shares with one of a lower number. */
  priorities?: Record<string, number>;
  /** In 10⁶ protons for each fraction. Default: the input's own minimum for each spot, else 0. */
  minSpotWeight?: number;
  /** The constant RBE of `dose`. */
  rbe: number;
  /** c in `bio = d·(1 + c·L)`, in µm/keV. */
  letRbeSlope: number;
  /** α/β in Gy by structure. Default: the input's own, else 2. With this key, results report the RBE models. */
  alphaBeta?: Record<string, number>;
  normalize?: { volume: number };
  beams?: BeamSetting[];
  /** mm. Default: the input's own, else 5. */
  spotSpacing?: number;
  /** mm across a beam, from the targets' edge to the outermost spots. */
  spotMargin?: number;
  /** mm. Default: the input's own, else 3. */
  doseGrid?: number;
  /** Statistics and clinical goals are taken at the CT's voxels, and terms count every dose voxel that a structure enters. */
  sampleAt?: "ct";
  /** Rising pairs of Hounsfield units and stopping power relative to water. */
  stoppingPower?: [hu: number, relative: number][];
  /** Applied in order, after the input's own. */
  densityOverrides?: OverrideSetting[];
  /** Water-equivalent thickness in mm by ID, for the range shifters of the input's RT Ion Plan. */
  rangeShifters?: Record<string, number>;
  robustness?: { setupMm: number; rangePercent: number; scenarios: 9 | 21 };
  /** By the scenario's name, for `expected` objectives. Only their ratios count. Default: all are equally likely. */
  scenarioProbabilities?: Record<string, number>;
}

type Defaulted<T, Keys extends keyof T> = Omit<T, Keys> & Partial<Pick<T, Keys>>;

export interface PlanInput
  extends Defaulted<
    Omit<Plan, "objectives" | "constraints" | "beams" | "robustness" | "clinicalGoals">,
    "rings" | "rbe" | "letRbeSlope"
  > {
  objectives: Defaulted<Objective, "quantity">[];
  constraints?: Defaulted<Constraint, "quantity">[];
  clinicalGoals?: Defaulted<ClinicalGoal, "priority">[];
  beams?: Defaulted<BeamSetting, "couch">[];
  robustness?: Defaulted<NonNullable<Plan["robustness"]>, "scenarios">;
}

/** Any part of a plan, for planning from goals. */
export interface PartialPlan extends Partial<Omit<PlanInput, "prescription">> {
  prescription?: Partial<Plan["prescription"]>;
}
