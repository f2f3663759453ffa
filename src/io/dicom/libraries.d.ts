// What we use of two libraries that ship no types.

declare module "dicom-character-set" {
  /** Throws for a character set or an escape sequence that it does not know. */
  export function convertBytes(specificCharacterSet: string, bytes: Uint8Array, options: { vr: string }): string;
}

declare module "jpeg-lossless-decoder-js" {
  export class Decoder {
    readonly xDim: number;
    readonly yDim: number;
    decode(buffer: ArrayBuffer, offset: number, length: number): Uint8Array | Uint16Array;
  }
}
