// The licences of the libraries that the build bundles.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { CODEC_PACKAGES } from "./build-codecs.js";

/** The standard library that is compiled into the Wasm binary, and the decoders that are wrapped beforehand. */
const UNSEEN_BY_ESBUILD = ["assemblyscript", ...CODEC_PACKAGES].map((name) => `node_modules/${name}`);

/** These packages are builds of other projects, whose own licences they do not carry. */
const BUILT_FROM = {
  "@cornerstonejs/codec-charls":
    "A build of CharLS, by Jan de Vaan and Victor Derks, under the BSD 3-Clause licence: https://github.com/team-charls/charls",
  "@cornerstonejs/codec-openjpeg":
    "A build of OpenJPEG, by the Université catholique de Louvain and others, under the BSD 2-Clause licence: https://github.com/uclouvain/openjpeg",
};

export async function thirdPartyNotices(root) {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: ["src/**/*.ts"],
    outdir: "dist",
    bundle: true,
    splitting: true,
    format: "esm",
    external: ["node:*"],
    write: false,
    metafile: true,
    logLevel: "error",
  });
  const folders = Object.keys(metafile.inputs).flatMap(
    (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  );
  const notices = [...new Set([...folders, ...UNSEEN_BY_ESBUILD])].sort().map((folder) => noticeOf(join(root, folder)));
  return ["letopt bundles these libraries, each under its own licence.", ...notices].join(`\n\n${"-".repeat(80)}\n`);
}

function noticeOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  if (/GPL/.test(license)) throw new Error(`${name} is under the ${license}, so it cannot be bundled.`);
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file));
  const texts = files.map((file) => readFileSync(join(folder, file), "utf8").trim());
  return [`${name} ${version} (${license})`, BUILT_FROM[name], ...texts].filter(Boolean).join("\n\n");
}
