import { type Chunks, codecs } from "../../../platform/codecs.js";
import { InputError } from "../../../platform/errors.js";
import { type ByteSource, chunksOf } from "../../../platform/source.js";
import { inflateAhead } from "../../../wasm/inflate.js";
import type { Team } from "../../../wasm/team.js";
import { ChunkReader } from "../chunk-reader.js";
import { Budget, corrupt, cutOff, damaged, MAX_INFLATION, type MatFile, type MatNode } from "../node.js";
import { bytesOf } from "../numbers.js";
import type { MatValue } from "../value.js";
import { Cursor, type Encoding } from "./cursor.js";
import { HEADER_BYTES, TAG_BYTES, Type } from "./format.js";
import { StreamedNode } from "./node.js";
import { parseArray } from "./parse.js";

const MAX_VARIABLES = 10_000;
const CHUNK_BYTES = 2 ** 20;
/** From this compressed size on, a variable is worth the buffers and the worker of our own inflater. */
const LARGE_BYTES = 2 ** 20;
/** Enough to find a variable's name. */
const GLANCE_BYTES = 2 ** 13;

/** Where a variable lies in the file. */
interface Extent {
  readonly start: number;
  readonly end: number;
  readonly compressed: boolean;
}

/** Opens a MAT v5, v6 or v7 file, reading only the variables' names. With a team, large ones are read faster. */
export async function openV5(
  source: ByteSource,
  bigEndian: boolean,
  signal?: AbortSignal,
  team?: Team,
): Promise<MatFile> {
  const encoding = { file: source.name, bigEndian };

  function inflate({ start, end }: Extent, chunkBytes: number): Chunks {
    if (team && Math.min(chunkBytes, end - start) >= LARGE_BYTES)
      return inflateAhead(team, source, start, end, () => corrupt(source.name));
    return inflated(chunksOf(source, start, end, chunkBytes), Math.min(chunkBytes, 16 * (end - start)), source.name);
  }

  async function lend<T>(
    extent: Extent,
    chunkBytes: number,
    use: (node: StreamedNode, reader: ChunkReader) => Promise<T>,
  ): Promise<T> {
    const { start, end, compressed } = extent;
    const reader = new ChunkReader(
      compressed ? inflate(extent, chunkBytes) : { source, start, end },
      source.name,
      signal,
    );
    try {
      return await use(
        await StreamedNode.open(reader, encoding, (end - start) * (compressed ? MAX_INFLATION : 1)),
        reader,
      );
    } finally {
      await reader.close();
    }
  }

  const extents = new Map<string, Extent>();
  for (const extent of await listExtents(source, encoding)) {
    extents.set(await lend(extent, GLANCE_BYTES, async (node) => node.name), extent);
  }

  function visit<T>(variable: string, use: (node: MatNode) => Promise<T>): Promise<T> {
    const extent = extents.get(variable) as Extent;
    return lend(extent, CHUNK_BYTES, async (node, reader) => {
      const made = await use(node);
      await reader.drain();
      return made;
    });
  }

  /** The nameless variable's bytes are a small MAT file of their own, with a header of eight bytes. */
  async function readSubsystem(): Promise<MatValue | undefined> {
    const table = extents.has("") ? await visit("", (node) => node.read()) : undefined;
    if (table?.kind !== "numbers") return undefined;
    return parseArray(new Cursor(bytesOf(table.values).subarray(8), encoding), true, new Budget(source.name));
  }

  const variables = [...extents.keys()].filter((name) => name !== "");
  return { name: source.name, variables, skipsFreely: false, visit, readSubsystem };
}

async function* inflated(input: Chunks, chunkBytes: number, file: string): Chunks {
  try {
    yield* codecs.inflate(input, chunkBytes);
  } catch (error) {
    throw error instanceof InputError ? error : corrupt(file);
  }
}

async function listExtents(source: ByteSource, encoding: Encoding): Promise<Extent[]> {
  const extents: Extent[] = [];
  for (let offset = HEADER_BYTES; offset < source.size; ) {
    if (offset + TAG_BYTES > source.size) throw cutOff(source.name, "it ends at the very start of a variable");
    const { type, length, room } = new Cursor(await source.read(offset, TAG_BYTES), encoding).tag();
    const compressed = type === Type.compressed;
    if (!compressed && type !== Type.matrix) throw damaged(source.name, `there is no variable at byte ${offset}`);
    const end = offset + TAG_BYTES + length;
    if (end > source.size) {
      throw cutOff(source.name, `it has ${source.size} bytes, but its last variable runs to byte ${end}`);
    }
    if (extents.push({ start: compressed ? offset + TAG_BYTES : offset, end, compressed }) > MAX_VARIABLES) {
      throw damaged(source.name, `it has over ${MAX_VARIABLES.toLocaleString("en")} variables`);
    }
    offset += TAG_BYTES + (compressed ? length : room);
  }
  return extents;
}
