export const SOP_CLASS = {
  ct: "1.2.840.10008.5.1.4.1.1.2",
  enhancedCt: "1.2.840.10008.5.1.4.1.1.2.1",
  convertedEnhancedCt: "1.2.840.10008.5.1.4.1.1.2.2",
  dose: "1.2.840.10008.5.1.4.1.1.481.2",
  structureSet: "1.2.840.10008.5.1.4.1.1.481.3",
  ionPlan: "1.2.840.10008.5.1.4.1.1.481.8",
} as const;

/** The transfer syntaxes that we decode. */
export const SYNTAX = {
  implicit: "1.2.840.10008.1.2",
  explicit: "1.2.840.10008.1.2.1",
  deflated: "1.2.840.10008.1.2.1.99",
  bigEndian: "1.2.840.10008.1.2.2",
  rle: "1.2.840.10008.1.2.5",
} as const;

const OTHER_SYNTAXES: Readonly<Record<string, string>> = {
  "1.2.840.10008.1.2.1.98": "Encapsulated Uncompressed Explicit VR Little Endian",
  "1.2.840.10008.1.2.4.50": "JPEG Baseline",
  "1.2.840.10008.1.2.4.51": "JPEG Extended",
  "1.2.840.10008.1.2.4.57": "JPEG Lossless, Non-Hierarchical",
  "1.2.840.10008.1.2.4.70": "JPEG Lossless, Non-Hierarchical, First-Order Prediction",
  "1.2.840.10008.1.2.4.80": "JPEG-LS Lossless",
  "1.2.840.10008.1.2.4.81": "JPEG-LS Near-Lossless",
  "1.2.840.10008.1.2.4.90": "JPEG 2000 Lossless",
  "1.2.840.10008.1.2.4.91": "JPEG 2000",
  "1.2.840.10008.1.2.4.92": "JPEG 2000 Part 2 Lossless",
  "1.2.840.10008.1.2.4.93": "JPEG 2000 Part 2",
  "1.2.840.10008.1.2.4.110": "JPEG XL Lossless",
  "1.2.840.10008.1.2.4.111": "JPEG XL JPEG Recompression",
  "1.2.840.10008.1.2.4.112": "JPEG XL",
  "1.2.840.10008.1.2.4.201": "High-Throughput JPEG 2000 Lossless",
  "1.2.840.10008.1.2.4.202": "High-Throughput JPEG 2000 Lossless with RPCL",
  "1.2.840.10008.1.2.4.203": "High-Throughput JPEG 2000",
  "1.2.840.113619.5.2": "GE Private Implicit VR Big Endian",
};

/** What to call a transfer syntax that we can't decode; undefined if we can. */
export function undecodableSyntax(uid: string): string | undefined {
  if (Object.values<string>(SYNTAX).includes(uid)) return undefined;
  return Object.hasOwn(OTHER_SYNTAXES, uid) ? `${OTHER_SYNTAXES[uid]} (${uid})` : uid;
}

/** A UID may have 64 characters. Some anonymisers make longer ones, which our files hold cut short. */
export function clippedUid(uid: string): string {
  return uid.slice(0, 64).replace(/\.$/, "");
}

/** A UID from 128 random bits, under the root that needs no registration. */
export function newUid(): string {
  const [high, low] = crypto.getRandomValues(new BigUint64Array(2));
  return `2.25.${(high << 64n) | low}`;
}
