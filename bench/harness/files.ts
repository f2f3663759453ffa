// Problems as files, for the baseline and the command line. Generated ones are kept between runs.
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Input } from "../probe/input.js";
import type { Survey } from "../probe/solves.js";
import { probe } from "./launch.js";
import { once } from "./once.js";
import { inBuild, inProject } from "./places.js";
import { isComputed, type Problem } from "./problems.js";
import { NODE, runProgram } from "./tools.js";

/** Runs the built command line, and gives its time from start to exit. */
export async function letopt(...args: string[]): Promise<number> {
  return (await runProgram(NODE.program, [inProject("bin", "letopt.js"), ...args])).seconds;
}

export const surveyOf = once((input: Input): Promise<Survey> => probe({ task: "survey", input }));

/** A folder for what is derived from the problem. When the problem changes, a new one takes its place. */
export const folderOf = once(async (problem: Problem): Promise<string> => {
  const { name, input } = problem;
  const identity = JSON.stringify([input, isComputed(problem) && (await surveyOf(input))]);
  const current = createHash("sha256").update(identity).digest("hex").slice(0, 12);
  const parent = inBuild("problems", name);
  await mkdir(join(parent, current), { recursive: true });
  for (const other of await readdir(parent)) if (other !== current) await rm(join(parent, other), { recursive: true });
  return join(parent, current);
});

export const filesOf = once(async (problem: Problem): Promise<{ workspace: string; plan: string }> => {
  const { input } = problem;
  const folder = await folderOf(problem);
  const [workspace, plan] = [join(folder, "workspace.mat"), join(folder, "plan.json")];
  await writeFile(plan, JSON.stringify(input.plan));
  const source = "phantom" in input ? `phantom:${input.phantom}` : input.workspace;
  if (!isComputed(problem)) return { workspace: source, plan };
  const machine = input.machine ? ["--machine", input.machine] : [];
  if (!existsSync(workspace)) await letopt("dose", source, "--plan", plan, ...machine, "--out", workspace);
  return { workspace, plan };
});
