import "../../src/node/threads.js";
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { afterEach, beforeAll, describe, expect, it, vi } from "vitest";
import { platform } from "../../src/platform/platform.js";
import { Arena } from "../../src/wasm/arena.js";
import { Word } from "../../src/wasm/job.js";
import { ready } from "../../src/wasm/module.js";
import { Pool } from "../../src/wasm/pool.js";
import { openTeam } from "../../src/wasm/team.js";

beforeAll(ready);
afterEach(() => vi.restoreAllMocks());

/** A job that reads no column: the survey of a matrix with none. */
function emptyJob(pool, parts = 2) {
  const block = new Arena().uints(1);
  pool.run("surveyColumns", parts, [block, 0, block, block]);
}

async function startedPool() {
  const spawn = vi.spyOn(platform, "spawnWorker");
  const pool = new Pool();
  pool.growTo(1);
  const worker = spawn.mock.results[0].value;
  worker.ref();
  await once(worker, "message");
  return { pool, worker, board: spawn.mock.calls[0][1].board };
}

describe("a pool of threads", () => {
  it("gives an error when a worker has died between jobs", async () => {
    const { pool, worker } = await startedPool();
    emptyJob(pool);
    await worker.terminate();
    await setTimeout(0);
    expect(() => emptyJob(pool)).toThrow(/worker thread died: it exited/);
    expect(pool.closed).toBe(true);
  });

  it("gives an error, and does not hang, when a part is taken and never finished", async () => {
    const { pool, board } = await startedPool();
    const notify = Atomics.notify;
    vi.spyOn(Pool, "stallLimitMs", "get").mockReturnValue(200);
    // What a worker leaves behind if it is killed in the middle of a part.
    vi.spyOn(Atomics, "notify").mockImplementationOnce((...args) => {
      Atomics.add(board.words, Word.unfinished, 1);
      return notify(...args);
    });
    expect(() => emptyJob(pool)).toThrow(/worker thread died: it stopped answering/);
  });

  it("gives an error when a kernel traps", async () => {
    const { pool } = await startedPool();
    expect(() => pool.run("surveyColumns", 2, [2 ** 32 - 64, 2, 0, 0])).toThrow(/out of bounds|trapped/);
  });

  it("does every part itself where workers never start", () => {
    vi.spyOn(platform, "spawnWorker").mockReturnValue({ terminate() {} });
    const pool = new Pool();
    pool.growTo(3);
    const arena = new Arena();
    const counts = arena.uints([7, 7, 7, 7]);
    pool.run("surveyColumns", 4, [arena.uints(8), 4, arena.bytes(1), counts]);
    expect([...counts.view]).toEqual([0, 0, 0, 0]);
  });

  it("is one thread where memory can't be shared", async () => {
    vi.spyOn(platform, "sharesMemory", "get").mockReturnValue(false);
    expect(await openTeam(4)).toEqual({ size: 1 });
  });
});
