// What the Monte Carlo transport takes and gives. Places and directions are in the patient's LPS frame.
import type { Grid, Vector3 } from "../../case/grid.js";
import type { SpotOptics } from "../../case/library.js";
import type { StoppingCube } from "../trace.js";

/** A wide plastic slab across the spot's axis. It scatters and reacts as polycarbonate of its stopping power does. */
export interface ShifterSlab {
  /** From the source's plane to the upstream face. Not negative. */
  readonly distanceMm: number;
  readonly thicknessMm: number;
  readonly waterEquivalentMm: number;
}

/** One spot's protons, in the plane where they start: through `positionMm`, at right angles to `direction`. */
export interface Source {
  readonly positionMm: Vector3;
  readonly direction: Vector3;
  /** Only its part at right angles to `direction` counts. */
  readonly xAxis: Vector3;
  /** The mean and the standard deviation of a Gaussian spectrum. */
  readonly energyMeV: number;
  readonly energySigmaMeV: number;
  /** Its x lies along `xAxis`. */
  readonly optics: SpotOptics;
  /** A second Gaussian, and its share of the protons. */
  readonly halo?: SpotOptics & { readonly share: number };
  readonly shifter?: ShifterSlab;
}

/** The matter that the protons cross, and where their dose is wanted. */
export interface Scene {
  /** Voxels of 0 lie outside the patient. A scoring voxel whose centre is outside the patient gets no dose. */
  readonly cube: StoppingCube;
  /** Whether a voxel scatters and reacts as the human tissue of its stopping power, or as water of that density. */
  readonly composition: "tissue" | "water";
  /** What fills the way from the sources to the patient. */
  readonly surroundings: "air" | "vacuum";
  /** The scoring grid. It need not share the cube's spacing or extent. */
  readonly grid: Grid;
  /** Moves every source. Default: none. */
  readonly shiftMm?: Vector3;
  /** Multiplies the patient's density. Default: 1. */
  readonly densityScale?: number;
}

export interface Sampling {
  /** Protons to follow: in all for `simulate`, and for each spot for `simulateSpots`. */
  readonly histories: number;
  /** A whole number from 0 to 2³² − 1. The same seed gives the same bits on any number of threads. */
  readonly seed: number;
  /** Takes the share done, from 0 to 1. */
  readonly onProgress?: (share: number) => void;
}

/** With a number of histories for each spot. */
export type SpotSampling = Omit<Sampling, "histories"> & { readonly histories: Uint32Array };

/** The cubes are on the scoring grid, and hold each voxel's mean over its volume. */
export interface Simulated {
  /** Dose to water, without RBE. */
  readonly doseGy: Float32Array;
  /** One standard error of `doseGy`. */
  readonly errorGy: Float32Array;
  /** Dose-averaged LET in water of primary and secondary protons, in keV/µm. 0 where there is no dose. */
  readonly let: Float32Array;
  /** For each history: what entered the cube, what left it as protons, and what went to neutrons, photons and binding. */
  readonly energyMeV: { readonly entered: number; readonly escaped: number; readonly neutral: number };
}

/** Tiles of the scoring grid, rising, with eight values for each. */
export interface ListedDose {
  readonly tiles: Int32Array;
  /** In Gy. */
  readonly dose: Float32Array;
  /** In Gy·keV/µm. */
  readonly letDose: Float32Array;
  /** In Gy². */
  readonly variance?: Float32Array;
}
