import "../node/threads.js";
import { VERSION } from "../generated/version.js";
import { suggestion } from "../plan/spelling.js";
import { InputError } from "../platform/errors.js";
import { RESEARCH_ONLY } from "../report/words.js";
import { openTeam } from "../wasm/team.js";
import { type Command, Exit } from "./command.js";
import { Interruption } from "./interruption.js";
import { print, printError } from "./terminal.js";
import { columns } from "./words.js";

/** Each is loaded only when it is run, since start-up counts in every run's time. */
const COMMANDS: Readonly<Record<string, [summary: string, load: () => Promise<{ command: Command }>]>> = {
  demo: ["Plan a synthetic phantom with and without LET terms", () => import("./commands/demo.js")],
  plan: ["Meet clinical goals, and lower LET without giving any up", () => import("./commands/plan.js")],
  inspect: ["Show what an input holds", () => import("./commands/inspect.js")],
  init: ["Write a plan to start from", () => import("./commands/init.js")],
  optimize: ["Find spot weights for a plan", () => import("./commands/optimize.js")],
  evaluate: ["Score given spot weights", () => import("./commands/evaluate.js")],
  dose: ["Compute dose and LET matrices, as a matRad workspace", () => import("./commands/dose.js")],
  compare: ["Run the paper's study: each method, with and without LET terms", () => import("./commands/compare.js")],
  sweep: ["Show what the LET terms cost in target uniformity", () => import("./commands/sweep.js")],
  cohort: ["Plan many cases, here or on Slurm, and sum them up", () => import("./commands/cohort.js")],
  serve: ["Serve the web page on this computer", () => import("./commands/serve.js")],
};

function overview(): string {
  const commands = Object.entries(COMMANDS).map(([name, [summary]]) => [`  ${name}`, summary]);
  return `letopt ${VERSION} optimises proton dose and LET together. ${RESEARCH_ONLY}

Usage: letopt COMMAND [INPUT] [OPTIONS]

Commands:
${columns(commands)}

Examples:
  letopt demo
  letopt plan patient.mat --goals goals.csv --out out
  letopt init patient.mat --out plan.json
  letopt optimize patient.mat --plan plan.json --out out

\`letopt COMMAND --help\` gives a command's options, and \`letopt --version\` the version.
Exit status: 0 done; 1 a fault of letopt's; 2 bad usage or input; 3 written, but a constraint or a goal of
priority 1 is not met; 4 a case of a cohort failed.`;
}

/** Runs a command line, and returns its exit status. */
export async function main(args: readonly string[]): Promise<number> {
  const interruption = new Interruption();
  try {
    return await dispatch(args, interruption.signal);
  } catch (error) {
    if (error instanceof InputError) {
      printError(`letopt: ${error.message}`);
      return Exit.badInput;
    }
    if (interruption.signal.aborted && error === interruption.signal.reason) {
      printError("letopt: stopped before there was anything to write.");
      return Exit.interrupted;
    }
    const details = error instanceof Error ? error.stack : String(error);
    printError(`letopt ${VERSION} failed through a fault of its own. Please report this:\n${details}`);
    return Exit.fault;
  }
}

async function dispatch([name, ...args]: readonly string[], signal: AbortSignal): Promise<number> {
  const names = Object.keys(COMMANDS);
  if (name === undefined) throw new InputError(`a command is needed.\n\n${overview()}`);
  if (name === "help" && args.length > 0) return dispatch([args[0], "--help"], signal);
  if (name === "cohort-case") return (await import("./commands/cohort-case.js")).command(args, signal);
  if (["help", "--help", "-h"].includes(name)) print(overview());
  else if (["--version", "-v", "-V"].includes(name)) print(VERSION);
  else if (!names.includes(name)) throw new InputError(`"${name}" is not a command. ${suggestion(name, names)}`);
  else {
    await startThreadsFor(name, args);
    return (await COMMANDS[name][1]()).command(args, signal);
  }
  return Exit.done;
}

/** A worker takes about as long to start as the command's code to load. A failure shows again where threads are needed. */
async function startThreadsFor(name: string, args: readonly string[]): Promise<void> {
  const mayNeedNone = ["cohort", "serve"].includes(name) || args.some((arg) => /^(--threads|--help$|-h$)/.test(arg));
  if (!mayNeedNone) await openTeam().catch(() => {});
}
