import { type Goal, worstSide } from "../plan/goal.js";
import type { Arena, Floats } from "../wasm/arena.js";
import { kernels } from "../wasm/team.js";
import type { Smoothing } from "./model.js";

/** Small enough to give the exact worst case. */
const LEAST_SOFTNESS = 1e-12;

/** What has a value, a slope and a curvature for each lane of some tiles. */
interface Lanes {
  readonly tileCount: number;
  readonly reference: number;
  readonly scale: number;
  readonly values: Floats;
  readonly slopes: Floats;
  readonly curvatures: Floats;
}

/** Takes each voxel's worst value over the scenarios, and hands its slopes back to them. */
export class WorstCase {
  /** For each scenario, for the caller to fill. */
  readonly values: Floats[];
  readonly #worst: Lanes;
  readonly #side: number;
  readonly #shares: Floats[];
  readonly #gaps: Floats[];
  readonly #own: Pick<Lanes, "slopes" | "curvatures">;

  constructor(arena: Arena, goal: Goal, worst: Lanes, scenarioCount: number) {
    const { length } = worst.values;
    // End to end, so that the first also points to them all.
    const perScenario = (): Floats[] => {
      const all = arena.floats(scenarioCount * length);
      return Array.from({ length: scenarioCount }, (_, index) => all.slice(index * length, (index + 1) * length));
    };
    this.values = perScenario();
    this.#shares = perScenario();
    this.#gaps = perScenario();
    this.#worst = worst;
    this.#side = worstSide(goal);
    this.#own = { slopes: arena.floats(length), curvatures: arena.floats(length) };
  }

  combine(smoothing: Smoothing): void {
    const { tileCount, reference, values } = this.#worst;
    const softness = this.#softness(smoothing);
    kernels().worstValues(
      this.values[0],
      this.values.length,
      tileCount,
      reference,
      this.#side,
      softness,
      values,
      this.#shares[0],
      this.#gaps[0],
    );
  }

  /** Valid until the next call. */
  slopesOf(scenario: number, smoothing: Smoothing): Pick<Lanes, "slopes" | "curvatures"> {
    const { slopes, curvatures, tileCount, scale } = this.#worst;
    const reach = (smoothing.reach ?? 0) * scale;
    kernels().scenarioSlopes(
      slopes,
      curvatures,
      this.#shares[scenario],
      this.#gaps[scenario],
      tileCount,
      this.#softness(smoothing),
      reach,
      this.#own.slopes,
      this.#own.curvatures,
    );
    return this.#own;
  }

  #softness({ softness = 0 }: Smoothing): number {
    return Math.max(softness * this.#worst.scale, LEAST_SOFTNESS);
  }
}
