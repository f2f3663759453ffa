import { spawnSync } from "node:child_process";

/** For `skipIf`. CI installs every program that a test needs, so there a missing one is a failure. */
export function works(program, ...args) {
  const runs = spawnSync(program, args).status === 0;
  if (!runs && process.env.CI === "true") throw new Error(`CI must have ${program}: see .ci/run.`);
  return runs;
}
