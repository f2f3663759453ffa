// From spot weights to d and e in every scenario: the one product that scores, metrics, reports and writers share.
import { cached } from "../case/cache.js";
import { type Matrices, scenarioNamesOf } from "../case/influence.js";
import type { Problem } from "../case/problem.js";
import { checkSpotWeights, holdsDoseOf } from "../case/weights.js";
import { type Arena, type Floats, withArena } from "../wasm/arena.js";
import type { TileMatrix } from "../wasm/matrix.js";
import { Rows } from "../wasm/rows.js";
import { kernels } from "../wasm/team.js";

/** d and e on `rows`: the whole course's physical dose and LET-weighted dose over the prescription, without `rbe`. */
export interface ScenarioDose {
  readonly name: string;
  /** Every tile that the scenario's matrices reach. */
  readonly rows: Rows;
  readonly dose: Floats;
  /** Missing without a LET matrix, and for all but protons. */
  readonly letDose?: Floats;
}

/** The nominal scenario first. Valid until the case is asked for other weights. Read, never write. */
export type ScenarioDoses = readonly ScenarioDose[];

interface Computed {
  readonly arena: Arena;
  readonly nominal: ScenarioDose;
  all?: Promise<ScenarioDoses>;
}

export async function dosesOf(problem: Problem, weights: ArrayLike<number>): Promise<ScenarioDoses> {
  const computed = computedFor(problem, weights);
  computed.all ??= addScenarios(problem, weights, computed).catch((error) => {
    computed.all = undefined;
    throw error;
  });
  return computed.all;
}

/** Leaves the other scenarios, which may need the dose engine, until `dosesOf` asks. */
export function nominalDoseOf(problem: Problem, weights: ArrayLike<number>): ScenarioDose {
  return computedFor(problem, weights).nominal;
}

/** The tiles that the nominal matrices reach. */
export function nominalRowsOf({ caches, influence, team }: Problem): Rows {
  const make = (arena: Arena): Rows => new Rows(arena, team, influence.tiling, reachedBy(influence.nominal));
  return cached(caches, "reached rows", [influence, team.size], make);
}

/** What turns a matrix product, in Gy for one fraction, into d or e. */
export function courseScaleOf({ plan: { prescription } }: Problem): number {
  return prescription.fractions / prescription.dose;
}

function computedFor(problem: Problem, weights: ArrayLike<number>): Computed {
  checkWeights(problem, weights);
  const rows = nominalRowsOf(problem);
  return cached(problem.caches, "doses", [rows, courseScaleOf(problem), ...Array.from(weights)], (arena) => ({
    arena,
    nominal: {
      name: scenarioNamesOf(problem.influence)[0],
      rows,
      ...multiply(problem, problem.influence.nominal, rows, weights, arena),
    },
  }));
}

export function checkWeights({ influence }: Problem, weights: ArrayLike<number>): void {
  checkSpotWeights(influence.spotCount, weights);
  if (!holdsDoseOf(influence, weights)) throw new Error("A summed dose was asked for other weights than its own.");
}

async function addScenarios(
  problem: Problem,
  weights: ArrayLike<number>,
  { arena, nominal }: Computed,
): Promise<ScenarioDoses> {
  const { influence, team, signal } = problem;
  const spots = Float64Array.from(weights);
  const doses = [nominal];
  for (const scenario of influence.scenarios) {
    signal?.throwIfAborted();
    await scenario.withMatrices({ team, letDose: nominal.letDose !== undefined, spots, signal }, (matrices) => {
      const rowsIn = (owner: Arena): Rows => new Rows(owner, team, influence.tiling, reachedBy(matrices));
      // The product runs on a passing copy of the rows, so that the threads' spare vectors are not kept.
      const vectors = withArena((scratch) => multiply(problem, matrices, rowsIn(scratch), spots, arena));
      doses.push({ name: scenario.name, rows: rowsIn(arena), ...vectors });
    });
  }
  return doses;
}

/** A byte for each tile: 1 where either matrix has a value. */
export function reachedBy({ dose, letDose }: Matrices): Uint8Array {
  return withArena((scratch) => {
    const reached = scratch.bytes(dose.reached);
    if (letDose) kernels().addChoice(reached, scratch.bytes(letDose.reached), reached.length);
    return reached.view.slice();
  });
}

function multiply(
  problem: Problem,
  matrices: Matrices,
  rows: Rows,
  weights: ArrayLike<number>,
  arena: Arena,
): Pick<ScenarioDose, "dose" | "letDose"> {
  return withArena((scratch) => {
    const x = scratch.floats(weights);
    const times = (matrix: TileMatrix): Floats => {
      const y = arena.floats(rows.length);
      matrix.forward(rows, x, courseScaleOf(problem), y);
      return y;
    };
    const letDose = problem.patient.modality === "protons" ? matrices.letDose : undefined;
    return { dose: times(matrices.dose), letDose: letDose && times(letDose) };
  });
}
