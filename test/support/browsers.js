// Real browsers and a plain static host, for the tests and the benchmark.
import { once } from "node:events";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { delimiter, extname, join, normalize } from "node:path";
import puppeteer from "puppeteer-core";

const PROGRAMS = { chromium: ["chromium", "chromium-browser", "google-chrome"], firefox: ["firefox-esr", "firefox"] };

export const BROWSER_NAMES = Object.keys(PROGRAMS);

/** From LETOPT_CHROMIUM or LETOPT_FIREFOX, else from PATH. Undefined where it is not installed. */
export function browserPath(name) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const candidates = PROGRAMS[name].flatMap((program) => folders.map((folder) => join(folder, program)));
  return process.env[`LETOPT_${name.toUpperCase()}`] ?? candidates.find((path) => existsSync(path));
}

/** A headless Puppeteer browser, which saves downloads in the folder `downloads`. Close it when done. */
export function launchBrowser(name, { downloads } = {}) {
  const common = { executablePath: browserPath(name), defaultViewport: { width: 1440, height: 900 } };
  if (name === "firefox") {
    const saving = { "browser.download.folderList": 2, "browser.download.dir": downloads };
    return puppeteer.launch({ ...common, browser: "firefox", extraPrefsFirefox: downloads ? saving : {} });
  }
  // Chromium refuses to start its sandbox as root.
  const sandbox = process.getuid?.() === 0 ? ["--no-sandbox"] : [];
  return puppeteer.launch({
    ...common,
    args: [...sandbox, "--disable-gpu", "--disable-quic", "--disable-component-update"],
    downloadBehavior: downloads && { policy: "allow", downloadPath: downloads },
  });
}

const CONTENT_TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };
const ISOLATION = { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" };

/** Serves `folder` on loopback, as any static host would. Resolves to `{ url, close }`. */
export async function hostFolder(folder, { isolated = false } = {}) {
  const server = createServer(async (request, response) => {
    const path = normalize(new URL(request.url, "http://host").pathname.replace(/\/$/, "/index.html"));
    const file = await readFile(join(folder, path)).catch(() => undefined);
    const type = CONTENT_TYPES[extname(path)] ?? "application/octet-stream";
    response.writeHead(file ? 200 : 404, { "Content-Type": type, ...(isolated && ISOLATION) }).end(file);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
