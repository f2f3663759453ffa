// Saved work. It may hold a plan that is half edited, so a checksum guards it, and not a plan's check.
import { isRecord } from "../../plan/tidy.js";
import { codecs } from "../../platform/codecs.js";
import { InputError } from "../../platform/errors.js";
import { bytesSource } from "../../platform/source.js";
import type { MachineFile, Session } from "../work.js";
import { type FirstSession, fromFirstFormat } from "./first-format.js";

const FORMAT = "letopt work";
const FORMAT_VERSION = 2;
const MOST_ARGUMENTS = 8192;

interface SessionFile {
  readonly format: typeof FORMAT;
  readonly formatVersion: number;
  readonly sha256: string;
  /** In base 64, by their SHA-256. */
  readonly machines: Record<string, string>;
  readonly session: unknown;
}

/** The solution on show is given by its place among the others. */
type Stored = Omit<Session, "solution"> & { readonly shown: number };

export function isSessionFile(value: unknown): value is SessionFile {
  return isRecord(value) && value.format === FORMAT;
}

export async function sessionFile({ solution, ...rest }: Session): Promise<Blob> {
  const whole: Stored = { ...rest, shown: solution ? rest.solutions.indexOf(solution) : -1 };
  const blobs = new Map<string, Blob>();
  const text = JSON.stringify(whole, (_, value) => {
    if (isMachine(value)) blobs.set(value.sha256, value.bytes);
    return value;
  });
  const machines: SessionFile["machines"] = {};
  for (const [sha256, blob] of blobs) machines[sha256] = base64Of(new Uint8Array(await blob.arrayBuffer()));
  const session = JSON.parse(text);
  const file: SessionFile = {
    format: FORMAT,
    formatVersion: FORMAT_VERSION,
    sha256: await checksumOf(session, machines),
    machines,
    session,
  };
  return new Blob([`${JSON.stringify(file)}\n`], { type: "application/json" });
}

export async function sessionOf(
  { formatVersion, sha256, session, machines }: SessionFile,
  name: string,
): Promise<Session> {
  if (formatVersion !== 1 && formatVersion !== FORMAT_VERSION)
    throw new InputError(`${name} is from a later version of letopt. Open it with that.`);
  if (sha256 !== (await checksumOf(session, machines))) {
    throw new InputError(`${name} has been changed or damaged since it was saved. Give it as the page wrote it.`);
  }
  const blobOf = (text: string): Blob => new Blob([Uint8Array.from(atob(text), (char) => char.charCodeAt(0))]);
  const blobs = new Map(Object.entries(machines).map(([key, text]) => [key, blobOf(text)]));
  const read: unknown = JSON.parse(JSON.stringify(session), (_, value) =>
    isMachine(value) ? { ...value, bytes: blobs.get(value.sha256) } : value,
  );
  if (formatVersion === 1) return fromFirstFormat(read as FirstSession, sha256);
  const { shown, ...rest } = read as Stored;
  return { ...rest, solution: rest.solutions[shown] };
}

function isMachine(value: unknown): value is MachineFile {
  return isRecord(value) && typeof value.sha256 === "string" && "bytes" in value;
}

/** Of the values, so that it survives a change of layout or line ends. */
function checksumOf(...values: unknown[]): Promise<string> {
  return codecs.sha256(bytesSource(new TextEncoder().encode(JSON.stringify(values))));
}

function base64Of(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += MOST_ARGUMENTS)
    text += String.fromCharCode(...bytes.subarray(at, at + MOST_ARGUMENTS));
  return btoa(text);
}
