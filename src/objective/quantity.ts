import type { Plan, Quantity, RbeModel } from "../plan/plan.js";
import { QUANTITY_KINDS } from "../plan/quantities.js";
import type { Floats, Uints } from "../wasm/arena.js";
import type { DoseVectors } from "../wasm/tally.js";
import { kernels } from "../wasm/team.js";

/** LET fades to 0 below this share of the prescription. */
const LET_DOSE_FLOOR = 0.01;

/** RBEmax and RBEmin, each as a + b·L, for α/β = r in Gy and L in keV/µm. */
export const RBE_LIMITS: Record<RbeModel, (r: number) => [maxA: number, maxB: number, minA: number, minB: number]> = {
  mcnamara: (r) => [0.99064, 0.35605 / r, 1.1012, -0.0038703 * Math.sqrt(r)],
  // biome-ignore lint/suspicious/noApproximativeNumericConstant: a fitted value that only resembles log₁₀ e
  wedenberg: (r) => [1, 0.434 / r, 1, 0],
  carabe: (r) => [0.843, (0.154 * 2.686) / r, 1.09, (0.006 * 2.686) / r],
};

type Source = [tiles: Uints | 0, count: number, d: Floats, e: Floats | 0];

export type { DoseVectors };

/** How a voxel's value follows from its d and e. */
type Form =
  | { readonly form: "linear"; readonly factors: readonly [ofDose: number, ofLetDose: number] }
  | { readonly form: "ratio" }
  | { readonly form: "linearQuadratic"; readonly model: RbeModel };

function formOf(quantity: Quantity, { rbe, letRbeSlope }: Plan): Form {
  switch (quantity) {
    case "dose":
      return { form: "linear", factors: [rbe, 0] };
    case "bio":
      return { form: "linear", factors: [1, letRbeSlope] };
    case "letDose":
      return { form: "linear", factors: [0, 1] };
    case "let":
      return { form: "ratio" };
    default:
      return { form: "linearQuadratic", model: quantity };
  }
}

/** One quantity under one plan. Its values are in units of `unit`. */
export class Formula {
  /** What a value of 1 is in Gy, Gy·keV/µm or keV/µm: the prescription, but 1 for LET. */
  readonly unit: number;
  /** a and b where the value is a·d + b·e. */
  readonly linear: readonly [number, number] | undefined;
  readonly #quantity: Quantity;
  readonly #form: Form;
  readonly #plan: Plan;
  readonly #alphaBetaGy: number;

  constructor(quantity: Quantity, plan: Plan, alphaBetaGy: number) {
    this.#form = formOf(quantity, plan);
    this.unit = QUANTITY_KINDS[quantity] === "let" ? 1 : plan.prescription.dose;
    this.linear = this.#form.form === "linear" ? this.#form.factors : undefined;
    this.#quantity = quantity;
    this.#plan = plan;
    this.#alphaBetaGy = alphaBetaGy;
  }

  /**
   * Fills `values` from the vectors' tiles at the byte offsets `tiles`, or else from the start of the vectors.
   * Works in whole tiles, so a slice's length must be a multiple of 8. A formula that is not `linear` can also
   * write its slopes by d and by e.
   */
  apply(vectors: DoseVectors, values: Floats, tiles?: Uints, byDose?: Floats, byLetDose?: Floats): void {
    if (!vectors.letDose && this.#quantity !== "dose") throw new Error(`${this.#quantity} needs a LET-weighted dose.`);
    const run = kernels();
    const form = this.#form;
    const source: Source = [tiles ?? 0, Math.ceil(values.length / 8), vectors.dose, vectors.letDose ?? 0];
    if (form.form === "linear") {
      run.linearQuantity(...source, ...form.factors, values);
    } else if (form.form === "ratio") {
      run.letQuantity(...source, LET_DOSE_FLOOR / this.#plan.rbe, values, byDose ?? 0, byLetDose ?? 0);
    } else {
      const { dose, fractions } = this.#plan.prescription;
      const limits = RBE_LIMITS[form.model](this.#alphaBetaGy);
      const ratio = (this.#alphaBetaGy * fractions) / dose;
      run.rbeQuantity(...source, ratio, ...limits, values, byDose ?? 0, byLetDose ?? 0);
    }
  }
}

/** The fewest of a structure's voxels that hold `cm3`: at least one, and at most all. */
export function rankOfCm3(cm3: number, { voxelCount, volumeCm3 }: { voxelCount: number; volumeCm3: number }): number {
  // Rounding must not add a voxel to a volume that is a whole number of them.
  return Math.min(voxelCount, Math.max(1, Math.ceil(((cm3 * voxelCount) / volumeCm3) * (1 - 1e-9))));
}

/** The rank of D_volume, where the hottest of `voxelCount` voxels has rank 1. */
export function rankOfVolume(volumePercent: number, voxelCount: number): number {
  return Math.max(1, Math.ceil((volumePercent * voxelCount) / 100));
}

/** The value at `rank`, from 1 for the largest, in linear time. Moves the larger values in front of it. */
export function selectRank(values: Floats, rank: number): number {
  return kernels().selectRank(values, values.length, rank);
}
