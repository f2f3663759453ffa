import { contentsOf, makeCase } from "../../src/case/case.js";
import { evaluate, InputError, type OptimizeOptions, optimize, type Result, type Status } from "../../src/index.js";
import { influenceOf, type Loaded } from "./input.js";

export type SolveOptions = Pick<OptimizeOptions, "method" | "iterations" | "timeLimitSeconds" | "seed" | "warmStart">;

export interface Solve {
  status: Status;
  /** F of the delivered weights. */
  total: number;
  timings: Result["timings"];
  history: { seconds: number; total: number }[];
  threads: number;
  spots: number;
  nonZeros: number;
  peakBytes?: number;
}

export async function solve(loaded: Loaded, settings: SolveOptions): Promise<Solve> {
  const result = await optimize(loaded.patientCase, loaded.plan, { ...loaded.options, ...settings });
  return {
    status: result.status,
    total: result.objective.total,
    timings: result.timings,
    history: result.history.map(({ seconds, total }) => ({ seconds, total })),
    threads: result.settings?.threads ?? 1,
    spots: result.weights.length,
    peakBytes: loaded.host.peakBytes?.(),
    nonZeros: (await influenceOf(loaded)).nominal.dose.nonZeros,
  };
}

export async function solveSeeds(
  loaded: Loaded,
  { seeds, warmStart }: { seeds: number[]; warmStart?: number[] },
): Promise<Solve[]> {
  const solves: Solve[] = [];
  for (const seed of seeds) solves.push(await solve(loaded, { seed, warmStart }));
  return solves;
}

export interface Resolve {
  warmSeconds: number[];
  coldSeconds: number[];
  setupSeconds: number;
  warmTotal: number;
  bestTotal: number;
}

/** Solves the plan, and then again with each objective's weight doubled in turn. */
export async function resolveEach(
  { patientCase, plan, options }: Loaded,
  { repeats, longIterations }: { repeats: number; longIterations: number },
): Promise<Resolve[]> {
  const first = await optimize(patientCase, plan, options);
  const outcomes: Resolve[] = [];
  for (const [index, objective] of plan.objectives.entries()) {
    const doubled = {
      ...plan,
      objectives: plan.objectives.with(index, { ...objective, weight: 2 * objective.weight }),
    };
    const warm: Result[] = [];
    const cold: Result[] = [];
    for (let repeat = 0; repeat < repeats; repeat++) {
      warm.push(await optimize(patientCase, doubled, { ...options, warmStart: first.weights }));
      cold.push(await optimize(patientCase, doubled, options));
    }
    const long = await optimize(patientCase, doubled, {
      ...options,
      warmStart: cold[0].weights,
      iterations: longIterations,
    });
    outcomes.push({
      warmSeconds: warm.map(({ timings }) => timings.solve),
      coldSeconds: cold.map(({ timings }) => timings.solve),
      setupSeconds: warm[0].timings.setup,
      warmTotal: warm[0].objective.total,
      bestTotal: Math.min(...[long, warm[0], cold[0]].map((result) => result.objective.total)),
    });
  }
  return outcomes;
}

export interface Survey {
  spots: number;
  nonZeros: number;
  /** F with every weight 1, which changes when the matrices or the structures do. */
  uniformTotal: number;
}

export async function survey(loaded: Loaded): Promise<Survey> {
  const { spotCount, nominal } = await influenceOf(loaded);
  const { objective } = await evaluate(
    loaded.patientCase,
    loaded.plan,
    new Float64Array(spotCount).fill(1),
    loaded.options,
  );
  return { spots: spotCount, nonZeros: nominal.dose.nonZeros, uniformTotal: objective.total };
}

export type Attempt = { seconds: number; peakBytes?: number } & ({ solved: Solve } | { refusal: string });

/** The same spots on another grid. Spots that were placed anew would differ in number. */
async function onGrid(loaded: Loaded, doseGrid: number): Promise<Loaded> {
  const { beams } = await influenceOf(loaded);
  const patientCase = makeCase({ ...contentsOf(loaded.patientCase).patient, beams });
  loaded.patientCase.dispose();
  return { ...loaded, patientCase, plan: { ...loaded.plan, beams: undefined, spotSpacing: undefined, doseGrid } };
}

/** A solve that may be refused, of the problem or of its spots on a grid of `gridMm`. */
export async function attempt(given: Loaded, { gridMm }: { gridMm?: number }): Promise<Attempt> {
  const loaded = gridMm === undefined ? given : await onGrid(given, gridMm);
  const startedMs = performance.now();
  const outcome = await solve(loaded, {}).then(
    (solved) => ({ solved }),
    (error) => (error instanceof InputError ? { refusal: error.message } : Promise.reject(error)),
  );
  return { ...outcome, seconds: (performance.now() - startedMs) / 1000, peakBytes: loaded.host.peakBytes?.() };
}
