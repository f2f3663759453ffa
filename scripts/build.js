// Builds the package. With --if-changed it does nothing while the sources are as they were at the last build:
// npm runs `prepare` before every `npx letopt` in a checkout.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const STAMP = join(root, "dist", ".sources-sha256");

function hashOfSources() {
  const within = (folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name));
  const settings = readdirSync(root).filter((name) => /^(package|tsconfig|asconfig).*\.json$/.test(name));
  const hash = createHash("sha256");
  for (const path of [...settings, ...["src", "assembly", "scripts"].flatMap(within)].sort()) {
    if (statSync(join(root, path)).isFile()) hash.update(path).update(readFileSync(join(root, path)));
  }
  return hash.digest("hex");
}

const isCurrent = existsSync(STAMP) && readFileSync(STAMP, "utf8") === hashOfSources();
if (!(isCurrent && process.argv.includes("--if-changed"))) {
  await (await import("./build-package.js")).buildPackage();
  writeFileSync(STAMP, hashOfSources());
}
