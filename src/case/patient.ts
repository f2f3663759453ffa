import type { PlanInput } from "../plan/plan.js";
import type { Beam } from "./beams.js";
import type { Grid, Vector3 } from "./grid.js";
import type { LateralModel, Machine } from "./machine.js";

export interface Structure {
  readonly name: string;
  readonly role: "target" | "oar" | "ignored";
  /** Rising indices from 0, without repeats, on the patient's `grid`. Rows of the matrices where there is none. */
  readonly voxels: Int32Array;
  /** Red, green and blue, from 0 to 1. */
  readonly color?: readonly [number, number, number];
  readonly alphaBetaGy?: number;
  /** The material that the input puts in place of the CT's values here. */
  readonly override?: DensityOverride;
}

/** Both are relative to water. */
export interface DensityOverride {
  readonly stoppingPower: number;
  readonly massDensity?: number;
}

/** A planning system's dose, from RT Dose files. */
export interface ReferenceDose {
  /** Its own grid, which is neither the CT's nor ours. */
  readonly grid: Grid;
  /** Over the whole course, as the files hold it: physical dose times `rbe`. */
  readonly valuesGy: Float32Array;
  /** 1 for a physical dose. */
  readonly rbe: number;
  /** Whether the files name the input's RT Ion Plan as theirs. */
  readonly isOfOwnPlan: boolean;
}

/** A CT on the patient's grid: Hounsfield units, or for old workspaces stopping power relative to water. */
export interface Image {
  readonly unit: "hu" | "stoppingPower";
  readonly values: Int16Array | Float32Array;
  /** Set where the input wants beams to cross what lies outside all contours, which is otherwise vacuum. */
  readonly countsOutside?: true;
}

/** What a workspace's `pln` says about computing its dose. A caller's options and plan win. */
export interface DoseSettings {
  /** matRad's name for the machine. */
  readonly machineName?: string;
  readonly lateral?: LateralModel;
  /** For new spots, where the input has none: one for all beams, or one for each. */
  readonly isocentresMm?: readonly Vector3[];
  readonly robustness?: PlanInput["robustness"];
  /** About the settings that the engine does not apply. */
  readonly notices: readonly string[];
}

/** What DICOM output needs in order to sit with the input. It never reaches a report or a result. */
export interface DicomContext {
  /** Such as HFS or FFP. */
  readonly patientPosition: string;
  /** Patient, study, frame of reference and structure set attributes, by DICOM keyword. */
  readonly attributes: Readonly<Record<string, string>>;
  /** The boluses that every beam crosses. */
  readonly bolusRoiNumbers: readonly number[];
}

/** All that an input says, but for its matrices. Plain data. */
export interface Patient {
  readonly source: {
    readonly kind: "matrad" | "dicom" | "phantom" | "arrays";
    readonly sha256: string;
    /** A phantom's name. Never a file's, which often names the patient. */
    readonly phantom?: string;
  };
  readonly modality: "protons" | "photons" | "carbon" | "other";
  /** The grid of the image and the structures. */
  readonly grid?: Grid;
  readonly image?: Image;
  readonly structures: readonly Structure[];
  /** The input's own spots: a workspace's `stf`, or an RT Ion Plan. */
  readonly beams?: readonly Beam[];
  /** The input's own spot weights, for `beams` or for its matrices. */
  readonly weights?: Float64Array;
  /** What an RT Ion Plan counted. For MU, `weights` rest on an assumed calibration. */
  readonly metersetUnit?: "MU" | "NP" | "both";
  readonly referenceDose?: ReferenceDose;
  /** What the input says of a plan: fractions, beam angles, grids, and its objectives if it has any. */
  readonly storedPlan?: Partial<PlanInput>;
  /** The input's number of fractions, which it may give without a prescription. */
  readonly fractions?: number;
  /** A dose over the whole course that the input prescribes, perhaps to a point and not to one of its structures. */
  readonly statedDoseGy?: number;
  /** Why `storedPlan` cannot stand for the input's own objectives, such as a class that we don't know. */
  readonly storedPlanFault?: string;
  readonly doseSettings?: DoseSettings;
  readonly dicom?: DicomContext;
  /** What the reader assumed or left out, for the user. */
  readonly notices: readonly string[];
  /** Those of `notices` that a beam data library answers. */
  readonly beamDataNotices?: readonly string[];
}

/** The reader's notices, as far as they hold on this machine. */
export function noticesOn({ notices, beamDataNotices = [] }: Patient, machine: Machine | undefined): readonly string[] {
  return machine?.library ? notices.filter((notice) => !beamDataNotices.includes(notice)) : notices;
}
