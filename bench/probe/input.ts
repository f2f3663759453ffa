import type { Influence } from "../../src/case/influence.js";
import {
  type Case,
  createPhantom,
  type PhantomName,
  type PlanInput,
  readMachine,
  type TaskOptions,
} from "../../src/index.js";
import { withProblem } from "../../src/problem/prepare.js";

/** A problem as plain data. Files are paths in a process and URLs in a browser. */
export type Input = { plan: PlanInput; machine?: string } & ({ phantom: PhantomName } | { workspace: string });

/** All that the probe needs of a runtime. */
export interface Host {
  readCase(file: string, threads?: number): Promise<Case>;
  readBytes(file: string): Promise<Uint8Array>;
  /** Missing where the runtime doesn't tell. */
  peakBytes?(): number;
}

export interface Loaded {
  patientCase: Case;
  plan: PlanInput;
  options: TaskOptions;
  host: Host;
}

export async function load(host: Host, input: Input, threads: number | undefined): Promise<Loaded> {
  const patientCase =
    "phantom" in input ? await createPhantom(input.phantom) : await host.readCase(input.workspace, threads);
  const machine = input.machine === undefined ? undefined : await readMachine(await host.readBytes(input.machine));
  return { patientCase, plan: input.plan, options: { machine, threads }, host };
}

/** The matrices that a solve uses. They live as long as the case. */
export function influenceOf({ patientCase, plan, options }: Loaded): Promise<Influence> {
  return withProblem(patientCase, plan, options, async ({ influence }) => influence);
}
