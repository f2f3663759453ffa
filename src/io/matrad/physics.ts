// The field `letoptPhysics` of a `dij` or a `resultGUI`, which says what letopt computed them with.
import { ENGINE_NAMES } from "../../case/engine-settings.js";
import type { Physics } from "../../case/physics.js";
import type { PlainStruct } from "../mat/build.js";
import type { MatEntry } from "../mat/entry.js";

export function physicsStruct({ engine, let: words, uncertaintyPercent, denoised }: Physics): PlainStruct {
  return {
    engine,
    LET: words ?? undefined,
    uncertaintyPercent: uncertaintyPercent ?? undefined,
    denoised: denoised && 1,
  };
}

/** Nothing unless it names one of our engines. */
export function physicsIn(entry: MatEntry): Physics | undefined {
  const engine = entry.exists ? ENGINE_NAMES.find((name) => name === entry.get("engine").optional?.text()) : undefined;
  if (!engine) return undefined;
  const uncertaintyPercent = entry.get("uncertaintyPercent").optional?.number() ?? null;
  return { engine, let: entry.get("LET").optional?.text() ?? null, uncertaintyPercent };
}
