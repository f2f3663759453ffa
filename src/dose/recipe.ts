// Decides what the engine computes, from the case, the plan and the options.
import type { Beam } from "../case/beams.js";
import type { CaseContents } from "../case/case.js";
import { patientWithDerived } from "../case/derived.js";
import type { EngineName, EngineSettings } from "../case/engine-settings.js";
import type { Grid } from "../case/grid.js";
import type { LateralModel, Machine } from "../case/machine.js";
import type { Patient, Structure } from "../case/patient.js";
import { areSameSpots } from "../case/spot-record.js";
import { targetsOf as prescribedTargets } from "../plan/clinical/levels.js";
import { asksForDose } from "../plan/goal.js";
import type { BeamSetting, Constraint, Objective, Plan } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";
import { doseGridOver } from "./geometry.js";
import type { Anatomy, StoppingPowerTable } from "./medium.js";
import { checkedOptions, type EngineOptions } from "./options.js";
import { overridesOf } from "./overrides.js";
import {
  doseSettingNotices,
  ownIsocentresOf,
  ownLateralOf,
  ownRobustnessOf,
  withoutDoseSettings,
} from "./own-settings.js";
import { settledBeams, unusedShifterNotices } from "./own-spots.js";
import type { Placement, Target } from "./placement.js";

const DEFAULT_DOSE_GRID_MM = 3;
const DEFAULT_SPOT_SPACING_MM = 5;
const MOST_VOXELS_ON_AXIS = 10_000;

/** Spots to compute as they are. A key that is present here, even as undefined, wins over the plan's. */
export interface GivenSpots extends Pick<Plan, "doseGrid" | "stoppingPower" | "densityOverrides" | "robustness"> {
  readonly spots: readonly Beam[];
  readonly spotHistories?: readonly number[];
}

export interface RecipeOptions extends EngineOptions {
  given?: GivenSpots;
  /** The only weights whose dose will be asked for, which then takes no matrices. */
  onlyFor?: ArrayLike<number>;
  /** Other weights that will be asked for next, whose dose the same run can give. */
  alongside?: readonly Float64Array[];
  /** For a result that has no record of its spots. It is from a version that did not apply a workspace's dose settings. */
  ignoresDoseSettings?: boolean;
}

/** What the engine is to compute. */
export interface Recipe {
  readonly anatomy: Anatomy;
  readonly machine: Machine;
  readonly engine: EngineName;
  readonly lateral: LateralModel;
  /** For Monte Carlo. Missing where it is to choose. */
  readonly histories?: number;
  /** How those are shared among the spots, for a run that is denoised. */
  readonly spotHistories?: readonly number[];
  /** Where columns are to be made for a shortlist of spots: the calculator's `planningUncertainty` to aim for. */
  readonly shortlistUncertainty?: number;
  readonly seed: number;
  readonly grid: Grid;
  /** The spacing that `grid` was made with. Missing where it is that of the input's own matrices. */
  readonly doseGrid?: number;
  /** The input's own spots, or how to place new ones. */
  readonly spots: readonly Beam[] | Placement;
  readonly stoppingPower?: StoppingPowerTable;
  /** The plan's, which `anatomy` already holds. */
  readonly densityOverrides?: Plan["densityOverrides"];
  readonly robustness?: Plan["robustness"];
  /** The structures of robust goals, for estimating the memory that a solver's scenarios will take. */
  readonly robustStructures: readonly Structure[];
}

