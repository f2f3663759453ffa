import type { Arena, Block, Uints } from "./arena.js";
import { sharedKernels, type Team } from "./team.js";

/** The fields of assembly/descent/job.ts, in its order. */
// biome-ignore format: a line for each group there
const FIELDS = [
  "entries", "scenarios", "scale",
  "states", "tiles", "coarseTiles",
  "slopeD", "slopeE", "curvatureDD", "curvatureDE", "curvatureEE", "startD", "startE",
  "x", "d", "e",
  "anchorX", "anchorCoarse", "coarseCurvatures", "spotSlopes", "details", "damping",
  "rules", "minimums", "due", "order", "count",
  "now", "seed", "relaxation", "echo", "entryGain", "patience", "longestWait", "gains",
] as const;
const FLOATS: ReadonlySet<string> = new Set([
  "scale",
  "damping",
  "relaxation",
  "echo",
  "entryGain",
  "patience",
  "longestWait",
]);

const shared = sharedKernels<{ sweep(job: Uints, round: number, rounds: number): void }>();

/** A sweep's arguments, which are too many to pass one by one. */
export class SweepJob {
  readonly #words: Uints;
  readonly #floats: Float32Array;

  constructor(arena: Arena) {
    this.#words = arena.uints(FIELDS.length);
    this.#floats = new Float32Array(this.#words.view.buffer, this.#words.view.byteOffset, FIELDS.length);
  }

  set(fields: Record<(typeof FIELDS)[number], Block | number>): void {
    const words = this.#words.view;
    for (let i = 0; i < FIELDS.length; i++)
      (FLOATS.has(FIELDS[i]) ? this.#floats : words)[i] = fields[FIELDS[i]].valueOf();
  }

  run(team: Team, round: number, rounds: number): void {
    shared(team, "sweep", this.#words, round, rounds);
  }
}
