import { InputError } from "./errors.js";

/** A file's bytes, read a range at a time, so that a large file is never held whole. */
export interface ByteSource {
  /** What error messages call it. */
  readonly name: string;
  readonly size: number;
  /** Where it is on disk, if it is a whole file there. */
  readonly path?: string;
  /**
   * `length` bytes from `offset`, or fewer where the file ends. They may be shared: never change them.
   * The source may put them in `spare`, which must be large enough, instead of allocating.
   */
  read(offset: number, length: number, spare?: Uint8Array): Promise<Uint8Array>;
}

export function bytesSource(data: Uint8Array | ArrayBuffer, name: string = "The input"): ByteSource {
  // Never a Node Buffer, whose `slice` does not copy.
  const bytes = ArrayBuffer.isView(data)
    ? new Uint8Array(data.buffer, data.byteOffset, data.length)
    : new Uint8Array(data);
  return { name, size: bytes.length, read: async (offset, length) => bytes.subarray(offset, offset + length) };
}

/** A `File` goes by its own name, with its folders if the user picked one. */
export function blobSource(blob: Blob, name?: string): ByteSource {
  const file: Partial<File> = blob;
  const shownName = name ?? (file.webkitRelativePath || file.name || "The input");
  return {
    name: shownName,
    size: blob.size,
    async read(offset: number, length: number): Promise<Uint8Array> {
      try {
        return new Uint8Array(await blob.slice(offset, offset + length).arrayBuffer());
      } catch (cause) {
        throw new InputError(`${shownName} could not be read. If it has moved or changed, choose it again.`, { cause });
      }
    },
  };
}

/** Fills `target` from `offset`, without a copy where the source can. The bytes must be there. */
export async function readInto(source: ByteSource, offset: number, target: Uint8Array): Promise<void> {
  const bytes = await source.read(offset, target.length, target);
  if (bytes.buffer !== target.buffer || bytes.byteOffset !== target.byteOffset) target.set(bytes);
}

/** The bytes from `start` to `end`, in order. Each chunk is read while the one before it is in use. */
export async function* chunksOf(
  source: ByteSource,
  start: number = 0,
  end: number = source.size,
  chunkBytes: number = 2 ** 20,
): AsyncGenerator<Uint8Array> {
  const readAt = (offset: number): Promise<Uint8Array> => source.read(offset, Math.min(chunkBytes, end - offset));
  let next: Promise<Uint8Array> | undefined;
  for (let offset = start; offset < end; offset += chunkBytes) {
    const chunk = await (next ?? readAt(offset));
    if (offset + chunkBytes < end) next = readAt(offset + chunkBytes);
    // It is awaited in its turn, unless the reading ends first.
    next?.catch(() => {});
    yield chunk;
  }
}
