// Files in and out. All stay in the browser.
import type { Document, DocumentKind, OpenRequest } from "./protocol.js";

const KINDS: readonly (readonly [RegExp, DocumentKind])[] = [
  [/\.json[c5]?$/i, "json"],
  [/\.([ct]sv|xls[xm]?|ods)$/i, "goals"],
  [/\.hlut$/i, "calibration"],
];

/** `loose` files were picked one by one. A JSON or CSV file inside a folder is a stray. */
export function sortFiles(loose: readonly File[], inFolders: readonly File[] = [], folderName?: string): OpenRequest {
  if (loose.length + inFolders.length === 0) {
    throw new Error("There are no files in that. Give a workspace, a plan or DICOM files.");
  }
  const isOneText = loose.length + inFolders.length === 1 && /\.txt$/i.test(loose[0]?.name);
  const documents = loose.flatMap((file): Document | [] => {
    const kind = isOneText ? "machine" : KINDS.find(([pattern]) => pattern.test(file.name))?.[1];
    return kind ? { kind, file } : [];
  });
  const files = [...loose.filter((file) => !documents.some((each) => each.file === file)), ...inFolders];
  if (files.length === 0) return { documents };
  const name = folderName ?? (files.length === 1 ? files[0].name : `${files[0].name} and ${files.length - 1} more`);
  return { documents, input: { name, files } };
}

export async function droppedFiles(transfer: DataTransfer): Promise<OpenRequest> {
  // The items are gone after the first await.
  const items = [...transfer.items].map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  const loose = items.flatMap(({ entry, file }) => (file && !entry?.isDirectory ? file : []));
  const folders = items.flatMap(({ entry }) => (entry?.isDirectory ? entry : []));
  const inFolders = await Promise.all(folders.map(filesUnder));
  return sortFiles(loose, inFolders.flat(), folders.map(({ name }) => name).join(", ") || undefined);
}

async function filesUnder(entry: FileSystemEntry): Promise<File[]> {
  if (entry.isFile)
    return [await new Promise((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject))];
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const files: File[] = [];
  // A reader gives a folder's entries in batches, and then an empty one.
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return files;
    for (const found of await Promise.all(batch.map(filesUnder))) files.push(...found);
  }
}

const DOWNLOAD_START_MS = 60_000;

export function download(name: string, file: Blob): void {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_START_MS);
}
