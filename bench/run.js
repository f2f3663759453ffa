// `npm run bench`: builds the package if it has changed, bundles main.ts and runs it.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));

/**
 * Plain scripts find their files from their own place, so they stay out of the bundle.
 * @type {import("esbuild").Plugin}
 */
const scriptsInPlace = {
  name: "scripts in place",
  setup(bundler) {
    bundler.onResolve({ filter: /^\..*\.js$/ }, ({ path, resolveDir }) => {
      const script = resolve(resolveDir, path);
      return existsSync(script) ? { path: pathToFileURL(script).href, external: true } : undefined;
    });
  },
};

execFileSync(process.execPath, [`${root}scripts/build.js`, "--if-changed"], { stdio: "inherit" });
const outfile = `${root}bench/build/main.js`;
await build({
  entryPoints: [`${root}bench/main.ts`],
  outfile,
  bundle: true,
  format: "esm",
  platform: "node",
  packages: "external",
  plugins: [scriptsInPlace],
});
const { main } = await import(pathToFileURL(outfile).href);
process.exitCode = await main(process.argv.slice(2));
