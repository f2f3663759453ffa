import { type Chunks, codecs } from "../../platform/codecs.js";
import { matValueOf, type PlainStruct } from "./build.js";
import { chunksFrom, entryCountOf, lengthOf } from "./parts.js";
import { HEADER_BYTES, Type } from "./v5/format.js";
import { encodeV5, tagOf } from "./v5/write.js";
import { countOf, type MatValue } from "./value.js";

/** MATLAB's limit for a variable in a v7 file, before compression. */
const V7_LIMIT_BYTES = 2 ** 31;
/**
 * A compressed variable starts with its length, so it must wait in memory, and deflating is many times
 * slower than computing the dose. A variable with more non-zeros than this is written as it is.
 */
const MOST_COMPRESSED_ENTRIES = 2 ** 25;

export interface MatWriteOptions {
  /** Write v7.3 even if no variable passes 2 GB. */
  hdf5?: boolean;
  signal?: AbortSignal;
}

/** The bytes of a MAT file with these variables. */
export async function* writeMat(plain: PlainStruct, { hdf5, signal }: MatWriteOptions = {}): Chunks {
  const variables = new Map(
    Object.entries(plain).flatMap(([name, value]) =>
      value === undefined ? [] : [[name, narrowedIfLarge(matValueOf(value))]],
    ),
  );
  if (hdf5 || [...variables.values()].some((value) => sum(value, mostBytesOf) >= V7_LIMIT_BYTES)) {
    const { encodeV73 } = await import("./v73/write.js");
    yield* chunksFrom(
      [headerOf("MATLAB 7.3 MAT-file, Created by: letopt, HDF5 schema 1.00 .", 2), ...encodeV73(variables)],
      signal,
    );
    return;
  }
  yield headerOf("MATLAB 5.0 MAT-file, Created by: letopt", 1);
  for (const [name, value] of variables) {
    const chunks = chunksFrom(encodeV5(name, value), signal);
    if (sum(value, entriesOf) > MOST_COMPRESSED_ENTRIES) yield* chunks;
    else {
      const compressed: Uint8Array[] = [];
      for await (const chunk of codecs.deflate(chunks)) compressed.push(chunk);
      yield tagOf(Type.compressed, lengthOf(compressed));
      yield* compressed;
    }
  }
}

/** A variable that is too large for v7 keeps its f32 arrays as singles, which loses nothing and may make it fit. */
function narrowedIfLarge(variable: MatValue): MatValue {
  const narrowed = (value: MatValue): MatValue => {
    if (value.kind === "cell") return { ...value, items: value.items.map(narrowed) };
    if (value.kind !== "struct")
      return value.kind === "numbers" && value.values instanceof Float32Array ? { ...value, single: true } : value;
    const items = value.items.map((item) => new Map([...item].map(([field, child]) => [field, narrowed(child)])));
    return { ...value, items };
  };
  return sum(variable, mostBytesOf) >= V7_LIMIT_BYTES ? narrowed(variable) : variable;
}

function headerOf(text: string, version: number): Uint8Array {
  const noObjects = "\0".repeat(8);
  return new TextEncoder().encode(`${text.padEnd(HEADER_BYTES - 12)}${noObjects}\0${String.fromCharCode(version)}IM`);
}

/** Adds up `measure` over a value and all that it holds. */
function sum(value: MatValue, measure: (value: MatValue) => number): number {
  const children =
    value.kind === "cell"
      ? value.items
      : value.kind === "struct"
        ? value.items.flatMap((item) => [...item.values()])
        : [];
  return children.reduce((total, child) => total + sum(child, measure), measure(value));
}

const entriesOf = (value: MatValue): number => (value.kind === "sparse" ? entryCountOf(value) : 0);

function mostBytesOf(value: MatValue): number {
  const headerBytes = 128;
  if (value.kind === "sparse") return headerBytes + 12 * entryCountOf(value) + 4 * value.dims[1];
  return headerBytes + (value.kind === "numbers" && value.single ? 4 : 8) * countOf(value.dims);
}
