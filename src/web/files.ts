// Files in and out. All stay in the browser.

/** What the user gave: a case's files, a plan, or both. */
export interface Given {
  readonly caseFiles: readonly File[];
  readonly planFile?: File;
}

/** `loose` files were picked one by one. A JSON file inside a folder is a stray, not a plan. */
export function sortFiles(loose: readonly File[], inFolders: readonly File[] = []): Given {
  const plans = loose.filter(({ name }) => /\.json[c5]?$/i.test(name));
  if (plans.length > 1) throw new Error(`Give one plan at a time, not ${plans.map(({ name }) => name).join(" and ")}.`);
  if (loose.length + inFolders.length === 0)
    throw new Error("There are no files in that. Give a workspace, a plan or a folder of DICOM files.");
  return { caseFiles: [...loose.filter((file) => !plans.includes(file)), ...inFolders], planFile: plans[0] };
}

export async function droppedFiles(transfer: DataTransfer): Promise<Given> {
  // The items are gone after the first await.
  const items = [...transfer.items].map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  const loose = items.flatMap(({ entry, file }) => (file && !entry?.isDirectory ? file : []));
  const inFolders = await Promise.all(items.map(({ entry }) => (entry?.isDirectory ? filesUnder(entry) : [])));
  return sortFiles(loose, inFolders.flat());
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

export function download(name: string, text: string): void {
  const href = URL.createObjectURL(
    new Blob([text], { type: name.endsWith(".html") ? "text/html" : "application/json" }),
  );
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_START_MS);
}
