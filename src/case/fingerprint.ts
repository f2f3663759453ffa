import { codecs } from "../platform/codecs.js";
import { bytesSource } from "../platform/source.js";

/** The SHA-256 of the SHA-256s of a series of arrays, which are never held together. */
export class Fingerprint {
  #digests = "";

  async add(array: ArrayBufferView): Promise<void> {
    this.#digests += await sha256(array);
  }

  /** `labels` is whatever else tells one input from another, as plain data. */
  finish(labels: unknown): Promise<string> {
    return sha256(new TextEncoder().encode(this.#digests + JSON.stringify(labels)));
  }
}

function sha256({ buffer, byteOffset, byteLength }: ArrayBufferView): Promise<string> {
  return codecs.sha256(bytesSource(new Uint8Array(buffer, byteOffset, byteLength)));
}
