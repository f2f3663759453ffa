import type { Problem } from "../../case/problem.js";
import { Cost, type Value } from "../../objective/cost.js";
import { Model, type Smoothing } from "../../objective/model.js";
import { isObjective } from "../../plan/goal.js";
import type { Arena } from "../../wasm/arena.js";
import { Background } from "./background.js";
import { Contest } from "./contest.js";
import { Means } from "./means.js";
import type { Packed } from "./packed.js";
import type { Point } from "./point.js";
import { rolesOf } from "./roles.js";
import { SampledTerm, type Term } from "./term.js";
import { Watch } from "./watch.js";

/** What a descent minimises: the background, and every other goal at the solver's weights and shifts. */
export class Merit {
  /** All goals but the background's. */
  readonly terms: readonly Term[];
  /** Those of `terms` that read voxels. */
  readonly sampled: readonly SampledTerm[];
  /** Those that take the worst scenario. */
  readonly contests: readonly Contest[];
  readonly background: Background;
  readonly means: Means;
  readonly watch: Watch;
  /** The quadratic model of the sampled terms, from the last evaluation that asked for it. */
  model: Model;
  readonly #problem: Problem;
  readonly #watched: { term: SampledTerm; tiles: Int32Array }[];

  constructor(arena: Arena, problem: Problem, packed: Packed) {
    const { background, means, watched, plain } = rolesOf(problem);
    const { terms } = new Cost(arena, problem, [...plain, ...watched], packed.foreground);
    const [contests, sampled] = Contest.among(
      terms,
      terms.map((term) => new SampledTerm(arena, term, isObjective(term.goal) ? term.planWeight : Infinity)),
    );
    this.contests = contests;
    this.#problem = problem;
    this.background = new Background(arena, problem, background, packed);
    this.means = new Means(arena, problem, means, packed.means, packed.foreground);
    this.watch = new Watch(arena, problem, watched, packed);
    this.model = new Model(arena, packed.foreground);
    this.sampled = sampled;
    this.terms = [...sampled, ...contests, ...this.means.terms];
    this.#watched = sampled
      .filter(({ goal }) => watched.includes(goal))
      .map((term) => ({ term, tiles: this.watch.tilesOf(term.goal) }));
  }

  /** The part of F that no weights can change. */
  get floor(): number {
    return this.sampled.reduce((sum, { floor }) => sum + floor, 0);
  }

  /** The background is estimated. */
  evaluate(point: Point, smoothing: Smoothing, withModel: boolean = false): Value {
    const model = withModel ? this.model : undefined;
    const background = this.background.estimate(point);
    const sums = { total: 0, dose: Math.max(background, 0), let: 0, merit: background };
    model?.clear();
    for (const term of this.terms) {
      sums.merit += term.evaluate(point, smoothing, model);
      sums[term.goal.quantity === "dose" ? "dose" : "let"] += term.value;
    }
    model?.dropUnreached();
    sums.total = sums.dose + sums.let;
    return sums;
  }

  /** F without smoothing, and with the background from the full matrix. */
  measure(point: Point): number {
    for (const term of this.terms) term.evaluate(point, {});
    return this.terms.reduce((sum, { value }) => sum + value, this.background.measure(point));
  }

  /** Call when the watch has gained tiles. What is made for them goes in `arena`. */
  widen(arena: Arena): void {
    const layout = this.watch.layoutIn(arena);
    this.model = new Model(arena, layout);
    for (const watched of this.#watched) {
      const { goal } = watched.term;
      const tiles = this.watch.tilesOf(goal);
      watched.term.widen(arena, new Cost(arena, this.#problem, [goal], layout).terms[0], watched.tiles, tiles);
      watched.tiles = tiles;
    }
  }
}
