// The files in a zip archive (PKWARE's APPNOTE), each read only when it is asked for. fflate inflates them. Its own
// reader would need the whole archive in memory, and does not check that a file is intact.
import { InputError } from "../../platform/errors.js";
import { type ByteSource, bytesSource } from "../../platform/source.js";
import { inflateUpTo } from "./inflate.js";

const [ENTRY, END, END64_LOCATOR] = [0x02014b50, 0x06054b50, 0x07064b50];
const [ENTRY_BYTES, LOCAL_BYTES, END_BYTES, LOCATOR_BYTES] = [46, 30, 22, 20];
const [STORED, DEFLATED] = [0, 8];
/** Stands for a number that is in a Zip64 field. */
const IN_ZIP64 = 0xffffffff;
const MAX_DIRECTORY_BYTES = 2 ** 26;
const MAX_ENTRY_BYTES = 2 ** 30;
/** For all archives inside archives together, since those are held in memory. */
const MAX_INNER_BYTES = 2 ** 29;

interface Entry {
  readonly name: string;
  readonly isEncrypted: boolean;
  readonly method: number;
  readonly crc: number;
  readonly size: number;
  readonly packedSize: number;
  readonly offset: number;
}

const CRC_TABLE = new Int32Array(256).map((_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

function crcOf(bytes: Uint8Array): number {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

const damaged = (name: string): InputError =>
  new InputError(`${name} is cut short or damaged. Copy or download the zip archive again.`);

const tooManyFiles = ({ name }: ByteSource): InputError =>
  new InputError(`${name} holds too many files. Give one patient's archive.`);

async function viewOf(archive: ByteSource, offset: number, length: number): Promise<DataView> {
  if (offset < 0 || offset + length > archive.size) throw damaged(archive.name);
  const bytes = await archive.read(offset, length);
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

const uint64 = (view: DataView, at: number): number => Number(view.getBigUint64(at, true));

/** The central directory, which the record at the archive's end points to. A comment of up to 64 KiB may follow that. */
async function directoryOf(archive: ByteSource): Promise<DataView> {
  const tailBytes = Math.min(archive.size, LOCATOR_BYTES + END_BYTES + 0xffff);
  const tail = await viewOf(archive, archive.size - tailBytes, tailBytes);
  let end = tailBytes - END_BYTES;
  while (end >= 0 && tail.getUint32(end, true) !== END) end--;
  if (end < 0) throw damaged(archive.name);
  let [length, offset] = [tail.getUint32(end + 12, true), tail.getUint32(end + 16, true)];
  if (end >= LOCATOR_BYTES && tail.getUint32(end - LOCATOR_BYTES, true) === END64_LOCATOR) {
    const end64 = await viewOf(archive, uint64(tail, end - LOCATOR_BYTES + 8), 56);
    [length, offset] = [uint64(end64, 40), uint64(end64, 48)];
  }
  if (length > MAX_DIRECTORY_BYTES) throw tooManyFiles(archive);
  return viewOf(archive, offset, length);
}

/** Throws a `RangeError` where the directory ends inside an entry. */
function* entriesIn(directory: DataView): Generator<Entry> {
  for (let at = 0; at < directory.byteLength; ) {
    if (directory.getUint32(at, true) !== ENTRY) throw new RangeError();
    const [nameBytes, extraBytes, commentBytes] = [28, 30, 32].map((field) => directory.getUint16(at + field, true));
    const extra = at + ENTRY_BYTES + nameBytes;
    let zip64 = extra;
    while (zip64 + 4 <= extra + extraBytes && directory.getUint16(zip64, true) !== 1)
      zip64 += 4 + directory.getUint16(zip64 + 2, true);
    let wideCount = 0;
    const [size, packedSize, offset] = [24, 20, 42].map((field) => {
      const value = directory.getUint32(at + field, true);
      return value === IN_ZIP64 ? uint64(directory, zip64 + 4 + 8 * wideCount++) : value;
    });
    yield {
      name: new TextDecoder().decode(
        new Uint8Array(directory.buffer, directory.byteOffset + at + ENTRY_BYTES, nameBytes),
      ),
      isEncrypted: (directory.getUint16(at + 8, true) & 1) === 1,
      method: directory.getUint16(at + 10, true),
      crc: directory.getUint32(at + 16, true),
      size,
      packedSize,
      offset,
    };
    at = extra + extraBytes + commentBytes;
  }
}

function entrySource(archive: ByteSource, entry: Entry): ByteSource {
  const name = `${archive.name}/${entry.name}`;
  const { size, packedSize, method } = entry;
  if (entry.isEncrypted || (method !== STORED && method !== DEFLATED)) {
    const why = entry.isEncrypted ? "has a password" : "is packed by another method than deflate";
    throw new InputError(`${archive.name} ${why}. Unpack it, and give the folder.`);
  }
  return {
    name,
    size,
    async read(offset: number, length: number): Promise<Uint8Array> {
      const end = Math.min(size, offset + length);
      if (end > MAX_ENTRY_BYTES)
        throw new InputError(`${name} is over 1 GiB. Unpack the archive, and give the folder.`);
      const local = await viewOf(archive, entry.offset, LOCAL_BYTES);
      const start = entry.offset + LOCAL_BYTES + local.getUint16(26, true) + local.getUint16(28, true);
      // Deflate never doubles what it packs, so a file's head needs only the start of its stream.
      const packed = await archive.read(start, Math.min(packedSize, 2 * end + 2 ** 15));
      const bytes = method === STORED ? packed : inflateUpTo(packed, end);
      if (!bytes || bytes.length < end || (end === size && crcOf(bytes) !== entry.crc)) throw damaged(name);
      return bytes.subarray(offset, end);
    },
  };
}

/** The archive's files, unopened. */
async function filesIn(archive: ByteSource, room: number): Promise<ByteSource[]> {
  const directory = await directoryOf(archive);
  const files: ByteSource[] = [];
  try {
    for (const entry of entriesIn(directory)) {
      if (entry.size === 0 || entry.name.startsWith("__MACOSX/")) continue;
      if (files.push(entrySource(archive, entry)) > room) throw tooManyFiles(archive);
    }
  } catch (error) {
    throw error instanceof RangeError ? damaged(archive.name) : error;
  }
  return files;
}

export const isNamedZip = ({ name }: ByteSource): boolean => /\.zip$/i.test(name);

/** Up to `mostFiles` files of the archives, and of the zip archives that they hold. Limits are checked before inflating. */
export async function unzip(archives: readonly ByteSource[], mostFiles: number): Promise<ByteSource[]> {
  let outer: ByteSource[] = [];
  let innerBytes = 0;
  for (const archive of archives) {
    const listed = await filesIn(archive, mostFiles - outer.length);
    outer = outer.concat(listed);
    innerBytes += listed.filter(isNamedZip).reduce((sum, { size }) => sum + size, 0);
    if (innerBytes > MAX_INNER_BYTES) {
      throw new InputError(
        `${archive.name} holds other zip archives, which together pass the limit of ${MAX_INNER_BYTES / 2 ** 20} MiB. ` +
          "Unpack it, and give the folder.",
      );
    }
  }
  let files = outer.filter((file) => !isNamedZip(file));
  for (const inner of outer.filter(isNamedZip)) {
    const held = bytesSource(await inner.read(0, inner.size), inner.name);
    files = files.concat(await filesIn(held, mostFiles - files.length));
  }
  return files;
}
