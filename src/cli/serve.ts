import { once } from "node:events";
import { readdir, readFile } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { dirname, extname, join } from "node:path";
import { InputError } from "../platform/errors.js";

export interface PageServer {
  readonly url: string;
  close(): Promise<void>;
}

const LOOPBACK = "127.0.0.1";

const CONTENT_TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
};

const HEADERS = {
  // These two isolate the page, which lets its workers share memory.
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
  "Cross-Origin-Resource-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
  "Cache-Control": "no-cache",
};

/** Serves the web page on the loopback address. Port 0 takes any free one. */
export async function serve(port: number): Promise<PageServer> {
  if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw new InputError(`The port must be a whole number from 0 to 65535, not ${port}.`);
  }
  const files = await pageFiles();
  const server = createServer((request, response) => answer(files, request, response));
  await once(server.listen(port, LOOPBACK), "listening").catch((error: NodeJS.ErrnoException) => {
    const cause = error.code === "EADDRINUSE" ? "is in use" : `cannot be opened (${error.code})`;
    throw new InputError(`Port ${port} ${cause}. Choose another with --port, or --port 0 for any free one.`);
  });
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`,
    async close(): Promise<void> {
      server.close();
      server.closeAllConnections();
      await once(server, "close");
    },
  };
}

/** All are read at the start, so no request ever names a path on disk. */
async function pageFiles(): Promise<Map<string, Buffer>> {
  const folder = join(dirname(createRequire(import.meta.url).resolve("letopt/package.json")), "dist", "web");
  const files = new Map<string, Buffer>();
  for (const name of await readdir(folder)) {
    if (extname(name) in CONTENT_TYPES) files.set(`/${name}`, await readFile(join(folder, name)));
  }
  return files;
}

function answer(files: Map<string, Buffer>, request: IncomingMessage, response: ServerResponse): void {
  const [asked] = (request.url ?? "").split("?");
  const path = asked === "/" ? "/index.html" : asked;
  const file = files.get(path);
  if (request.method !== "GET" && request.method !== "HEAD") response.writeHead(405, { Allow: "GET, HEAD" }).end();
  else if (!file) response.writeHead(404, { "Content-Type": "text/plain" }).end("Not found\n");
  else response.writeHead(200, { ...HEADERS, "Content-Type": CONTENT_TYPES[extname(path)] }).end(file);
}
