// The probe in Node, Bun and Deno: the request is the argument, and the answer is printed, both as JSON.
import { existsSync, readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import process from "node:process";
import { readCase } from "../../src/node.js";
import type { Host } from "./input.js";
import { perform } from "./tasks.js";

const LINUX_STATUS = "/proc/self/status";

/** On Linux, `maxRSS` starts from the parent's size. */
function peakBytes(): number {
  const own = existsSync(LINUX_STATUS) && /VmHWM:\s*(\d+)/.exec(readFileSync(LINUX_STATUS, "utf8"));
  return 1024 * (own ? Number(own[1]) : process.resourceUsage().maxRSS);
}

const host: Host = {
  readCase: (path, threads) => readCase(path, { threads }),
  readBytes: (path) => readFile(path),
  peakBytes: process.versions.deno ? undefined : peakBytes,
};

process.stdout.write(JSON.stringify(await perform(host, JSON.parse(process.argv[2]))));
