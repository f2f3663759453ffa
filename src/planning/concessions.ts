// Meets limits in order of priority. Of those that conflict, the last gives way.
import type { Decision } from "../case/result.js";
import type { Objective } from "../plan/plan.js";
import type { Found } from "../tasks/meet.js";
import { hotSpotGuardFor, type RankedLimit, sideOf } from "./limits.js";
import { approachOf } from "./terms.js";
import { HOPELESS_MISS, WORTH } from "./tuning.js";
import type { Attempt, Workbench } from "./workbench.js";

export interface Concession {
  readonly limit: RankedLimit;
  /** The limits that it could not be met beside. None where no weights meet it at all. */
  readonly against: readonly RankedLimit[];
}

export interface Stage extends Found<RankedLimit>, Attempt {
  /** With a term that approaches each limit that was given up. */
  readonly objectives: readonly Objective[];
  /** The limits that an earlier solve has given up, or in which they gave way. */
  readonly concessions: readonly Concession[];
}

/**
 * `all` are in the order in which they are kept. A limit that gives way in a solve still pulls with all that it is worth.
 * Where that costs another limit, or is in vain, it is given up, and only a mild term approaches it.
 */
export async function meetInOrder(
  bench: Workbench,
  objectives: readonly Objective[],
  all: readonly RankedLimit[],
  draft?: Stage,
): Promise<Stage> {
  const { plan } = bench.problem;
  const decisions = [...(draft?.decisions ?? [])];
  let concessions = [...(draft?.concessions ?? [])];
  for (;;) {
    const conceded = concessions.map(({ limit }) => limit);
    const held = all.filter((limit) => !conceded.includes(limit));
    const limits = [...all.flatMap((limit) => hotSpotGuardFor(limit, plan) ?? []).slice(0, 1), ...held];
    const approaching = [...objectives, ...conceded.flatMap((limit) => approachOf(bench, limit, held))];
    const stage = {
      ...(await bench.solve(approaching, limits, draft?.weights)),
      objectives: approaching,
      limits,
      concessions,
      decisions,
    };
    const next = nextConcessionsOf(stage, all);
    if (next.length === 0) return stage;
    decisions.push(...next.map((each): Decision => ({ name: "conceded", reason: conflictText(each) })));
    // What gave way to a limit that has now given way itself did so for nothing.
    const isSpared = ({ against }: Concession): boolean => next.some(({ limit }) => against.includes(limit));
    concessions = [...concessions.filter((each) => !isSpared(each)), ...next];
  }
}

/** The limits that gave way in the stage's solve, each with those that stand in its way. */
export function yieldingIn({ limits, priced }: Stage): Concession[] {
  return limits.flatMap((limit, i) =>
    priced[i].givesWay ? { limit, against: rivalsOf(limit, { limits, priced }) } : [],
  );
}

/** Only a limit from the other side can stand in its way: one that asks for dose where it forbids it, or the reverse. */
function rivalsOf(limit: RankedLimit, { limits, priced }: Pick<Stage, "limits" | "priced">): RankedLimit[] {
  const { price } = priced[limits.indexOf(limit)];
  return limits.filter((other, i) => sideOf(other) !== sideOf(limit) && priced[i].price >= WORTH.blamedShare * price);
}

/** None where the solve can stand: no limit has given way to a later one, and none is far out of reach. */
function nextConcessionsOf(stage: Stage, all: readonly RankedLimit[]): Concession[] {
  const yielding = yieldingIn(stage);
  const isBefore = (limit: RankedLimit, other: RankedLimit): boolean => all.indexOf(limit) < all.indexOf(other);
  for (const { limit, against } of yielding) {
    // A margin alone is worth a goal of a lower priority, but none of the same.
    const isBroken = stage.priced[stage.limits.indexOf(limit)].isBroken;
    const later = against.filter((other) => (isBroken ? isBefore(limit, other) : limit.priority < other.priority));
    const last = later.filter(({ priority }) => priority === later.at(-1)?.priority);
    if (last.length === 0) continue;
    return last.map((each) => ({
      limit: each,
      against: rivalsOf(each, stage).filter((other) => isBefore(other, each)),
    }));
  }
  const isInVain = ({ limit }: Concession): boolean => {
    const { miss } = stage.priced[stage.limits.indexOf(limit)];
    return all.includes(limit) && miss > HOPELESS_MISS;
  };
  return yielding.filter(isInVain);
}

export function conflictText({ limit, against }: Concession): string {
  return against.length > 0
    ? `${limit.words} conflicts with ${against.map(({ words }) => words).join(" and ")}.`
    : `${limit.words} cannot be met with these beams.`;
}
