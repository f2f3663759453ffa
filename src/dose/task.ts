import { platform } from "../platform/platform.js";
import type { Team } from "../wasm/team.js";

const WORK_BETWEEN_PAUSES_MS = 20;

/** A long computation: its threads, and a way to pause so that a page stays responsive and an abort is seen. */
export interface Task {
  readonly team: Team;
  /** Lets the event loop turn now and then, and throws once the signal has aborted. */
  breathe(): Promise<void>;
  readonly onProgress?: DoseProgress;
}

/** Takes the share of a Monte Carlo run that is done, from 0 to 1, and what the run is for. */
export type DoseProgress = (share: number, label: string) => void;

export function progressOf({ onProgress }: Task, label: string): (share: number) => void {
  return (share): void => onProgress?.(share, label);
}

export function startTask({
  team,
  signal,
  onDoseProgress,
}: {
  team: Team;
  signal?: AbortSignal;
  onDoseProgress?: DoseProgress;
}): Task {
  let pausedMs = performance.now();
  return {
    team,
    onProgress: onDoseProgress,
    async breathe(): Promise<void> {
      if (performance.now() - pausedMs > WORK_BETWEEN_PAUSES_MS) {
        await platform.pause();
        pausedMs = performance.now();
      }
      signal?.throwIfAborted();
    },
  };
}
