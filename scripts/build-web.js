// Builds the web page into dist/web/, and the viewer element into dist/viewer.js. Needs src/generated/.
import { cp, rm } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const common = { absWorkingDir: root, bundle: true, format: "esm", target: "es2022", minify: true, logLevel: "error" };

export async function buildWeb() {
  await rm(`${root}dist/web`, { recursive: true, force: true });
  await cp(`${root}src/web/static`, `${root}dist/web`, { recursive: true });
  await Promise.all([
    build({ ...common, entryPoints: ["src/web/page.ts"], outdir: "dist/web" }),
    // Split, so that the HDF5 reader is fetched only for a workspace that needs it.
    build({ ...common, entryPoints: ["src/web/worker.ts"], outdir: "dist/web", splitting: true, external: ["node:*"] }),
    build({ ...common, entryPoints: ["src/web/viewer.ts"], outdir: "dist" }),
  ]);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await buildWeb();
