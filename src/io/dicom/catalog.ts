// Finds the CT series, the structure set, the plan and the dose among any files.
import { InputError } from "../../platform/errors.js";
import type { ByteSource } from "../../platform/source.js";
import type { Dataset } from "./dataset.js";
import { readHead, readWhole } from "./parse.js";
import { startsLikeZip } from "./signatures.js";
import { SOP_CLASS } from "./uids.js";
import { isNamedZip, unzip } from "./zip.js";

const MAX_FILES = 100_000;
const BATCH_FILES = 16;

export interface DicomFile {
  readonly source: ByteSource;
  /** Every attribute but the pixels. */
  readonly head: Dataset;
}

/** Reads all of a file. */
export type LoadFile = (file: DicomFile) => Promise<Dataset>;

export interface Catalog {
  readonly series: readonly (readonly DicomFile[])[];
  readonly structureSets: readonly DicomFile[];
  readonly ionPlans: readonly DicomFile[];
  readonly doses: readonly DicomFile[];
  readonly notices: readonly string[];
}

const WANTED: readonly string[] = [SOP_CLASS.ct, SOP_CLASS.structureSet, SOP_CLASS.ionPlan, SOP_CLASS.dose];

/** Objects that a user may expect to count, by their Modality. */
const UNREAD: readonly [modality: string, name: string][] = [
  ["RTPLAN", "an RT Plan, which is not for ions"],
  ["RTRECORD", "a treatment record"],
  ["SEG", "a segmentation"],
  ["REG", "a registration"],
];

function sopClassOf(head: Dataset): string {
  const uids = [head.text("SOPClassUID"), head.text("MediaStorageSOPClassUID")];
  return uids.find((uid) => WANTED.includes(uid)) ?? (uids[0] || uids[1]);
}

/** A damaged file of a kind that we need is an error. Passing over it would lose a slice in silence. */
async function identify(source: ByteSource): Promise<DicomFile | undefined> {
  const start = await readHead(source);
  if (!start) return undefined;
  if (start.complete || !WANTED.includes(sopClassOf(start.dataset))) return { source, head: start.dataset };
  try {
    const { dataset } = await readWhole(source);
    if (dataset.values.has("PixelData")) dataset.detach();
    return { source, head: dataset };
  } catch (error) {
    // A case can do without its dose, and says so when that is read.
    if (error instanceof InputError && sopClassOf(start.dataset) === SOP_CLASS.dose)
      return { source, head: start.dataset };
    throw error;
  }
}

function groupBy(files: readonly DicomFile[], keyOf: (file: DicomFile) => string): DicomFile[][] {
  const groups = new Map<string, DicomFile[]>();
  for (const file of files) {
    const key = keyOf(file);
    if (!groups.get(key)?.push(file)) groups.set(key, [file]);
  }
  return [...groups.values()];
}

/** Anonymisers can give different objects one UID, so a copy must agree in more than that. */
function copyKey({ head, source }: DicomFile): string {
  const uid = head.text("SOPInstanceUID") || source.name;
  const where = head.text("ImagePositionPatient") || source.size;
  return [uid, head.text("SeriesInstanceUID"), where].join();
}

function noCt(files: readonly DicomFile[]): InputError {
  const enhanced: readonly string[] = [SOP_CLASS.enhancedCt, SOP_CLASS.convertedEnhancedCt];
  const multiFrame = files.find(({ head }) => enhanced.includes(sopClassOf(head)));
  if (multiFrame) {
    return multiFrame.head.fault(
      "is an Enhanced CT, which letopt cannot read",
      "Export the series with a file for each slice.",
    );
  }
  const kinds = [...new Set(files.map(({ head }) => head.text("Modality")).filter(Boolean))];
  const found = kinds.length
    ? `The DICOM files (${kinds.join(", ")}) hold no CT series`
    : "No DICOM CT series was found";
  return new InputError(
    `${found}. Give the folder that has the CT slices and their RT Structure Set. Unpack any archive but a zip of DICOM files.`,
  );
}

async function identifyAll(sources: readonly ByteSource[], signal?: AbortSignal): Promise<DicomFile[]> {
  if (sources.length > MAX_FILES) {
    throw new InputError(
      `There are ${sources.length} files, more than the limit of ${MAX_FILES}. Give one patient's folder.`,
    );
  }
  const found: DicomFile[] = [];
  for (let first = 0; first < sources.length; first += BATCH_FILES) {
    signal?.throwIfAborted();
    const batch = await Promise.all(sources.slice(first, first + BATCH_FILES).map(identify));
    found.push(...batch.filter((file) => file !== undefined));
  }
  return found;
}

/** Beside a whole study, an archive is most often its backup or another study, so it is opened only where one is needed. */
async function findFiles(sources: readonly ByteSource[], signal?: AbortSignal): Promise<[DicomFile[], string[]]> {
  const loose = await identifyAll(sources, signal);
  const archives: ByteSource[] = [];
  for (const source of sources.filter((each) => sources.length === 1 || isNamedZip(each))) {
    if (startsLikeZip(await source.read(0, 4))) archives.push(source);
  }
  const isWhole = [SOP_CLASS.ct, SOP_CLASS.structureSet].every((uid) =>
    loose.some(({ head }) => sopClassOf(head) === uid),
  );
  if (isWhole)
    return [loose, archives.length ? ["Zip archives that lie beside the study's files were not opened."] : []];
  const packed = await unzip(archives, MAX_FILES);
  const notices = packed.some(isNamedZip) ? ["Zip archives that lie more than two deep were not opened."] : [];
  return [[...loose, ...(await identifyAll(packed, signal))], notices];
}

function unreadNotices(files: readonly DicomFile[]): string[] {
  const others = files.filter(({ head }) => !WANTED.includes(sopClassOf(head)));
  return UNREAD.filter(([modality]) => others.some(({ head }) => head.text("Modality") === modality)).map(
    ([, name]) => `The files include ${name}. It was left out.`,
  );
}

export async function catalogOf(sources: readonly ByteSource[], signal?: AbortSignal): Promise<Catalog> {
  const [found, notices] = await findFiles(sources, signal);
  const files = groupBy(found, copyKey).map(([first]) => first);
  const ofClass = (uid: string): DicomFile[] => files.filter(({ head }) => sopClassOf(head) === uid);
  const slices = ofClass(SOP_CLASS.ct).filter(({ head }) => !head.text("ImageType").includes("LOCALIZER"));
  if (!slices.length) throw noCt(files);
  return {
    series: groupBy(slices, ({ head }) => head.text("SeriesInstanceUID")),
    structureSets: ofClass(SOP_CLASS.structureSet),
    ionPlans: ofClass(SOP_CLASS.ionPlan),
    doses: ofClass(SOP_CLASS.dose),
    notices: [...notices, ...unreadNotices(files)],
  };
}
