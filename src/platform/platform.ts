export interface WorkerHandle {
  terminate(): void;
}

/** What differs between runtimes. These are the browser's answers; the Node entry point replaces them. */
export interface Platform {
  cores: number;
  sharesMemory: boolean;
  /** False on a page's main thread, where `Atomics.wait` throws. */
  mayBlock: boolean;
  /** Runs `source`, which defines `letopt.work`. `onDeath` is only for a worker that got as far as working. */
  spawnWorker(source: string, setup: object, onDeath: (reason: string) => void): WorkerHandle;
  /** Lets the event loop turn, so that signals, messages and painting get through. */
  pause(): Promise<void>;
}

function spawnWebWorker(source: string, setup: object, onDeath: (reason: string) => void): WorkerHandle {
  const program = `${source};onmessage = (event) => letopt.work(event.data, () => postMessage(0));`;
  const url = URL.createObjectURL(new Blob([program], { type: "text/javascript" }));
  const worker = new Worker(url);
  worker.onmessage = (): void => {
    URL.revokeObjectURL(url);
    worker.onerror = (event): void => onDeath(event.message);
  };
  worker.postMessage(setup);
  return worker;
}

/** A message to ourselves: timers are clamped to 4 ms, and to a second in a hidden tab. */
function pauseByMessage(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = (): void => {
      port1.close();
      resolve();
    };
    port2.postMessage(0);
  });
}

export const platform: Platform = {
  cores: globalThis.navigator?.hardwareConcurrency ?? 1,
  // WebKit can be isolated and still lack SharedArrayBuffer.
  sharesMemory: globalThis.crossOriginIsolated === true && typeof SharedArrayBuffer === "function",
  mayBlock: !("document" in globalThis),
  spawnWorker: spawnWebWorker,
  pause: pauseByMessage,
};