/** The input's own spots are kept unless the plan has beams, or `newSpots` asks for others at their angles. */
export function recipeOf(
  contents: CaseContents,
  asked: Plan | undefined,
  options: RecipeOptions,
  newSpots: boolean,
): { recipe: Recipe; notices: string[] } {
  const { influence } = contents;
  const patient = options.ignoresDoseSettings ? withoutDoseSettings(contents.patient) : contents.patient;
  const { given } = options;
  const plan = asked && { ...asked, ...given };
  const anatomy = anatomyOf(patient, plan);
  const { calibration, ...checked } = checkedOptions({
    ...options,
    lateral: options.lateral ?? ownLateralOf(patient, options),
  });
  const own = influence?.beams ?? patient.beams;
  const keepsSpots = own !== undefined && own.length > 0 && !plan?.beams && !newSpots;
  const stoppingPower = calibration ?? plan?.stoppingPower ?? patient.storedPlan?.stoppingPower;
  if (stoppingPower && anatomy.image.unit !== "hu") {
    throw new InputError(
      "The input's CT holds stopping powers and no Hounsfield units. Leave out the calibration, or the plan's stoppingPower.",
    );
  }
  // A plan with beams has no use for the input's, which may lack a range shifter's thickness.
  const source = given?.spots ?? (plan?.beams ? [] : (own ?? []));
  const settled = settledBeams(source, plan, options.machine);
  const spots = given || keepsSpots ? settled : placementOf(patient, plan?.beams ? (own ?? []) : settled, plan);
  const robustStructures = (plan ? patientWithDerived(contents, plan) : patient).structures.filter(({ name }) =>
    goalsOf(plan).some(({ structure, robust }) => robust && structure === name),
  );
  const grids = gridOf(contents, anatomy.grid, plan);
  const areOwn = given ? !influence?.engine && areSameSpots(given.spots, own) : keepsSpots;
  return {
    recipe: {
      anatomy,
      ...checked,
      ...grids,
      spots,
      spotHistories: given?.spotHistories,
      stoppingPower,
      densityOverrides: plan?.densityOverrides,
      robustness: plan ? plan.robustness : ownRobustnessOf(patient),
      robustStructures,
    },
    notices: [
      ...(areOwn ? ownSpotNotices(given ? undefined : plan, options) : []),
      ...doseSettingNotices(patient, checked.machine),
      ...unusedShifterNotices(own ?? [], plan),
      ...(options.histories !== undefined && options.engine === undefined
        ? ["The number of histories has no effect on the pencil beam. Add --engine montecarlo."]
        : []),
    ],
  };
}

/** What a result records of the recipe, beside its spots. */
export function settingsOf(recipe: Recipe): EngineSettings {
  const { engine, machine, lateral, histories, seed, doseGrid, stoppingPower, densityOverrides, robustness } = recipe;
  const settings = {
    name: engine,
    machine: machine.name,
    machineSha256: machine.sha256,
    ...(engine === "pencil" ? { lateral } : { histories, seed, spotHistories: recipe.spotHistories }),
    doseGrid,
    stoppingPower,
    densityOverrides,
    robustness,
  };
  // Leaves out what is undefined, as result.json will.
  return JSON.parse(JSON.stringify(settings));
}

function goalsOf(plan: Plan | undefined): (Objective | Constraint)[] {
  return plan ? [...plan.objectives, ...plan.constraints] : [];
}

function anatomyOf({ modality, grid, image, structures, source }: Patient, plan: Plan | undefined): Anatomy {
  if (modality !== "protons") {
    const kind = modality === "other" ? "another kind of radiation" : modality;
    throw new InputError(
      `The input is planned for ${kind}, and the dose engine computes only protons. Use a proton case.`,
    );
  }
  if (!grid || !image)
    throw new InputError("Computing dose takes a CT, and the input has none. Use an input with its CT.");
  const isScanned = source.kind === "dicom" || source.kind === "matrad";
  return { grid, image, structures, overrides: overridesOf(structures, image, plan), isScanned };
}

function gridOf(
  { patient, influence }: CaseContents,
  ct: Grid,
  plan: Plan | undefined,
): Pick<Recipe, "grid" | "doseGrid"> {
  if (plan?.doseGrid === undefined && influence?.grid)
    return { grid: influence.grid, doseGrid: influence.engine?.doseGrid };
  const spacingMm = plan?.doseGrid ?? patient.storedPlan?.doseGrid ?? DEFAULT_DOSE_GRID_MM;
  if ([ct.x, ct.y, ct.z].some((axis) => (axis[axis.length - 1] - axis[0]) / spacingMm > MOST_VOXELS_ON_AXIS)) {
    throw new InputError(`A doseGrid of ${spacingMm} mm is far too fine for memory. Use a coarser one. It is in mm.`);
  }
  return { grid: doseGridOver(ct, spacingMm), doseGrid: spacingMm };
}

