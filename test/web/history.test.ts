import { expect, test } from "vitest";
import { History } from "../../src/web/history.js";

test("undo and redo walk through copies, and a new edit ends what could be redone", () => {
  const state = { dose: 60 };
  const history = new History(state);
  for (const dose of [62, 62, 64]) history.record(Object.assign(state, { dose }));
  expect([history.step(-1), history.step(-1), history.step(-1)]).toEqual([{ dose: 62 }, { dose: 60 }, undefined]);
  history.step(1).dose = 0;
  history.record({ dose: 70 });
  expect([history.canRedo, history.step(-1)]).toEqual([false, { dose: 62 }]);
});

test("a slider's moves are undone together, but not across an undo", () => {
  const history = new History(1);
  for (const factor of [2, 3, 5]) history.record(factor, "slider");
  expect([history.step(-1), history.step(1)]).toEqual([1, 5]);
  history.record(7, "slider");
  expect(history.step(-1)).toBe(5);
});
