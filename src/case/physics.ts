// Which engine a dose is from, which LET goes with it, and how noisy it is.
import type { EngineName, EngineSettings } from "./engine-settings.js";

const LETS = {
  allProtons: "dose-averaged LET in water of primary and secondary protons",
  primaries: "dose-averaged LET in water of primary protons only",
  machine: "dose-averaged LET from the machine file's curves",
  input: "dose-averaged LET as the input's matrices define it",
} as const;

const ENGINE_WORDS = { pencil: "pencil beam", montecarlo: "Monte Carlo", input: "the input's own matrices" } as const;

export type LetKind = keyof typeof LETS;

export interface Physics {
  /** `input` is for matrices that came with the input. */
  engine: EngineName | "input";
  /** Which LET the result holds, in words. Null where it holds none. */
  let: string | null;
  /** One standard error of a voxel's dose, where that is above half of the highest. Null where it is not known. */
  uncertaintyPercent: number | null;
  /** Set where a filter has taken out part of Monte Carlo's noise. The uncertainty is what is left. */
  denoised?: true;
}

export function physicsOf(engine: Physics["engine"], kind: LetKind | undefined): Physics {
  return { engine, let: kind ? LETS[kind] : null, uncertaintyPercent: null };
}

/** Such as "Monte Carlo, statistical uncertainty 0.9%". */
export function engineWords({ engine, uncertaintyPercent, denoised }: Physics): string {
  const noise = uncertaintyPercent === null ? "" : `, statistical uncertainty ${uncertaintyPercent}%`;
  return ENGINE_WORDS[engine] + (denoised ? ", denoised" : "") + noise;
}

/** Two rows of a table, or one where there is no LET. */
export function physicsRows(
  physics: Physics | undefined,
  run?: Pick<EngineSettings, "histories" | "seed">,
): [name: string, value: string][] {
  if (!physics) return [];
  const histories = run?.histories ? `; ${run.histories.toLocaleString("en")} histories, seed ${run.seed}` : "";
  const engine: [string, string] = ["Engine", engineWords(physics) + histories];
  return physics.let ? [engine, ["LET", physics.let]] : [engine];
}

/** How far to trust a dose. docs/validation.md has the comparisons. */
export function trustNotices({ physics, summedFor }: { physics?: Physics; summedFor?: unknown }): string[] {
  if (physics?.engine === "montecarlo" && !summedFor) {
    return [
      "The matrices are Monte Carlo's, and their uncertainty is that of one spot. Weights that are optimised on them " +
        "fit their noise: check those with `letopt evaluate --engine montecarlo` and another --seed.",
    ];
  }
  if (physics?.engine !== "pencil") return [];
  const lowLet = physics.let === LETS.primaries ? " Its LET is up to a third too low before the peak." : "";
  return [
    "The dose is a pencil beam's: a target's mean is typically 2 to 5% too high, and errors behind lung, air or bone " +
      `are larger.${lowLet} Check it with --engine montecarlo.`,
  ];
}
