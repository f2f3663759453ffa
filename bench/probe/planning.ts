import { planFromGoals } from "../../src/index.js";
import type { Loaded } from "./input.js";

/** `letopt plan` from the default goals, trade-off included. A phantom gets the pencil beam. */
export async function timePlanning({
  patientCase,
  options,
}: Loaded): Promise<{ seconds: number; goalsMissed: number }> {
  const startedMs = performance.now();
  const { result } = await planFromGoals(patientCase, {}, { ...options, engine: "pencil" });
  const missed = result.clinicalGoals?.filter(({ met }) => !met);
  return { seconds: (performance.now() - startedMs) / 1000, goalsMissed: missed?.length ?? NaN };
}
