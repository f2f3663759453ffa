import type { JpegCodec } from "./jpeg.js";

export const SOP_CLASS = {
  ct: "1.2.840.10008.5.1.4.1.1.2",
  enhancedCt: "1.2.840.10008.5.1.4.1.1.2.1",
  convertedEnhancedCt: "1.2.840.10008.5.1.4.1.1.2.2",
  dose: "1.2.840.10008.5.1.4.1.1.481.2",
  structureSet: "1.2.840.10008.5.1.4.1.1.481.3",
  ionPlan: "1.2.840.10008.5.1.4.1.1.481.8",
} as const;

export const SYNTAX = {
  implicit: "1.2.840.10008.1.2",
  explicit: "1.2.840.10008.1.2.1",
  deflated: "1.2.840.10008.1.2.1.99",
  bigEndian: "1.2.840.10008.1.2.2",
} as const;

export type Codec = "raw" | "rle" | JpegCodec;

/** Each transfer syntax's name, and how we decode its pixels if we can. */
const SYNTAXES = new Map<string, [name: string, codec?: Codec]>([
  [SYNTAX.implicit, ["Implicit VR Little Endian", "raw"]],
  [SYNTAX.explicit, ["Explicit VR Little Endian", "raw"]],
  [SYNTAX.deflated, ["Deflated Explicit VR Little Endian", "raw"]],
  [SYNTAX.bigEndian, ["Explicit VR Big Endian", "raw"]],
  ["1.2.840.10008.1.2.5", ["RLE Lossless", "rle"]],
  ["1.2.840.10008.1.2.1.98", ["Encapsulated Uncompressed Explicit VR Little Endian"]],
  ["1.2.840.10008.1.2.4.50", ["JPEG Baseline"]],
  ["1.2.840.10008.1.2.4.51", ["JPEG Extended"]],
  ["1.2.840.10008.1.2.4.57", ["JPEG Lossless, Non-Hierarchical", "jpegLossless"]],
  ["1.2.840.10008.1.2.4.70", ["JPEG Lossless, Non-Hierarchical, First-Order Prediction", "jpegLossless"]],
  ["1.2.840.10008.1.2.4.80", ["JPEG-LS Lossless", "jpegLs"]],
  ["1.2.840.10008.1.2.4.81", ["JPEG-LS Near-Lossless", "jpegLs"]],
  ["1.2.840.10008.1.2.4.90", ["JPEG 2000 Lossless", "jpeg2000"]],
  ["1.2.840.10008.1.2.4.91", ["JPEG 2000", "jpeg2000"]],
  ["1.2.840.10008.1.2.4.92", ["JPEG 2000 Part 2 Lossless"]],
  ["1.2.840.10008.1.2.4.93", ["JPEG 2000 Part 2"]],
  ["1.2.840.10008.1.2.4.110", ["JPEG XL Lossless"]],
  ["1.2.840.10008.1.2.4.111", ["JPEG XL JPEG Recompression"]],
  ["1.2.840.10008.1.2.4.112", ["JPEG XL"]],
  ["1.2.840.10008.1.2.4.201", ["High-Throughput JPEG 2000 Lossless"]],
  ["1.2.840.10008.1.2.4.202", ["High-Throughput JPEG 2000 Lossless with RPCL"]],
  ["1.2.840.10008.1.2.4.203", ["High-Throughput JPEG 2000"]],
  ["1.2.840.113619.5.2", ["GE Private Implicit VR Big Endian"]],
]);

export function codecOf(syntax: string): Codec | undefined {
  return SYNTAXES.get(syntax)?.[1];
}

export function syntaxName(syntax: string): string {
  const name = SYNTAXES.get(syntax)?.[0];
  return name ? `${name} (${syntax})` : syntax;
}

/** By the image's LossyImageCompression. Where that is missing, by whether its transfer syntax allows loss. */
export function isLossy(syntax: string, stated: string): boolean {
  return stated ? stated === "01" : ["1.2.840.10008.1.2.4.81", "1.2.840.10008.1.2.4.91"].includes(syntax);
}

/** A UID may have 64 characters. Some anonymisers make longer ones, which our files hold cut short. */
export function clippedUid(uid: string): string {
  return uid.slice(0, 64).replace(/\.$/, "");
}

export function isAmongUids(uid: string, uids: readonly string[]): boolean {
  return uids.map(clippedUid).includes(clippedUid(uid));
}

/** A UID from 128 random bits, under the root that needs no registration. */
export function newUid(): string {
  const [high, low] = crypto.getRandomValues(new BigUint64Array(2));
  return `2.25.${(high << 64n) | low}`;
}
