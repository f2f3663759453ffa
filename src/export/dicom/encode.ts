import { ATTRIBUTES, ITEM, type Keyword } from "../../io/dicom/attributes.js";
import { PREAMBLE_BYTES } from "../../io/dicom/signatures.js";
import { SYNTAX } from "../../io/dicom/uids.js";
import { concatBytes } from "../../platform/bytes.js";

/** An empty string writes an empty attribute, and undefined writes none. */
type Value = string | number | readonly number[] | Uint8Array | readonly Attributes[] | undefined;
export type Attributes = { readonly [Key in Keyword]?: Value };

const IMPLEMENTATION_UID = "2.25.230309198494811832225740423412139815694";
const UTF8 = new TextEncoder();

/** A decimal string holds at most 16 characters. */
const decimal = (value: number): string => String(Number(value.toPrecision(Math.abs(value) < 0.01 ? 8 : 11)));

function little(kind: "Uint16" | "Uint32" | "Float32", values: readonly number[]): Uint8Array {
  const size = kind === "Uint16" ? 2 : 4;
  const view = new DataView(new ArrayBuffer(size * values.length));
  for (const [i, value] of values.entries()) view[`set${kind}`](size * i, value, true);
  return new Uint8Array(view.buffer);
}

const tagBytes = (tag: number): Uint8Array => little("Uint16", [tag >>> 16, tag & 0xffff]);

function implicitElement(tag: number, value: Uint8Array): Uint8Array {
  return concatBytes([tagBytes(tag), little("Uint32", [value.length]), value]);
}

function valueBytes(vr: string, value: NonNullable<Value>): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (typeof value === "string") {
    const bytes = UTF8.encode(value);
    return bytes.length % 2 ? concatBytes([bytes, Uint8Array.of(vr === "UI" ? 0 : 32)]) : bytes;
  }
  if (vr === "SQ") return concatBytes((value as Attributes[]).map((item) => implicitElement(ITEM, implicit(item))));
  const numbers = [value].flat() as number[];
  if (vr === "AT") return tagBytes(numbers[0]);
  if (vr === "FL") return little("Float32", numbers);
  if (vr === "US" || vr === "SS") return little("Uint16", numbers);
  return valueBytes(vr, numbers.map(decimal).join("\\"));
}

function elements(attributes: Attributes): { tag: number; vr: string; bytes: Uint8Array }[] {
  return Object.entries(attributes)
    .flatMap(([keyword, value]) => {
      const [tag, vr] = ATTRIBUTES[keyword as Keyword];
      return value === undefined ? [] : [{ tag, vr, bytes: valueBytes(vr, value) }];
    })
    .sort((a, b) => a.tag - b.tag);
}

function implicit(attributes: Attributes): Uint8Array {
  return concatBytes(elements(attributes).map(({ tag, bytes }) => implicitElement(tag, bytes)));
}

/** The file meta information is always explicit. */
function meta(attributes: Attributes): Uint8Array {
  return concatBytes(
    elements(attributes).flatMap(({ tag, vr, bytes }) => [
      tagBytes(tag),
      UTF8.encode(vr),
      little("Uint16", vr === "OB" ? [0, bytes.length, 0] : [bytes.length]),
      bytes,
    ]),
  );
}

/** A file in Implicit VR Little Endian: every reader takes it, and a layer's spots may pass the explicit 64 KiB. */
export function encodeFile(attributes: Attributes): Uint8Array {
  const header = meta({
    FileMetaInformationVersion: Uint8Array.of(0, 1),
    MediaStorageSOPClassUID: attributes.SOPClassUID,
    MediaStorageSOPInstanceUID: attributes.SOPInstanceUID,
    TransferSyntaxUID: SYNTAX.implicit,
    ImplementationClassUID: IMPLEMENTATION_UID,
  });
  return concatBytes([
    new Uint8Array(PREAMBLE_BYTES),
    UTF8.encode("DICM"),
    meta({ FileMetaInformationGroupLength: little("Uint32", [header.length]) }),
    header,
    implicit({ SpecificCharacterSet: "ISO_IR 192", ...attributes }),
  ]);
}
