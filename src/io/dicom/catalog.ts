// Finds the CT series, the structure set and the plan among any files.
import { InputError } from "../../platform/errors.js";
import type { ByteSource } from "../../platform/source.js";
import type { Dataset } from "./dataset.js";
import { readHead, readWhole } from "./parse.js";
import { SOP_CLASS } from "./uids.js";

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
}

const WANTED: readonly string[] = [SOP_CLASS.ct, SOP_CLASS.structureSet, SOP_CLASS.ionPlan];

function sopClassOf(head: Dataset): string {
  const uids = [head.text("SOPClassUID"), head.text("MediaStorageSOPClassUID")];
  return uids.find((uid) => WANTED.includes(uid)) ?? (uids[0] || uids[1]);
}

/** A damaged file of a kind that we need is an error. Passing over it would lose a slice in silence. */
async function identify(source: ByteSource): Promise<DicomFile | undefined> {
  const start = await readHead(source);
  if (!start) return undefined;
  if (start.complete || !WANTED.includes(sopClassOf(start.dataset))) return { source, head: start.dataset };
  const { dataset } = await readWhole(source);
  if (dataset.values.delete("PixelData")) {
    // Copies, so that the rest of the file is not kept in memory.
    for (const [keyword, value] of dataset.values)
      dataset.values.set(keyword, Array.isArray(value) ? [] : new Uint8Array(value));
  }
  return { source, head: dataset };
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
  return new InputError(`${found}. Give the folder that has the CT slices and their RT Structure Set.`);
}

export async function catalogOf(sources: readonly ByteSource[], signal?: AbortSignal): Promise<Catalog> {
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
  const files = groupBy(found, copyKey).map(([first]) => first);
  const ofClass = (uid: string): DicomFile[] => files.filter(({ head }) => sopClassOf(head) === uid);
  const slices = ofClass(SOP_CLASS.ct).filter(({ head }) => !head.text("ImageType").includes("LOCALIZER"));
  if (!slices.length) throw noCt(files);
  return {
    series: groupBy(slices, ({ head }) => head.text("SeriesInstanceUID")),
    structureSets: ofClass(SOP_CLASS.structureSet),
    ionPlans: ofClass(SOP_CLASS.ionPlan),
  };
}
