import { expect, test, vi } from "vitest";
import { Latest } from "../../src/web/latest.js";

function harness() {
  const started = [];
  const onIdle = vi.fn();
  const job = (name) => (signal, advanced) => new Promise((finish) => started.push({ name, signal, advanced, finish }));
  return { jobs: new Latest(onIdle), started, job, onIdle };
}

const turn = () => new Promise((resolve) => setTimeout(resolve));

test("of many moves, the first runs until it has something to show, and then only the last", async () => {
  const { jobs, started, job, onIdle } = harness();
  for (const name of ["first", "second", "last"]) jobs.soon(job(name));
  expect(started[0].signal.aborted).toBe(false);
  started[0].advanced();
  expect(started[0].signal.aborted).toBe(true);
  started[0].finish();
  await turn();
  started[1].advanced();
  expect(started[1].signal.aborted).toBe(false);
  started[1].finish();
  await turn();
  expect(onIdle).toHaveBeenCalledOnce();
  expect(started.map(({ name }) => name)).toEqual(["first", "last"]);
  expect(jobs.busy).toBe(false);
});

test("an edit stops the running job at once, and cancel drops the waiting one too", async () => {
  const { jobs, started, job, onIdle } = harness();
  jobs.now(job("first"));
  jobs.now(job("second"));
  expect(started[0].signal.aborted).toBe(true);
  jobs.cancel();
  started[0].finish();
  await turn();
  expect(onIdle).toHaveBeenCalledOnce();
  expect(started).toHaveLength(1);
});
