import { platform } from "../platform/platform.js";
import type { Team } from "../wasm/team.js";

const WORK_BETWEEN_PAUSES_MS = 20;

/** A long computation: its threads, and a way to pause so that a page stays responsive and an abort is seen. */
export interface Task {
  readonly team: Team;
  /** Lets the event loop turn now and then, and throws once the signal has aborted. */
  breathe(): Promise<void>;
}

export function startTask({ team, signal }: { team: Team; signal?: AbortSignal }): Task {
  let pausedMs = performance.now();
  return {
    team,
    async breathe(): Promise<void> {
      if (performance.now() - pausedMs > WORK_BETWEEN_PAUSES_MS) {
        await platform.pause();
        pausedMs = performance.now();
      }
      signal?.throwIfAborted();
    },
  };
}
