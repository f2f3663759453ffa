// What the worker keeps between tasks: the open case, and the machines that it has read.
import type { Case } from "../../case/case.js";
import type { Machine } from "../../case/machine.js";
import { InputError } from "../../platform/errors.js";
import { factsOf, withoutMatrices } from "../../problem/facts.js";
import type { TaskOptions } from "../../problem/prepare.js";
import { readMachine } from "../../problem/read-machine.js";
import { referenceCaseOf } from "../../problem/reference-case.js";
import { fixed } from "../../report/words.js";
import type { Progress } from "../protocol.js";
import { type MachineFile, type Setup, setupOf, type Work } from "../work.js";

export interface TaskContext {
  readonly signal: AbortSignal;
  report(progress: Progress): void;
}

let input: Case | undefined;
/** The same anatomy without the input's matrices, which would win over an engine. */
let bare: Case | undefined;
let reference: Case | undefined;
const machines = new Map<string, Machine>();

export function heldCase(): Case | undefined {
  return input;
}

export function hold(patientCase: Case): void {
  for (const earlier of [input, bare, reference]) earlier?.dispose();
  [input, bare, reference] = [patientCase, undefined, undefined];
}

export function noCase(): InputError {
  return new InputError("No case is open. Open a workspace, DICOM files or a phantom first.");
}

export function inputCase(): Case {
  if (!input) throw noCase();
  return input;
}

export async function caseFor({ on }: Setup): Promise<Case> {
  switch (on) {
    case "input":
      return inputCase();
    case "anatomy":
      bare ??= factsOf(inputCase()).hasMatrices ? withoutMatrices(inputCase()) : input;
      return bare as Case;
    case "rtDose":
      reference ??= await referenceCaseOf(inputCase());
      return reference;
  }
}

/** It keeps the bytes, so that the work can be saved after the file has moved. */
export async function readMachineFile(file: File): Promise<MachineFile> {
  const machine = await readMachine(file);
  const sha256 = machine.sha256 as string;
  machines.set(sha256, machine);
  return { name: file.name, sha256, bytes: new Blob([await file.arrayBuffer()]) };
}

async function machineOf({ name, sha256, bytes }: MachineFile): Promise<Machine> {
  const machine = machines.get(sha256) ?? (await readMachine(bytes, { name }));
  machines.set(sha256, machine);
  return machine;
}

/** For whatever takes a result, which knows its other settings. */
export async function resultOptions({ machine }: Setup, { signal, report }: TaskContext): Promise<TaskOptions> {
  return {
    signal,
    machine: machine && (await machineOf(machine)),
    onDoseProgress: (share, stage) => report({ stage, share, detail: `${fixed(100 * share, 0)}%` }),
  };
}

export async function solvingOptions(work: Work, context: TaskContext): Promise<TaskOptions> {
  const { engine, histories, lateral } = work;
  const own = { input: {}, pencil: { lateral }, montecarlo: { histories } }[engine];
  return { ...(await resultOptions(setupOf(work), context)), ...own, engine: engine === "input" ? undefined : engine };
}
