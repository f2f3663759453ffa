import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { afterAll, expect, test } from "vitest";
import { BROWSER_NAMES, browserPath, hostFolder, launchBrowser } from "../support/browsers.js";
import { watchFaults } from "./driver.js";

const root = fileURLToPath(new URL("../..", import.meta.url));

// A user's project, with the package installed and the bundled example as its own source.
const project = mkdtempSync(join(tmpdir(), "letopt-embed-"));
cpSync(join(root, "examples/bundled"), project, { recursive: true });
mkdirSync(join(project, "node_modules"));
symlinkSync(root, join(project, "node_modules/letopt"));
const entryPoints = ["main.js", "worker.js"];
await build({ absWorkingDir: project, entryPoints, bundle: true, splitting: true, format: "esm", outdir: "out" });
execFileSync(process.execPath, [join(root, "node_modules/vite/bin/vite.js"), "build"], { cwd: project });
const [host, viteHost] = [await hostFolder(project), await hostFolder(join(project, "dist"))];

afterAll(() => {
  host.close();
  viteHost.close();
  rmSync(project, { recursive: true });
});

const COMPARISON = /Difference.*CTV1cm mean LET [\d.]+ keV\/µm Without LET: [\d.]+ −\d/;
const EXAMPLES = [
  {
    home: host.url,
    path: "node_modules/letopt/examples/script-tag.html",
    shows: /LET \[keV\/µm\] 5 keV.*CTV D95 \d\d\.\d\d Gy/,
  },
  { home: host.url, path: "", shows: COMPARISON },
  { home: viteHost.url, path: "", shows: COMPARISON },
];

for (const name of BROWSER_NAMES) {
  test.skipIf(!browserPath(name))(
    `the script tag's example, and the other through esbuild and Vite, run in ${name}`,
    async ({ onTestFinished }) => {
      const browser = await launchBrowser(name);
      onTestFinished(() => browser.close());
      for (const { home, path, shows } of EXAMPLES) {
        const page = await browser.newPage();
        const faults = watchFaults(page, home);
        await page.goto(home + path, { timeout: 100_000 });
        await page.waitForFunction(() => document.querySelector("letopt-viewer").view, { timeout: 100_000 });
        expect(
          await page.$eval("letopt-viewer >>> .letopt", (shown) => shown.textContent.replace(/\s+/g, " ")),
        ).toMatch(shows);
        expect(faults).toEqual([]);
        await page.close();
      }
    },
  );
}

test("the manual's examples are the ones that run", () => {
  const squeezed = (text) => text.replace(/\s+/g, " ");
  const files = ["script-tag.html"];
  const sources = squeezed(files.map((file) => readFileSync(join(root, "examples", file), "utf8")).join());
  const blocks = [...readFileSync(join(root, "docs/web.md"), "utf8").matchAll(/```(?:html|js)\n(.*?)```/gs)];
  expect(blocks).toHaveLength(files.length);
  for (const [, block] of blocks) expect(sources).toContain(squeezed(block));
});
