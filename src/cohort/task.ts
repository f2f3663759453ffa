// What one process is to do for one case. It lies in the case's folder, where a cluster's nodes can read it.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type CohortCase, isPhantom } from "./manifest.js";

const TASK_FILE = ".letopt-task.json";
export const LOG_FILE = "log.txt";
const MAX_MESSAGE_LENGTH = 600;

export interface Task {
  readonly name: string;
  readonly folder: string;
  readonly input: string;
  /** The options that name a file, with absolute paths. */
  readonly files: Readonly<Record<string, string>>;
  /** The other options, by their names on the command line. */
  readonly settings: Readonly<Record<string, string | number | true>>;
}

/** A program and its first arguments, which do the task in the folder that is given after them. */
export type TaskCommand = readonly [program: string, ...args: string[]];

export function taskOf(read: CohortCase, common: Pick<Task, "files" | "settings">): Task {
  const { name, folder, input, plan, goals, ...prescription } = read;
  const files = { ...common.files, ...(plan && { plan }), ...(goals && { goals }) };
  return { name, folder, input, files, settings: { ...common.settings, ...prescription } };
}

/** Every file and folder that the task reads, by its part. */
export function sourcesOf({ input, files }: Task): Record<string, string> {
  return isPhantom(input) ? files : { input, ...files };
}

/** An earlier result stays until a new one replaces it, but its log must not pass for this attempt's. */
export function writeTask(task: Task): void {
  mkdirSync(task.folder, { recursive: true });
  rmSync(join(task.folder, LOG_FILE), { force: true });
  writeFileSync(join(task.folder, TASK_FILE), JSON.stringify(task));
}

export function readTask(folder: string): Task {
  return JSON.parse(readFileSync(join(folder, TASK_FILE), "utf8"));
}

/** The message with which the task's process gave up, if it got to print one. */
export function loggedFault({ folder }: Task): string | undefined {
  const message = /^letopt(?:: (?!the plan is written)| (?=\S+ failed))([\s\S]*)/m.exec(
    textAt(join(folder, LOG_FILE)),
  )?.[1];
  return message
    ?.replace(/\n +at .*/g, "")
    .replace(/\s+/g, " ")
    .trim()
    .slice(0, MAX_MESSAGE_LENGTH);
}

/** Empty where the file can't be read. */
export function textAt(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}
