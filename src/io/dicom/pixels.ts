import type { Dataset } from "./dataset.js";
import { SYNTAX } from "./uids.js";

const AIR_HU = -1024;
const MAX_HU = 32767;
const RLE_HEADER_BYTES = 64;

/** Decodes one PackBits segment into every second byte of `into`, from `first`. False if it ends too soon. */
function unpackSegment(segment: Uint8Array, into: Uint8Array, first: number): boolean {
  let to = first;
  for (let from = 0; from < segment.length - 1 && to < into.length; ) {
    const code = segment[from++];
    if (code < 128)
      for (const end = Math.min(from + code + 1, segment.length); from < end; to += 2) into[to] = segment[from++];
    if (code <= 128) continue;
    for (let left = 257 - code; left > 0; left--, to += 2) into[to] = segment[from];
    from++;
  }
  return to >= into.length;
}

/** Little-endian words from an RLE frame, which holds their high bytes and then their low bytes. */
function unpackRle(image: Dataset, frame: Uint8Array, count: number): Uint8Array {
  if (frame.length < RLE_HEADER_BYTES) throw image.invalid("PixelData");
  const header = new DataView(frame.buffer, frame.byteOffset, RLE_HEADER_BYTES);
  const [segments, high, low] = [0, 4, 8].map((offset) => header.getUint32(offset, true));
  const bytes = new Uint8Array(2 * count);
  const whole = unpackSegment(frame.subarray(high, low), bytes, 1) && unpackSegment(frame.subarray(low), bytes, 0);
  if (segments !== 2 || !whole) throw image.invalid("PixelData");
  return bytes;
}

/** The fewest bytes in which a file can hold `count` pixels, for refusing one that only claims to be large. */
export function leastPixelBytes(image: Dataset, count: number): number {
  const syntax = image.text("TransferSyntaxUID");
  const bestRatio = syntax === SYNTAX.rle ? 64 : syntax === SYNTAX.deflated ? 1032 : 1;
  return (2 * count) / bestRatio;
}

/** A CT image's `count` pixels in Hounsfield units, row by row. */
export function hounsfieldUnits(image: Dataset, count: number): Int16Array {
  const stored = image.bytes("PixelData");
  const bytes = image.text("TransferSyntaxUID") === SYNTAX.rle ? unpackRle(image, stored, count) : stored;
  if (bytes.length !== 2 * count) throw image.invalid("PixelData");
  const bits = image.number("BitsStored");
  if (bits < 8 || bits > 16) throw image.invalid("BitsStored");
  const [slope, intercept] = [image.number("RescaleSlope"), image.number("RescaleIntercept")];
  if (!(slope > 0)) throw image.invalid("RescaleSlope");
  const signed = image.number("PixelRepresentation") === 1;
  // Padding lies outside the field of view. Read as unsigned, the usual −2000 would be metal.
  const padding = image.optionalNumber("PixelPaddingValue") ?? 0;
  const highPadding = padding > MAX_HU ? padding : -1;
  const spare = 32 - bits;
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const hu = new Int16Array(count);
  for (let i = 0; i < count; i++) {
    const word = words.getUint16(2 * i, image.littleEndian);
    const value = signed ? (word << spare) >> spare : (word << spare) >>> spare;
    hu[i] =
      word === highPadding ? AIR_HU : Math.max(AIR_HU, Math.min(MAX_HU, Math.floor(value * slope + intercept + 0.5)));
  }
  return hu;
}
