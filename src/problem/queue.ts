import { type Case, type CaseContents, contentsOf, isDisposed } from "../case/case.js";

const lastTasks = new WeakMap<Case, Promise<unknown>>();

/**
 * Runs `task` once the case's earlier tasks have ended, so that none frees a cache that another is reading.
 * A task must not wait for another on the same case. An abort ends the wait at once.
 */
export async function inTurn<T>(
  patientCase: Case,
  signal: AbortSignal | undefined,
  task: (contents: CaseContents) => Promise<T>,
): Promise<T> {
  const { caches } = contentsOf(patientCase);
  const earlier = lastTasks.get(patientCase);
  const running = waitFor(earlier, signal).then(() => task(contentsOf(patientCase)));
  lastTasks.set(
    patientCase,
    Promise.allSettled([earlier, running]).then(() => {}),
  );
  try {
    return await running;
  } finally {
    // A task may have added to the caches after `dispose` freed them.
    if (isDisposed(patientCase)) for (const cache of caches.values()) cache.free();
  }
}

function waitFor(earlier: Promise<unknown> | undefined, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => reject(signal?.reason);
    signal?.addEventListener("abort", abort);
    void Promise.resolve(earlier).then(() => {
      signal?.removeEventListener("abort", abort);
      resolve();
    });
  });
}
