// A machine from its file, whichever kind that is.
import type { Machine } from "../case/machine.js";
import { libraryMachine } from "../dose/library-machine.js";
import { tryOpenMat } from "../io/mat/open.js";
import { readMatradMachine } from "../io/matrad/machine.js";
import { libraryOf } from "../io/text/library.js";
import { readTextTable } from "../io/text/lines.js";
import { codecs } from "../platform/codecs.js";
import { InputError } from "../platform/errors.js";
import { blobSource, bytesSource } from "../platform/source.js";

/** Reads an MCsquare beam data library or a matRad proton machine file. `name` is what error messages call it. */
export async function readMachine(
  input: Uint8Array | ArrayBuffer | Blob,
  { name }: { name?: string } = {},
): Promise<Machine> {
  if (!(input instanceof Uint8Array || input instanceof ArrayBuffer || input instanceof Blob)) {
    throw new InputError("readMachine takes a machine file's bytes, as a Uint8Array, an ArrayBuffer or a Blob.");
  }
  const source = input instanceof Blob ? blobSource(input, name) : bytesSource(input, name ?? "The machine file");
  const file = await tryOpenMat(source);
  if (file) return { ...(await readMatradMachine(file)), sha256: await codecs.sha256(source) };
  const library = libraryOf(await readTextTable(source, "a beam data library or a matRad machine file"));
  // A library has no name of its own. Its numbers identify it, however the file was saved.
  const sha256 = await codecs.sha256(bytesSource(new TextEncoder().encode(JSON.stringify(library))));
  return { ...libraryMachine(library, `the beam data library ${sha256.slice(0, 8)}`), sha256 };
}
