import { InputError } from "../../errors.js";
import { type Chunks, codecs } from "../codecs.js";
import { damaged } from "./node.js";

/** `codecs.inflate`, with zlib's complaints put in the user's terms. */
export async function* inflated(input: Chunks, chunkBytes: number, file: string): AsyncGenerator<Uint8Array> {
  try {
    yield* codecs.inflate(input, chunkBytes);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw damaged(file, "its compressed data are corrupt or incomplete");
  }
}
