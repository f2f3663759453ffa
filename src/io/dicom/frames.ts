// An image's pixels as they are stored, whatever its transfer syntax.
import { concatBytes } from "../../platform/bytes.js";
import type { Dataset } from "./dataset.js";
import { decodeJpeg } from "./jpeg.js";
import { type Codec, codecOf, SYNTAX, syntaxName } from "./uids.js";

const RLE_HEADER_BYTES = 64;

/** Unsigned, as wide as BitsAllocated. */
export type Words = Uint16Array | Uint32Array;

/** Throws for a transfer syntax that we can't decode. */
export function codecFor(image: Dataset): Codec {
  const syntax = image.text("TransferSyntaxUID") || SYNTAX.implicit;
  const codec = codecOf(syntax);
  if (codec) return codec;
  throw image.fault(
    `uses the transfer syntax ${syntaxName(syntax)}, which letopt cannot decode`,
    "Export it uncompressed, or convert it with gdcmconv --raw.",
  );
}

/** The fewest bytes in which a file can hold `count` pixels, for refusing one that only claims to be large. */
export function leastPixelBytes(image: Dataset, count: number): number {
  const isDeflated = image.text("TransferSyntaxUID") === SYNTAX.deflated;
  // A lossless JPEG spends at least a bit on a pixel. The other two have no such bound.
  const bestRatios = { raw: isDeflated ? 1032 : 1, rle: 64, jpegLossless: 16, jpegLs: Infinity, jpeg2000: Infinity };
  return (2 * count) / bestRatios[codecFor(image)];
}

/** Decodes one PackBits segment into every `stride`th byte of `into`, from `first`. False if it ends too soon. */
function unpackSegment(segment: Uint8Array, into: Uint8Array, first: number, stride: number): boolean {
  let to = first;
  for (let from = 0; from < segment.length - 1 && to < into.length; ) {
    const code = segment[from++];
    if (code < 128)
      for (const end = Math.min(from + code + 1, segment.length); from < end; to += stride) into[to] = segment[from++];
    if (code <= 128) continue;
    for (let left = 257 - code; left > 0; left--, to += stride) into[to] = segment[from];
    from++;
  }
  return to >= into.length;
}

/** An RLE frame has a segment for each byte of a word, the highest first. False if it is damaged. */
function unpackRle(frame: Uint8Array, into: Words): boolean {
  if (frame.length < RLE_HEADER_BYTES) return false;
  const header = new DataView(frame.buffer, frame.byteOffset, RLE_HEADER_BYTES);
  const width = into.BYTES_PER_ELEMENT;
  const starts = Array.from({ length: width }, (_, i) => header.getUint32(4 + 4 * i, true));
  const bytes = new Uint8Array(into.buffer, into.byteOffset, into.byteLength);
  return (
    header.getUint32(0, true) === width &&
    starts.every((start, i) => unpackSegment(frame.subarray(start, starts[i + 1]), bytes, width - 1 - i, width))
  );
}

/** A frame may be split over several fragments. Each frame starts with a fragment that has JPEG's or JPEG 2000's mark. */
function encodedFrames({ fragments }: Dataset, frameCount: number): Uint8Array[] {
  if (fragments.length === frameCount) return fragments;
  const frames: Uint8Array[][] = [];
  for (const fragment of fragments) {
    const isStart = frameCount > 1 && fragment[0] === 0xff && [0xd8, 0x4f].includes(fragment[1]);
    if (isStart || frames.length === 0) frames.push([]);
    frames[frames.length - 1].push(fragment);
  }
  return frames.map(concatBytes);
}

function copyRaw(image: Dataset, into: Words): void {
  const stored = image.bytes("PixelData");
  if (stored.length !== into.byteLength) throw image.invalid("PixelData");
  const bytes = new Uint8Array(into.buffer);
  bytes.set(stored);
  if (image.littleEndian) return;
  const width = into.BYTES_PER_ELEMENT;
  for (let at = 0; at < bytes.length; at += width) bytes.subarray(at, at + width).reverse();
}

/** Frame by frame and row by row. The caller has checked that the image is grey, of 16 or 32 bits, and not too large. */
export async function storedWords(image: Dataset, frameCount: number): Promise<Words> {
  const [columns, rows] = [image.number("Columns"), image.number("Rows")];
  const words = new (image.number("BitsAllocated") === 32 ? Uint32Array : Uint16Array)(columns * rows * frameCount);
  const codec = codecFor(image);
  if (codec === "raw") {
    copyRaw(image, words);
    return words;
  }
  const frames = encodedFrames(image, frameCount);
  const damaged = image.fault("has compressed pixels that are cut short or damaged", "Copy or export it again.");
  if (frames.length !== frameCount) throw damaged;
  for (const [i, frame] of frames.entries()) {
    const into = words.subarray(i * columns * rows, (i + 1) * columns * rows);
    if (codec === "rle") {
      if (!unpackRle(frame, into)) throw damaged;
      continue;
    }
    const samples = await decodeJpeg(codec, frame, columns, rows);
    if (!samples) throw damaged;
    into.set(samples);
  }
  return words;
}
