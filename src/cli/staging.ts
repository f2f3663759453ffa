// The hidden folders in which a run's files wait. Each is named for its process, so that a later run can tell
// one that a killed run left from one that is in use.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { isRunning } from "../node/processes.js";

const NAME = /^\.letopt-(?:(?<host>[0-9a-f]{8})-(?<pid>\d+)-)?[A-Za-z0-9]{6}$/;
/** On a shared disk we cannot ask another computer whether its run is alive, but none writes for this long. */
const ABANDONED_MS = 6 * 3600 * 1000;

const thisHost = (): string => createHash("sha256").update(hostname()).digest("hex").slice(0, 8);

export function makeStaging(folder: string): string {
  return fs.mkdtempSync(join(folder, `.letopt-${thisHost()}-${process.pid}-`));
}

export function removeAbandonedStaging(folder: string): void {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    const owner = entry.isDirectory() && NAME.exec(entry.name)?.groups;
    const path = join(folder, entry.name);
    try {
      if (owner && isAbandoned(path, owner)) fs.rmSync(path, { recursive: true, force: true });
    } catch {
      // Another user's, or just removed by another run. Neither is a reason to stop this one.
    }
  }
}

function isAbandoned(path: string, { host, pid }: Record<string, string | undefined>): boolean {
  // Version 0.1.0 names no owner.
  if (!host) return true;
  return host === thisHost() ? !isRunning(Number(pid)) : Date.now() - fs.statSync(path).mtimeMs > ABANDONED_MS;
}
