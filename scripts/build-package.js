// Builds all that the package ships, into dist/.
import { execFile } from "node:child_process";
import { rm, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { build } from "esbuild";
import { buildWasm } from "./build-wasm.js";
import { buildWeb } from "./build-web.js";
import { thirdPartyNotices } from "./licences.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const common = { absWorkingDir: root, bundle: true, format: "esm", target: "es2022", logLevel: "error" };

/** Split, so that a run loads only the code that it needs. */
function buildCode() {
  const entryPoints = { index: "src/index.ts", node: "src/node.ts", cli: "src/cli/main.ts" };
  const chunkNames = "chunks/[name]-[hash]";
  return build({ ...common, entryPoints, outdir: "dist", splitting: true, chunkNames, external: ["node:*"] });
}

async function buildTypes() {
  const tsc = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin", "tsc");
  await promisify(execFile)(process.execPath, [tsc, "--project", "tsconfig.types.json"], { cwd: root });
}

async function buildSchema() {
  const { outputFiles } = await build({ ...common, entryPoints: ["src/plan/json-schema.ts"], write: false });
  const { jsonSchema } = await import(
    `data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString("base64")}`
  );
  await writeFile(`${root}dist/plan.schema.json`, `${JSON.stringify(jsonSchema(), null, 2)}\n`);
}

async function buildNotices() {
  await writeFile(`${root}dist/THIRD-PARTY-NOTICES.txt`, `${await thirdPartyNotices(root)}\n`);
}

export async function buildPackage() {
  await rm(`${root}dist`, { recursive: true, force: true });
  await buildWasm();
  await buildCode();
  await Promise.all([buildTypes(), buildSchema(), buildNotices(), buildWeb()]);
}
