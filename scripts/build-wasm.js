// Compiles assembly/ and the worker into src/generated/, as strings, so that bundlers need no set-up,
// and writes the kernels' bindings and DICOM's image decoders beside them.
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";
import { build } from "esbuild";
import { buildCodecs } from "./build-codecs.js";
import { bindingsOf } from "./kernel-bindings.js";

const root = fileURLToPath(new URL("..", import.meta.url));

/**
 * Engines start a function in slow code, and change to fast code only at its next call. A kernel with all its loops
 * inlined would stay slow for a whole pass over a matrix. `inline.always` still inlines.
 */
function keepLoopsApart(module, binaryen) {
  for (let index = 0; index < module.getNumFunctions(); index++) {
    const { name, body } = binaryen.getFunctionInfo(module.getFunctionByIndex(index));
    if (!body || !binaryen.emitText(body).includes("(loop")) continue;
    binaryen.setPassArgument("no-inline", name);
    module.runPasses(["no-inline"]);
  }
}

/** The Wasm binary. `scalar` swaps the SIMD loops over non-zeros for plain ones, for the benchmark. */
export async function compileKernels({ scalar = false, onCompiled } = {}) {
  let binary;
  const options = ["assembly/index.ts", "--baseDir", root, "--target", "release", "--outFile", "letopt.wasm"];
  const { error, stderr } = await asc.main([...options, "--use", `SCALAR=${Number(scalar)}`], {
    transforms: [
      class {
        afterCompile(module) {
          keepLoopsApart(module, this.binaryen);
          onCompiled?.({ module, program: this.program, binaryen: this.binaryen });
        }
      },
    ],
    writeFile: (_name, contents) => {
      binary = contents;
    },
  });
  if (error) throw new Error(`${stderr}`);
  return binary;
}

export function binaryModule(binary) {
  return `export const WASM_BASE64: string = "${Buffer.from(binary).toString("base64")}";\n`;
}

async function workerModule() {
  const entryPoints = [`${root}src/wasm/worker.ts`];
  const { outputFiles } = await build({ entryPoints, bundle: true, minify: true, write: false, globalName: "letopt" });
  return `export const WORKER_SOURCE: string = ${JSON.stringify(outputFiles[0].text)};\n`;
}

export async function buildWasm() {
  await mkdir(`${root}src/generated`, { recursive: true });
  let bindings;
  const binary = await compileKernels({
    onCompiled: (compiled) => {
      bindings = bindingsOf(compiled);
    },
  });
  for (const [name, text] of bindings) await writeFile(`${root}src/generated/${name}.ts`, text);
  await writeFile(`${root}src/generated/binary.ts`, binaryModule(binary));
  await writeFile(`${root}src/generated/worker-source.ts`, await workerModule());
  await buildCodecs(`${root}src/generated`);
  const { version } = JSON.parse(await readFile(`${root}package.json`, "utf8"));
  await writeFile(`${root}src/generated/version.ts`, `export const VERSION: string = "${version}";\n`);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await buildWasm();
