// Text in DICOM's character sets (PS3.5 section 6.1).
import { convertBytes } from "dicom-character-set";

const ESCAPE = 0x1b;
const SINGLE_BYTE_SETS = ["6", "100", "101", "109", "110", "144", "127", "126", "138", "148", "13", "166"];
const EXTENSIONS = [...SINGLE_BYTE_SETS, "87", "159", "149", "58"];
/** These take the place of ASCII itself, so no text starts in them. */
const KANJI_SETS = ["87", "159"];

/** The ISO-IR numbers in Specific Character Set, however it is spelt. The first is 6 where it is left empty. */
function numbersOf(declared: string): string[] {
  return declared.split("\\").map((term) => /IR[ _-]*(\d+)/i.exec(term)?.[1] ?? (term.trim() ? term : "6"));
}

/** The label of a `TextDecoder`, for the sets that stand alone and for Latin-9, which the library lacks. */
function labelOf(declared: string): string | undefined {
  if (/IR[ _-]*192|UTF/i.test(declared)) return "utf-8";
  if (/GB/i.test(declared)) return "gb18030";
  return /IR[ _-]*203/i.test(declared) ? "iso-8859-15" : undefined;
}

function decodeDeclared(bytes: Uint8Array, declared: string, vr: string): string {
  const label = labelOf(declared);
  if (label) return new TextDecoder(label).decode(bytes).replace(/\p{Cc}[(-][Bb]/gu, "");
  const numbers = numbersOf(declared);
  // Korean and Chinese writers often leave out the escape sequence that should announce their set.
  const candidates = bytes.includes(ESCAPE) ? numbers.slice(0, 1) : numbers.filter((number) => number !== "6");
  const first = candidates.find((number) => !KANJI_SETS.includes(number)) ?? "6";
  if (first === "6" && !bytes.includes(ESCAPE)) return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  // An escape sequence says what it means, whether or not its set was declared.
  const sets = [first, ...EXTENSIONS].map((number) => `ISO 2022 IR ${number}`);
  return convertBytes(sets.join("\\"), bytes, { vr });
}

/** Undefined where the bytes are not text in the declared character set. Without one they may be UTF-8. */
export function decodeText(bytes: Uint8Array, declared: string, vr: string): string | undefined {
  if (bytes.every((byte) => byte < 0x80 && byte !== ESCAPE)) return new TextDecoder().decode(bytes);
  try {
    return decodeDeclared(bytes, declared, vr);
  } catch {
    return undefined;
  }
}
