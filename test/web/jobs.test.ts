import { expect, test, vi } from "vitest";
import { Jobs } from "../../src/web/jobs.js";

function harness() {
  const [started, due] = [[], []];
  const report = vi.fn();
  const job = (stage, more) => ({
    stage,
    run: (options) => new Promise((finish) => started.push({ stage, ...options, finish })),
    ...more,
  });
  const finishLast = () => {
    started.at(-1).finish();
    return new Promise((resolve) => setTimeout(resolve));
  };
  return { jobs: new Jobs(() => due.shift(), report), started, due, job, report, finishLast };
}

test("jobs that were asked for run in order and stop no other, and then what is due runs", async () => {
  const { jobs, started, due, job, report, finishLast } = harness();
  for (const stage of ["first", "second"]) jobs.ask(job(stage));
  due.push(job("due"));
  for (let i = 0; i < 3; i++) await finishLast();
  expect(started.map(({ signal }) => signal.aborted)).toEqual([false, false, false]);
  expect(report.mock.calls.map(([progress]) => progress?.stage)).toEqual(["first", "second", "due", undefined]);
});

test("an outdated job can go on until it has something to show", () => {
  const { jobs, started, job } = harness();
  jobs.ask(job("patient", { isOutdated: (hasAdvanced) => hasAdvanced }));
  jobs.review();
  expect(started[0].signal.aborted).toBe(false);
  started[0].onProgress({ stage: "Optimising" });
  expect(started[0].signal.aborted).toBe(true);
});

test("cancel stops the running job, tells it so, and drops the waiting one", async () => {
  const { jobs, started, job, finishLast } = harness();
  const onCancel = vi.fn();
  jobs.ask(job("first", { onCancel }));
  jobs.ask(job("second"));
  jobs.cancel();
  await finishLast();
  expect([started.length, started[0].signal.aborted, onCancel.mock.calls.length]).toEqual([1, true, 1]);
});
