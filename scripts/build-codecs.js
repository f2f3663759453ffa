// Makes a module in src/generated/ of each image decoder that Emscripten built. As they come, they call Node's
// `require`, which a bundle lacks. These are the plain JavaScript builds: a second Wasm memory reserves another 10 GB of
// addresses, which a cluster's `ulimit -v` may not allow.
import { writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { build } from "esbuild";

export const CODEC_PACKAGES = {
  "jpeg-ls": "@cornerstonejs/codec-charls",
  "jpeg-2000": "@cornerstonejs/codec-openjpeg",
};

export async function buildCodecs(folder) {
  for (const [name, source] of Object.entries(CODEC_PACKAGES)) {
    const { outputFiles } = await build({
      entryPoints: [createRequire(import.meta.url).resolve(`${source}/decode`)],
      bundle: true,
      minify: true,
      write: false,
      globalName: "factory",
      define: { process: "undefined", require: "undefined", __filename: "undefined", __dirname: "undefined" },
      logLevel: "error",
    });
    await writeFile(`${folder}/${name}.js`, `${outputFiles[0].text}export const instantiate = factory;\n`);
    await writeFile(
      `${folder}/${name}.d.ts`,
      "export declare function instantiate(settings: object): Promise<unknown>;\n",
    );
  }
}
