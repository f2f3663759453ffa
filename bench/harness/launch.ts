// Bundles the probe, and runs it in a new process or browser.
import { createReadStream, createWriteStream } from "node:fs";
import { writeFile } from "node:fs/promises";
import { basename } from "node:path";
import { pipeline } from "node:stream/promises";
import { setTimeout } from "node:timers/promises";
import { build, type Plugin } from "esbuild";
import { binaryModule, compileKernels } from "../../scripts/build-wasm.js";
import { hostFolder, launchBrowser } from "../../test/support/browsers.js";
import type { Input } from "../probe/input.js";
import type { Answer, Request, Task } from "../probe/tasks.js";
import { once } from "./once.js";
import { inBuild, inProject } from "./places.js";
import { NODE, type Runtime, runProgram, type Tool } from "./tools.js";

/** A browser goes on starting up for a while after its first page has loaded. */
const SETTLE_MS = 1500;

export interface Venue {
  /** Default: Node. */
  runtime?: Tool<Runtime>;
  /** Use the build without SIMD in its loops over non-zeros. */
  scalar?: boolean;
}

const scalarBinary: Plugin = {
  name: "scalar binary",
  setup(bundler): void {
    bundler.onLoad({ filter: /generated[/\\]binary\.ts$/ }, async () => ({
      contents: binaryModule(await compileKernels({ scalar: true })),
      loader: "ts",
    }));
  },
};

const bundled = once(async (entry: "process" | "worker", scalar: boolean): Promise<string> => {
  const outfile = inBuild("probe", `${entry}${scalar ? "-scalar" : ""}.js`);
  await build({
    entryPoints: [inProject("bench", "probe", `${entry}.ts`)],
    outfile,
    bundle: true,
    format: "esm",
    target: "es2022",
    external: ["node:*"],
    plugins: scalar ? [scalarBinary] : [],
  });
  return outfile;
});

export async function probe<Name extends Task>(
  request: Request<Name>,
  { runtime = NODE, scalar = false }: Venue = {},
): Promise<Answer<Name>> {
  if (runtime.name === "Chromium" || runtime.name === "Firefox") {
    return (await inBrowser(runtime.name, await bundled("worker", scalar), request)) as Answer<Name>;
  }
  const flags = runtime.name === "Deno" ? ["run", "--no-config", "--allow-read", "--allow-sys", "--allow-env"] : [];
  const script = await bundled("process", scalar);
  return JSON.parse((await runProgram(runtime.program, [...flags, script, JSON.stringify(request)])).output);
}

/** Copies the input's files to where the browser can fetch them. */
async function hosted(input: Input): Promise<Input> {
  const copy = async (path: string): Promise<string> => {
    await pipeline(createReadStream(path), createWriteStream(inBuild("probe", basename(path))));
    return basename(path);
  };
  return {
    ...input,
    ...("workspace" in input && { workspace: await copy(input.workspace) }),
    ...(input.machine && { machine: await copy(input.machine) }),
  };
}

/** Runs in the page. */
function askWorker(script: string, request: Request): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const worker = new Worker(script, { type: "module" });
    worker.onmessage = ({ data }): void => (data.failure ? reject(new Error(data.failure)) : resolve(data.answer));
    worker.onerror = ({ message }): void => reject(new Error(message));
    worker.postMessage(request);
  });
}

async function inBrowser(name: Runtime, script: string, request: Request): Promise<unknown> {
  await writeFile(inBuild("probe", "index.html"), "<!doctype html><title>letopt benchmark</title>");
  const input = await hosted(request.input);
  const host = await hostFolder(inBuild("probe"), { isolated: true });
  try {
    const browser = await launchBrowser(name.toLowerCase());
    try {
      const page = await browser.newPage();
      await page.goto(host.url);
      await setTimeout(SETTLE_MS);
      return await page.evaluate(askWorker, basename(script), { ...request, input });
    } finally {
      await browser.close();
    }
  } finally {
    host.close();
  }
}
