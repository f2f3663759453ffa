// Values that are copied from the input need not be valid there. Ours must be (PS3.5 section 6.2).
import { ATTRIBUTES, type Keyword } from "../../io/dicom/attributes.js";
import { clippedUid } from "../../io/dicom/uids.js";

const UTF8 = new TextEncoder();

/** The standard counts characters, but many receivers count bytes, and so does this. It never splits a character. */
function clipped(text: string, mostBytes: number): string {
  return text.slice(0, UTF8.encodeInto(text, new Uint8Array(mostBytes)).read).trim();
}

/** Up to three spellings, each of up to five parts. */
function personName(text: string): string {
  const spellings = text.split("=").slice(0, 3);
  return spellings.map((spelling) => clipped(spelling.split("^").slice(0, 5).join("^"), 64)).join("=");
}

/** The nearest valid value of the attribute. A date or a time that cannot be understood is left empty. */
export function validText(keyword: Keyword, value: string): string {
  const text = value.replace(/[\\\p{Cc}]/gu, " ").trim();
  if (keyword === "PatientSex") return /^[MFO]/.exec(text.toUpperCase())?.[0] ?? "";
  switch (ATTRIBUTES[keyword][1]) {
    case "SH":
      return clipped(text, 16);
    case "LO":
      return clipped(text, 64);
    case "PN":
      return personName(text);
    case "UI":
      return clippedUid(text);
    case "DA":
      return /^[12]\d{3}(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])/.exec(text.replace(/[-./]/g, ""))?.[0] ?? "";
    case "TM":
      return /^([01]\d|2[0-3])([0-5]\d([0-6]\d(\.\d{1,6})?)?)?/.exec(text.replaceAll(":", ""))?.[0] ?? "";
    default:
      return text;
  }
}
