// The page's worker. Where the page is isolated, the library starts further threads from here.
import { InputError } from "../platform/errors.js";
import type { FromWorker, TaskName, ToWorker } from "./protocol.js";
import { TASKS } from "./tasks/index.js";

const controllers = new Map<number, AbortController>();
/** These run beside a planning, so that a wrong file does not stop it, and saving does not wait for it. */
const FILE_TASKS: readonly TaskName[] = ["open", "sessionFile", "resultFile", "planFile", "goalsFile"];
const queues = { files: Promise.resolve(), computing: Promise.resolve() };

const post = (message: FromWorker): void => postMessage(message);

function buffersIn(value: unknown): ArrayBuffer[] {
  if (ArrayBuffer.isView(value)) return value.buffer instanceof ArrayBuffer ? [value.buffer] : [];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(buffersIn) : [];
}

async function run(id: number, task: TaskName, argument: unknown, signal: AbortSignal): Promise<void> {
  try {
    signal.throwIfAborted();
    const answer = await TASKS[task](argument as never, { signal, report: (progress) => post({ id, progress }) });
    // A copy that is made here can be handed over, so that the page's own thread need not copy it.
    const copy = structuredClone(answer);
    postMessage({ id, answer: copy } satisfies FromWorker, { transfer: [...new Set(buffersIn(copy))] });
  } catch (error) {
    const expected = error instanceof InputError || error === signal.reason;
    if (!expected) console.error(error);
    post({
      id,
      failure: expected ? (error as Error).message : `This is a fault in letopt, not in your input: ${error}`,
    });
  } finally {
    controllers.delete(id);
  }
}

addEventListener("message", ({ data }: MessageEvent<ToWorker>) => {
  if ("abort" in data) return controllers.get(data.id)?.abort();
  const controller = new AbortController();
  controllers.set(data.id, controller);
  const name = FILE_TASKS.includes(data.task) ? "files" : "computing";
  queues[name] = queues[name].then(() => run(data.id, data.task, data.argument, controller.signal));
  // Later files are for the case that is being taken.
  if (data.task === "take") queues.files = queues.computing;
});
