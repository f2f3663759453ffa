import type { TileMatrix } from "../wasm/matrix.js";
import type { Team } from "../wasm/team.js";
import type { Tiling } from "../wasm/tiling.js";
import type { Beam } from "./beams.js";
import type { EngineSettings } from "./engine-settings.js";
import type { Grid, Vector3 } from "./grid.js";
import type { Physics } from "./physics.js";

/** For one fraction and a spot weight of 1, which is 10⁶ protons. */
export interface Matrices {
  /** A, in Gy. */
  readonly dose: TileMatrix;
  /** C = B∘A, in Gy·keV/µm. */
  readonly letDose?: TileMatrix;
}

/** The dose of one fraction, on the tiles that get any. */
export interface TiledDose {
  /** A byte for each tile of the grid: 1 where the arrays have its eight values. Tiles keep their order. */
  readonly reached: Uint8Array;
  /** In Gy. */
  readonly dose: Float32Array;
  /** In Gy·keV/µm. */
  readonly letDose: Float32Array;
  /** Of `dose`, in Gy², where it has noise. */
  readonly variance?: Float32Array;
}

/** What the caller will read. A scenario that is computed on demand leaves the rest out; a stored one gives it all. */
export interface MatrixNeeds {
  readonly team: Team;
  readonly letDose: boolean;
  /** A byte for each tile, set for those that are needed. Default: all. */
  readonly tiles?: Uint8Array;
  /** Only spots with a value other than 0 here are needed. Default: all. */
  readonly spots?: ArrayLike<number>;
  readonly signal?: AbortSignal;
}

/** One set-up or range error, as far as it is known. */
export interface ScenarioError {
  readonly name: string;
  readonly shiftMm?: Vector3;
  readonly rangePercent?: number;
}

export interface Scenario extends ScenarioError {
  /** Lends the matrices to `use`, and frees them afterwards if they were made for it. */
  withMatrices<T>(needs: MatrixNeeds, use: (matrices: Matrices) => T | Promise<T>): Promise<T>;
  /** Frees stored matrices. */
  free(): void;
}

export interface Influence {
  /** The dose grid. Missing only for a user's own arrays without one. */
  readonly grid?: Grid;
  readonly tiling: Tiling;
  readonly spotCount: number;
  readonly nominal: Matrices;
  /** Set where the first scenario, which stands in for the nominal one, has an error itself. */
  readonly firstScenario?: ScenarioError;
  /** The scenarios other than the nominal one. */
  readonly scenarios: readonly Scenario[];
  /** The input's own minimum for each spot. */
  readonly minSpotWeights?: Float64Array;
  /** The spots of the columns, where they are known. */
  readonly beams?: readonly Beam[];
  /** Each spot's beam, from 0. */
  readonly beamOfSpot?: Int32Array;
  /** Which machine our engine used, in words. Missing where the matrices came with the input. */
  readonly machine?: string;
  /** What our engine was set to. Missing likewise. */
  readonly engine?: EngineSettings;
  /** Missing where the input does not tell. */
  readonly physics?: Physics;
  /**
   * Set where the matrices hold each beam's summed dose, and no spot's own. They then serve only these weights,
   * times a factor for each beam.
   */
  readonly summedFor?: Float64Array;
}

/** The nominal scenario first. */
export function scenarioNamesOf({ firstScenario, scenarios }: Influence): string[] {
  return [firstScenario?.name ?? "nominal", ...scenarios.map(({ name }) => name)];
}

/** The plan's, in the order of the names and adding up to 1. Equal unless it has one for each scenario. */
export function probabilitiesOf(given: Readonly<Record<string, number>> = {}, names: readonly string[]): number[] {
  const shares = names.every((name) => Object.hasOwn(given, name))
    ? names.map((name) => given[name])
    : names.map(() => 1);
  const sum = shares.reduce((total, share) => total + share);
  return shares.map((share) => share / sum);
}

export function freeMatrices(matrices: Matrices): void {
  matrices.dose.free();
  matrices.letDose?.free();
}

/** Such as "x +3 mm, density -3.5%". Empty where there is no error. */
export function errorName(shiftMm: Vector3, rangePercent: number): string {
  const signed = (value: number): string => `${value > 0 ? "+" : ""}${Number(value.toPrecision(4))}`;
  const parts = shiftMm.map((mm, axis) => mm && `${"xyz"[axis]} ${signed(mm)} mm`);
  return [...parts, rangePercent && `density ${signed(rangePercent)}%`].filter(Boolean).join(", ");
}

/** A scenario that owns `matrices`. */
export function storedScenario(description: Omit<Scenario, "withMatrices" | "free">, matrices: Matrices): Scenario {
  return { ...description, withMatrices: async (_needs, use) => use(matrices), free: () => freeMatrices(matrices) };
}

export function freeInfluence(influence: Influence): void {
  freeMatrices(influence.nominal);
  for (const scenario of influence.scenarios) scenario.free();
}
