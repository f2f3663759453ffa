// Planning in a dose without noise: the input's matrices, or the pencil beam's.
import { type Attained, attain } from "./priorities.js";
import { better, calibrated, deservesAnotherTry, type Judge, judged, tighten } from "./rounds.js";
import type { Way } from "./setting.js";
import { EVENNESS, LIMITS, MOST_ROUNDS } from "./tuning.js";
import { judgedValuesOf, type Workbench } from "./workbench.js";

export function exactly(bench: Workbench, withFinal: Way["withFinal"]): Way {
  return {
    evenness: EVENNESS.exact,
    withFinal,
    async reach(name, stage, solved): Promise<Attained> {
      const judge: Judge = (weights, limits) =>
        withFinal(name, weights, async (final) => judgedValuesOf(final, weights, limits));
      const first = await judged(bench, solved, judge, "scaled");
      const isFar = first.misses.some((miss, i) => miss > LIMITS.waste && first.aims[i].kind === "goal");
      const startsAnew = name !== "further" && (isFar || deservesAnotherTry(bench, stage, first));
      const second =
        startsAnew && (await judged(bench, await attain(bench, calibrated(bench, stage, first)), judge, "scaled"));
      return better(first, await tighten(bench, second || first, judge, MOST_ROUNDS[name]));
    },
  };
}
