import type { Problem } from "../../case/problem.js";
import { countIn } from "../../case/runs.js";
import { type Goal, isObjective, SHAPES } from "../../plan/goal.js";
import type { Descent } from "./descent.js";
import { SampledTerm, type Term } from "./term.js";
import { MULTIPLIERS } from "./tuning.js";

interface Held {
  readonly term: Term;
  /** Its weight for a stiffness of 1. */
  share: number;
  /** The weight that it acts with, once its multipliers are right. */
  fullWeight: number;
}

/**
 * The method of multipliers, for constraints and for objectives that are too stiff to descend on. No term is heavier
 * than one common stiffness allows, and its residuals are shifted so that it still pulls with its full force.
 */
export class Multipliers {
  /** The weight that a squared deviation of the target's dose may have. */
  stiffness = Infinity;
  /** The constraints that have not been given up. */
  limits: readonly Term[];
  /** Those that have, in groups that can't be met together. */
  readonly conflicts: (readonly Goal[])[] = [];
  readonly #descent: Descent;
  readonly #held: readonly Held[];
  /** What the shifts add to the merit. */
  #offset = 0;

  constructor(descent: Descent, { plan, regions }: Problem) {
    const targetVoxels = countIn(regions.runsOf(plan.prescription.target));
    const { terms } = descent.merit;
    this.#descent = descent;
    this.limits = terms.filter(({ goal }) => !isObjective(goal));
    this.#held = terms
      .filter(({ goal, fullWeight }) => fullWeight === Infinity || (fullWeight > 0 && !SHAPES[goal.type].absolute))
      .map((term) => ({ term, share: shareOf(term, targetVoxels), fullWeight: term.fullWeight }));
  }

  /** The stiffness from which no term is softened. */
  get fullStiffness(): number {
    return Math.max(0, ...this.#held.map(({ share, fullWeight }) => fullWeight / share));
  }

  /** Whether some term is lighter than it should be, or has been. */
  get inUse(): boolean {
    return this.stiffness < Infinity;
  }

  /** The largest share by which one of `limits` is missed. */
  get violation(): number {
    return Math.max(0, ...this.limits.map((term) => term.violationAt(this.#descent.current)));
  }

  /** The Lagrangian. At the merit's minimum it is a lower bound on the best F, if F is convex. */
  get bound(): number {
    return this.#descent.value.merit - this.#offset;
  }

  /** F less the Lagrangian, with the limits that were given up counted as objectives. */
  get gap(): number {
    let gap = this.#descent.value.total - this.#descent.merit.floor - this.bound;
    for (const { term, fullWeight } of this.#held) {
      if (!isObjective(term.goal)) gap += (term.weight ** 2 / fullWeight) * term.meanSquare;
    }
    return gap;
  }

  /** The root mean square of the shifts that the next step would give, in Rx, as if they were all on the target. */
  get strain(): number {
    let squares = 0;
    for (const { term, share, fullWeight } of this.#held) {
      squares += share * term.meanSquare * (1 - term.weight / fullWeight) ** 2;
    }
    return Math.sqrt(squares);
  }

  /** Sets the stiffness, and forgets the multipliers. */
  reset(stiffness: number): void {
    this.#descent.revalue();
    this.#step(stiffness, 0);
  }

  /** Moves the multipliers to the forces that the terms now exert, and sets the stiffness. */
  update(stiffness: number): void {
    this.#descent.revalue();
    this.#step(stiffness, 1);
  }

  /** Makes the next step weaken a limit's force by `factor`, in place of stiffening it by `growth`. */
  weaken(limit: Term, factor: number, growth: number): void {
    for (const held of this.#held) if (held.term === limit) held.share *= factor / growth;
    limit.weight *= factor;
  }

  /** Weighs only `limits` among the constraints, without multipliers. */
  isolate(limits: readonly Term[], stiffness: number): void {
    this.reset(stiffness);
    for (const { term } of this.#held) if (!isObjective(term.goal) && !limits.includes(term)) term.weight = 0;
    this.#descent.revalue();
  }

  /** Makes `limits` objectives of the given stiffness. */
  giveUp(limits: readonly Term[], stiffness: number): void {
    for (const held of this.#held) if (limits.includes(held.term)) held.fullWeight = stiffness * held.share;
    this.limits = this.limits.filter((term) => !limits.includes(term));
    this.conflicts.push(limits.map(({ goal }) => goal));
  }

  #step(stiffness: number, kept: number): void {
    this.stiffness = Math.min(stiffness, this.fullStiffness);
    this.#offset = 0;
    for (const { term, share, fullWeight } of this.#held) {
      const weight = Math.min(fullWeight, stiffness * share);
      const factor = (kept * term.weight * (1 - weight / fullWeight)) / weight;
      this.#offset += factor * term.weight * term.meanSquare;
      term.updateShifts(factor);
      term.weight = weight;
    }
    this.#descent.revalue();
  }
}

/** Each voxel gets the weight of one of the target's, and each residual counts as a share of its limit. */
function shareOf(term: Term, targetVoxels: number): number {
  const { goal, planWeight, voxelCount, scale, limit } = term;
  const { measure } = SHAPES[goal.type];
  if (!(term instanceof SampledTerm)) return 1 / limit ** 2;
  const size = isObjective(goal) ? scale : Math.max(limit, MULTIPLIERS.leastLimit * scale);
  // An expected value spreads its weight over a term for each scenario.
  const ofScenario = isObjective(goal) ? planWeight / goal.weight : 1;
  const ofVoxels = Math.min(voxelCount / targetVoxels, measure === "mean" || measure === "eud" ? 1 : Infinity);
  return (ofScenario * ofVoxels) / size ** 2;
}