function placementOf(patient: Patient, own: readonly Beam[], plan: Plan | undefined): Placement {
  const stored = patient.storedPlan;
  const settings = plan?.beams ?? (own.length > 0 ? own.map(settingOf) : stored?.beams);
  if (!settings?.length) {
    throw new InputError(
      [
        'The input has no beams, so the plan must give them, such as "beams": [{"gantry": 0}, {"gantry": 120}].',
        ...patient.notices.filter((notice) => /RT Ion Plan.* left out/.test(notice)),
      ].join(" "),
    );
  }
  const targets = targetsOf(patient, plan);
  const robustness = plan ? plan.robustness : ownRobustnessOf(patient);
  const lastUsed = plan?.derivedStructures?.findLastIndex(({ name }) =>
    targets.some((each) => each.structure === name),
  );
  const derivedStructures = plan?.derivedStructures?.slice(0, (lastUsed ?? -1) + 1) ?? [];
  return {
    settings: settings.map((setting) => ({ ...setting, couch: setting.couch ?? 0 })),
    targets,
    derivedStructures,
    isocentresMm: ownIsocentresOf(patient, settings.length),
    spotSpacingMm: plan?.spotSpacing ?? own[0]?.spotSpacingMm ?? stored?.spotSpacing ?? DEFAULT_SPOT_SPACING_MM,
    marginMm: plan?.spotMargin,
    setupMm: robustness?.setupMm ?? 0,
    rangePercent: robustness?.rangePercent ?? 0,
  };
}

/** A beam keeps a range shifter that all of its spots had. */
export function settingOf({ gantryDeg, couchDeg, spots }: Beam): BeamSetting {
  const thicknesses = [...new Set(spots.map((spot) => spot.rangeShifter?.waterEquivalentMm))];
  return { gantry: gantryDeg, couch: couchDeg, rangeShifterMm: thicknesses.length === 1 ? thicknesses[0] : undefined };
}

/** The prescription's target, and whatever else the plan wants dose in. Without a plan, the input's targets. */
function targetsOf({ structures }: Patient, plan: Plan | undefined): Target[] {
  if (!plan) {
    const marked = structures.flatMap(({ role, name }) =>
      role === "target" ? [{ structure: name, marginMm: 0 }] : [],
    );
    if (marked.length === 0)
      throw new InputError("The input marks no structure as a target. Give a plan that names one.");
    return marked;
  }
  // Clinical goals only judge a plan with terms, so there they must not move its spots.
  const stated = prescribedTargets(goalsOf(plan).length > 0 ? { ...plan, clinicalGoals: [] } : plan);
  const isMarked = (name: string): boolean => structures.some((each) => each.name === name && each.role === "target");
  const wanting = goalsOf(plan).filter(
    ({ structure, type, quantity, value }) => value > 0 && quantity !== "let" && asksForDose(type, isMarked(structure)),
  );
  const others = [...stated, ...wanting].map(({ structure }) => structure).sort();
  return [...new Set([plan.prescription.target, ...others])].map((name) => {
    const ring = plan.rings.find((candidate) => candidate.name === name);
    return { structure: ring?.around ?? name, marginMm: ring?.mm ?? 0 };
  });
}

function ownSpotNotices(plan: Plan | undefined, { machine }: EngineOptions): string[] {
  const notices = [
    !machine &&
      "The input's own spots are computed with the built-in analytic machine. If they were planned for another, " +
        "their ranges, output and any size that they do not state differ from that one's: give its file if you have it.",
    plan?.spotSpacing !== undefined &&
      "The input's own spots win over the plan's spotSpacing. Give beams to place new ones.",
    plan?.robustness && "The input's own spots may not cover the scenarios. Give beams to place new ones that do.",
  ];
  return notices.filter((notice) => typeof notice === "string");
}
