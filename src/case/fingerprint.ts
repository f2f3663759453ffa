/** The SHA-256 of the SHA-256s of a series of arrays: Web Crypto cannot hash in a stream. */
export class Fingerprint {
  readonly #digests: Promise<ArrayBuffer>[] = [];

  /** The array may change as soon as this returns. */
  add(array: ArrayBufferView): void {
    this.#digests.push(
      crypto.subtle.digest("SHA-256", new Uint8Array(array.buffer, array.byteOffset, array.byteLength).slice()),
    );
  }

  /** Waiting for this between arrays keeps copies from piling up. */
  async settled(): Promise<void> {
    await this.#digests.at(-1);
  }

  async finish(): Promise<string> {
    const all = await new Blob(await Promise.all(this.#digests)).arrayBuffer();
    const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", all));
    return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
  }
}
