// From a CT image's stored values to Hounsfield units (PS3.3 C.7.5.1.1.2, C.7.6.3 and C.11.1).
import type { Dataset } from "./dataset.js";
import { storedWords } from "./frames.js";

export const AIR_HU = -1024;
/** Marks pixel padding until the structures are known. No other pixel is below `AIR_HU`. */
export const PADDING_HU = AIR_HU - 1;
const MAX_HU = 32767;
/** Soft tissue lies within this of 0 HU. */
const SOFT_TISSUE_HU = 200;

/** Whether a word is the padding value, or in the padding range. `storedValue` gives the number that a word stands for. */
function paddingTest(image: Dataset, storedValue: (word: number) => number): (word: number) => boolean {
  const first = image.optionalNumber("PixelPaddingValue");
  if (first === undefined) return (): boolean => false;
  const words = [first, image.optionalNumber("PixelPaddingRangeLimit") ?? first];
  const isSigned = image.number("PixelRepresentation") === 1;
  const whole = (word: number): number => (isSigned ? (word << 16) >> 16 : word);
  const [low, high] = words.map(whole).sort((a, b) => a - b);
  // Some scanners pad with a value that does not fit in BitsStored, so the whole word counts too.
  return (word): boolean => [whole(word), storedValue(word)].some((value) => value >= low && value <= high);
}

/** What each of the 65,536 words stands for. */
function tableOf(image: Dataset): Int16Array {
  const bits = image.number("BitsStored");
  if (bits < 8 || bits > 16) throw image.invalid("BitsStored");
  if ((image.optionalNumber("HighBit") ?? bits - 1) !== bits - 1) {
    image.file.notices.add(
      "The CT's HighBit does not agree with its BitsStored. The lowest bits were read: check the image.",
    );
  }
  const [slope, intercept] = [image.number("RescaleSlope"), image.number("RescaleIntercept")];
  if (!(slope > 0)) throw image.invalid("RescaleSlope");
  const isSigned = image.number("PixelRepresentation") === 1;
  const storedValue = (word: number): number =>
    isSigned ? (word << (32 - bits)) >> (32 - bits) : (word << (32 - bits)) >>> (32 - bits);
  const isPadding = paddingTest(image, storedValue);
  return new Int16Array(2 ** 16).map((_, word) => {
    const hu = Math.max(AIR_HU, Math.min(MAX_HU, Math.floor(storedValue(word) * slope + intercept + 0.5)));
    return isPadding(word) ? PADDING_HU : hu;
  });
}

const TABLE_KEYWORDS = [
  "BitsStored",
  "HighBit",
  "PixelRepresentation",
  "RescaleSlope",
  "RescaleIntercept",
  "PixelPaddingValue",
  "PixelPaddingRangeLimit",
] as const;

/** Converts the images of one series, which nearly always share a table. */
export class HounsfieldScale {
  #key = "";
  #table: Int16Array = new Int16Array();

  /** An image's pixels row by row, with `PADDING_HU` where it is padded. */
  async pixelsOf(image: Dataset): Promise<Int16Array> {
    const words = await storedWords(image, 1);
    const isFalsePadding = hasFalsePadding(image, words);
    if (isFalsePadding) {
      image.values.delete("PixelPaddingValue");
      image.file.notices.add(
        "The CT's PixelPaddingValue is that of soft tissue, and its images' corners do not hold it. It was passed over.",
      );
    }
    const key = TABLE_KEYWORDS.map((keyword) => image.numbers(keyword)).join("/");
    if (key !== this.#key) [this.#key, this.#table] = [key, tableOf(image)];
    const [table, hu] = [this.#table, new Int16Array(words.length)];
    for (let i = 0; i < hu.length; i++) hu[i] = table[words[i]];
    return hu;
  }
}

/** Some converters write a padding value of 0 where 0 is water. Taking them at their word would riddle the body with air. */
function hasFalsePadding(image: Dataset, words: ArrayLike<number>): boolean {
  const word = image.optionalNumber("PixelPaddingValue");
  if (word === undefined || image.has("PixelPaddingRangeLimit")) return false;
  const value = image.number("PixelRepresentation") === 1 ? (word << 16) >> 16 : word;
  const hu = value * image.number("RescaleSlope") + image.number("RescaleIntercept");
  const columns = image.number("Columns");
  const corners = [0, columns - 1, words.length - columns, words.length - 1];
  return Math.abs(hu) <= SOFT_TISSUE_HU && corners.every((at) => words[at] !== word);
}
