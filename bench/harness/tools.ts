// The other programs that the benchmark runs.
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { promisify } from "node:util";
import { browserPath } from "../../test/support/browsers.js";
import { inShared } from "./places.js";

export const BROWSERS = ["Chromium", "Firefox"] as const;
export const RUNTIMES = ["Node", ...BROWSERS, "Bun", "Deno"] as const;
export const BASELINES = ["SciPy", "MKL"] as const;

export type Runtime = (typeof RUNTIMES)[number];
export type Baseline = (typeof BASELINES)[number];
export type ToolName = Runtime | Baseline;

export interface Tool<Name extends ToolName = ToolName> {
  name: Name;
  program: string;
  version: string;
}

export const NODE: Tool<"Node"> = { name: "Node", program: process.execPath, version: process.versions.node };

const PYTHONS = ["python3", "/usr/bin/python3"];
const VERSION_SCRIPTS: Record<Baseline, string> = {
  SciPy: "import scipy; print(scipy.__version__)",
  MKL: "import scipy, sparse_dot_mkl as m; v = m.mkl_get_version(); print(f'{v[0]}.{v[2]} with SciPy {scipy.__version__}')",
};

/** What the program prints, and its time from start to exit. */
export async function runProgram(
  program: string,
  args: readonly string[],
  env: NodeJS.ProcessEnv = process.env,
): Promise<{ output: string; seconds: number }> {
  // Node parses these certificates at every start, for a tenth of a second, and letopt uses no network.
  const { NODE_EXTRA_CA_CERTS: _, ...usual } = env;
  const startedMs = performance.now();
  const { stdout } = await promisify(execFile)(program, args, { env: usual, maxBuffer: 2 ** 26 });
  return { output: stdout, seconds: (performance.now() - startedMs) / 1000 };
}

function lookUp(name: ToolName): { variable: string; usual: (string | undefined)[] } {
  if (name === "SciPy") return { variable: "LETOPT_PYTHON", usual: PYTHONS };
  if (name === "MKL") return { variable: "LETOPT_MKL_PYTHON", usual: PYTHONS };
  const isBrowser = name === "Chromium" || name === "Firefox";
  const program = name.toLowerCase();
  return { variable: `LETOPT_${name.toUpperCase()}`, usual: [isBrowser ? browserPath(program) : program] };
}

async function versionOf(name: ToolName, program: string): Promise<string> {
  if (name === "SciPy" || name === "MKL")
    return (await runProgram(program, ["-c", VERSION_SCRIPTS[name]])).output.trim();
  return /\d+(\.\d+)+/.exec((await runProgram(program, ["--version"])).output)?.[0] ?? "of unknown version";
}

/** The tool, or why it can't be used. One that an environment variable names must work. */
export async function findTool(name: ToolName): Promise<Tool | string> {
  if (name === "Node") return NODE;
  if (name in VERSION_SCRIPTS && !existsSync(inShared("reference", "baseline.py"))) return "no reference folder";
  const { variable, usual } = lookUp(name);
  const chosen = process.env[variable];
  if (chosen) return { name, program: chosen, version: await versionOf(name, chosen) };
  for (const program of usual) {
    const version = program && (await versionOf(name, program).catch(() => undefined));
    if (program && version) return { name, program, version };
  }
  return "not installed";
}
