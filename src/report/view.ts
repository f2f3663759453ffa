// What the report and the page draw from: plain data, which can be posted from a worker.
import type { Grid } from "../case/grid.js";
import type { Image, Patient, Structure } from "../case/patient.js";
import type { Result } from "../case/result.js";
import type { VolumeHistogram } from "../evaluate/histograms.js";
import type { Volumes } from "../evaluate/volumes.js";

export const SHOWN_QUANTITIES = ["dose", "let", "bio"] as const;
export type ShownQuantity = (typeof SHOWN_QUANTITIES)[number];

/** The part of a case that is the same for every plan. It holds no name or id of a patient. */
export interface Anatomy {
  readonly source: Patient["source"];
  readonly grid?: Grid;
  readonly image?: Image;
  readonly structures: readonly Structure[];
}

export interface PlanView {
  readonly label: string;
  readonly result: Result;
  readonly volumes: Volumes;
  /** On the dose grid. */
  readonly rings: readonly Pick<Structure, "name" | "voxels">[];
  readonly histograms: readonly VolumeHistogram[];
  /** The RT Dose that the result was compared with, and the gamma index on the dose grid. */
  readonly rtDose?: { readonly view: PlanView; readonly gamma: Float32Array };
}

/** What `<letopt-viewer>` shows. Its contents may change between versions. */
export interface View {
  readonly anatomy: Anatomy;
  readonly plans: readonly PlanView[];
}

/** What brings the plan's values to the constant RBE of another, so that the two can be compared. */
export function rbeFactorOf(quantity: string, { result }: PlanView, to: PlanView): number {
  return quantity === "dose" ? to.result.plan.rbe / result.plan.rbe : 1;
}

/** Those that every plan has. */
export function quantitiesOf(plans: readonly PlanView[]): ShownQuantity[] {
  return SHOWN_QUANTITIES.filter((quantity) => plans.every(({ volumes }) => volumes[quantity]));
}
