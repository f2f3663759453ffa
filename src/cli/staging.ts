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

/** One that can't be removed, being another user's or held by a virus scanner, is no reason to fail a run. */
export function removeStaging(path: string): void {
  try {
    fs.rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  } catch {
    // A later run tries again.
  }
}

export function removeAbandonedStaging(folder: string): void {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    const owner = entry.isDirectory() && NAME.exec(entry.name)?.groups;
    const path = join(folder, entry.name);
    if (owner && isAbandoned(path, owner)) removeStaging(path);
  }
}

function isAbandoned(path: string, { host, pid }: Record<string, string | undefined>): boolean {
  // Version 0.1.0 names no owner.
  if (!host) return true;
  if (host === thisHost()) return !isRunning(Number(pid));
  // Another run may have just removed it.
  return Date.now() - (fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) > ABANDONED_MS;
}
