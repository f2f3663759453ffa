// A finished case's record: what it was made from and what came of it. It is written last, so a case without one is not done.
import { createHash } from "node:crypto";
import { createReadStream, existsSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { VERSION } from "../generated/version.js";
import { folderSources, onPath } from "../node/files.js";
import { InputError } from "../platform/errors.js";
import { type PlanSummary, summaryOf } from "./summary.js";
import { sourcesOf, type Task, textAt } from "./task.js";

const RECORD_FILE = ".letopt-case.json";
const RESULT_FILE = "result.json";

/** `stamp` is of sizes and times. While it stays the same, the contents need not be read again. */
interface Identity {
  readonly stamp: string;
  readonly sha256: string;
}

export interface CaseRecord {
  readonly settings: string;
  /** Of what was read. Paths play no part, so a study can be moved. */
  readonly sources: Readonly<Record<string, Identity>>;
  /** The files that were written, with the SHA-256 of those that are results. */
  readonly outputs: Readonly<Record<string, string | null>>;
  readonly plans: readonly PlanSummary[];
  /** From the start of its process. */
  readonly seconds: number;
  readonly peakBytes: number;
}

/** Does `work`, which writes the task's results, and then records them. */
export async function recording(task: Task, work: () => Promise<unknown>): Promise<void> {
  // Taken first, so that a file that is edited during the work counts as changed.
  const sources: Record<string, Identity> = {};
  for (const [part, path] of Object.entries(sourcesOf(task))) sources[part] = await identityOf(path);
  await work();
  const outputs: Record<string, string | null> = {};
  const plans: PlanSummary[] = [];
  for (const name of writtenFiles(task.folder)) {
    const text = name.split("/").at(-1) === RESULT_FILE ? readFileSync(join(task.folder, name), "utf8") : undefined;
    outputs[name] = text === undefined ? null : sha256Of(text);
    if (text !== undefined) plans.push(summaryOf(dirname(name), JSON.parse(text)));
  }
  const [seconds, peakBytes] = [performance.now() / 1000, 1024 * process.resourceUsage().maxRSS];
  const record = { settings: settingsKeyOf(task), sources, outputs, plans, seconds, peakBytes };
  await onPath(task.folder, "written", async () => writeRecord(task, record));
}

/** The case's record, if its results are whole and came from the task's files and settings as they are now. */
export async function currentRecordOf(task: Task): Promise<CaseRecord | undefined> {
  const record = storedRecordOf(task);
  if (record?.settings !== settingsKeyOf(task)) return undefined;
  for (const [name, sha256] of Object.entries(record.outputs)) {
    const path = join(task.folder, name);
    if (sha256 === null ? !existsSync(path) : sha256Of(textAt(path)) !== sha256) return undefined;
  }
  const sources: Record<string, Identity> = {};
  for (const [part, path] of Object.entries(sourcesOf(task))) {
    try {
      sources[part] = await identityOf(path, record.sources[part]);
    } catch (error) {
      // The case's own process will report it.
      if (error instanceof InputError) return undefined;
      throw error;
    }
    if (sources[part].sha256 !== record.sources[part].sha256) return undefined;
  }
  if (JSON.stringify(sources) !== JSON.stringify(record.sources)) writeRecord(task, { ...record, sources });
  return record;
}

function storedRecordOf({ folder }: Task): CaseRecord | undefined {
  try {
    return JSON.parse(textAt(join(folder, RECORD_FILE)));
  } catch {
    return undefined;
  }
}

function writeRecord({ folder }: Task, record: CaseRecord): void {
  const path = join(folder, RECORD_FILE);
  writeFileSync(`${path}.partial`, JSON.stringify(record));
  renameSync(`${path}.partial`, path);
}

function settingsKeyOf(task: Task): string {
  const sources = sourcesOf(task);
  const phantom = "input" in sources ? null : task.input;
  return JSON.stringify([VERSION, phantom, Object.keys(sources).sort(), Object.entries(task.settings).sort()]);
}

/** As the command's own list of them has it, which leaves out whatever the user keeps in the folder. */
function writtenFiles(folder: string): string[] {
  return Object.keys(JSON.parse(readFileSync(join(folder, ".letopt-files.json"), "utf8")));
}

async function filesOf(path: string): Promise<string[]> {
  return statSync(path).isDirectory() ? (await folderSources(path)).map(({ name }) => name) : [path];
}

export async function sizeOf(path: string): Promise<number> {
  return (await filesOf(path)).reduce((bytes, file) => bytes + statSync(file).size, 0);
}

function identityOf(path: string, known?: Identity): Promise<Identity> {
  return onPath(path, "read", async () => {
    const files = await filesOf(path);
    const stamps = files.map((file) => {
      const { size, mtimeNs, ctimeNs } = statSync(file, { bigint: true });
      return [file, size, mtimeNs, ctimeNs].join();
    });
    const stamp = sha256Of(stamps.join("\n"));
    if (stamp === known?.stamp) return known;
    const hash = createHash("sha256");
    for (const file of files) {
      hash.update(`${relative(path, file).replaceAll(sep, "/")}\0`);
      for await (const chunk of createReadStream(file, { highWaterMark: 2 ** 20 })) hash.update(chunk);
    }
    return { stamp, sha256: hash.digest("hex") };
  });
}

export function sha256Of(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}
