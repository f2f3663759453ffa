// Makes a module in src/generated/ of each image decoder that Emscripten built. As they come, they look for their Wasm
// file with Node's `require` or with `fetch`, and a bundle or the page has neither.
import { readFile, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { build } from "esbuild";

const [CHARLS, OPENJPEG] = ["@cornerstonejs/codec-charls", "@cornerstonejs/codec-openjpeg"];
export const CODEC_PACKAGES = [CHARLS, OPENJPEG];

/** Those without a binary are plain JavaScript. */
const BUILDS = {
  "jpeg-ls": { script: `${CHARLS}/decode` },
  "jpeg-2000": { script: `${OPENJPEG}/decode` },
  "jpeg-2000-wasm": { script: `${OPENJPEG}/decodewasmjs`, binary: `${OPENJPEG}/decodewasm` },
};

export async function buildCodecs(folder) {
  const { resolve } = createRequire(import.meta.url);
  for (const [name, { script, binary }] of Object.entries(BUILDS)) {
    const { outputFiles } = await build({
      entryPoints: [resolve(script)],
      bundle: true,
      minify: true,
      write: false,
      globalName: "factory",
      define: { process: "undefined", require: "undefined", __filename: "undefined", __dirname: "undefined" },
      logLevel: "error",
    });
    const base64 = binary && (await readFile(resolve(binary), "base64"));
    const own = base64 ? `wasmBinary: Uint8Array.from(atob("${base64}"), (byte) => byte.charCodeAt(0))` : "";
    const exported = `export const instantiate = (settings) => factory({ ...settings, ${own} });\n`;
    await writeFile(`${folder}/${name}.js`, outputFiles[0].text + exported);
    await writeFile(
      `${folder}/${name}.d.ts`,
      "export declare function instantiate(settings: object): Promise<unknown>;\n",
    );
  }
}
