import { InputError } from "../platform/errors.js";
import type { BeamLibrary } from "./library.js";

/** One energy's pencil beam in water. The arrays run over `depthsMm`, which rises. Beyond its end there is no dose. */
export interface DepthCurves {
  readonly depthsMm: Float64Array;
  /** Dose integrated over the plane, for 10⁶ protons. */
  readonly doseGyMm2: Float64Array;
  /** Dose-averaged, in keV/µm. */
  readonly let: Float64Array;
  /** The widths that scattering in the water adds, for each lateral model that the machine has. */
  readonly single?: { readonly sigmaMm: Float64Array };
  readonly double?: {
    readonly sigmaMm: Float64Array;
    readonly haloSigmaMm: Float64Array;
    readonly haloShare: Float64Array;
  };
  /** Each spot size in air, over the distance from the source. */
  readonly foci: readonly { readonly distancesMm: Float64Array; readonly sigmaMm: Float64Array }[];
}

export interface Layer {
  readonly energyMeV: number;
  readonly peakDepthMm: number;
}

/** A proton beam line's base data. Get one from `readMachine`: its members may change between releases. */
export interface Machine {
  /** In words, for notices and results. */
  readonly name: string;
  /** Of its file, since two can share a name. Missing for the built-in machine. */
  readonly sha256?: string;
  readonly sourceAxisDistanceMm: number;
  /** The distance from the source to the water for which the curves hold. A farther skin adds air. */
  readonly surfaceDistanceMm: number;
  /** The energies that new spots may have, rising. */
  readonly layers: readonly Layer[];
  /** Nothing where the machine lacks this energy. */
  curvesAt(energyMeV: number): DepthCurves | undefined;
  /** Only for a machine from a beam data library. */
  readonly library?: BeamLibrary;
}

/** matRad looks a machine up by this name. One that is not from a matRad file is named after letopt. */
export function matradNameOf({ name, sha256 }: Pick<Machine, "name" | "sha256">): string {
  return /^the machine (.+)$/.exec(name)?.[1] ?? (sha256 ? `letopt_${sha256.slice(0, 8)}` : "letopt");
}

export function energyFault({ name, layers }: Machine, energyMeV: number): InputError {
  const [lowest, highest] = [layers[0], layers[layers.length - 1]].map((layer) => layer.energyMeV.toFixed(1));
  return new InputError(
    `The input has a spot of ${Number(energyMeV.toFixed(3))} MeV, but ${name} spans ${lowest} to ${highest} MeV. ` +
      "Give the machine that it was planned for, or give the plan its own beams.",
  );
}

export type LateralModel = "single" | "double";

/** From MeV·cm²/g for one proton to Gy·mm² for 10⁶. */
export const GY_MM2_PER_MEV_CM2_PER_G = 1.602176634e-2;
