import { CORRUPT, FINISHED, INFLATER_BYTES, INPUT_BIT, OUTPUT_BYTE, SLACK_BYTES, STAGE } from "../generated/inflate.js";
import type { Chunks } from "../platform/codecs.js";
import { type ByteSource, readInto } from "../platform/source.js";
import { Arena, type Bytes, type Uints } from "./arena.js";
import { kernels, startAside, type Team } from "./team.js";

/** How far back a match may look. */
const WINDOW_BYTES = 2 ** 15;
const CHUNK_BYTES = 2 ** 21;
const INPUT_BYTES = 2 ** 22;
const CHUNK_END = WINDOW_BYTES + CHUNK_BYTES;

/** The compressed bytes that are at hand. */
class Input {
  readonly block: Bytes;
  filled = 0;
  #offset: number;

  constructor(
    arena: Arena,
    private readonly source: ByteSource,
    start: number,
    private readonly end: number,
  ) {
    this.block = arena.bytes(INPUT_BYTES + 2 * SLACK_BYTES);
    this.#offset = start;
  }

  /** Before the stream's end, the kernel must not run into bytes that are yet to come. */
  get limit(): number {
    return this.#offset < this.end ? this.filled - SLACK_BYTES : this.filled;
  }

  /** Reads more when little is left after the state's position, which then moves. */
  async topUp({ view: state }: Uints): Promise<void> {
    const used = state[INPUT_BIT] >>> 3;
    if (this.#offset === this.end || this.filled - used > CHUNK_BYTES / 2) return;
    const { view } = this.block;
    // Whole words copy faster.
    const dropped = used & ~7;
    view.copyWithin(0, dropped, this.filled);
    state[INPUT_BIT] -= 8 * dropped;
    const kept = this.filled - dropped;
    const count = Math.min(INPUT_BYTES - kept, this.end - this.#offset);
    await readInto(this.source, this.#offset, view.subarray(kept, kept + count));
    this.#offset += count;
    this.filled = kept + count;
  }
}

/**
 * Inflates the zlib stream from `start` to `end`, a chunk ahead on a worker if the team has one. A chunk lasts until
 * the next is asked for. Throws `corrupt()` if the stream is cut off or fails its checksum.
 */
export async function* inflateAhead(
  team: Team,
  source: ByteSource,
  start: number,
  end: number,
  corrupt: () => Error,
): Chunks {
  const arena = new Arena();
  let finishStep = async (): Promise<void> => {};
  try {
    const state = arena.uints(INFLATER_BYTES / 4);
    const input = new Input(arena, source, start, end);
    let [output, spare] = [0, 1].map(() => arena.bytes(CHUNK_END + SLACK_BYTES));
    let checksum = 1;
    const startStep = async (): Promise<void> => {
      await input.topUp(state);
      if (state.view[INPUT_BIT] >>> 3 >= input.limit) throw corrupt();
      finishStep = startAside(team, "inflate", state, input.block, input.limit, output, CHUNK_END);
    };
    await input.topUp(state);
    if (!isZlibHeader(input.block.view)) throw corrupt();
    state.view[INPUT_BIT] = 16;
    state.view[OUTPUT_BYTE] = WINDOW_BYTES;
    await startStep();
    for (let isFinished = false; !isFinished; ) {
      await finishStep();
      const [stage, written] = [state.view[STAGE], state.view[OUTPUT_BYTE]];
      const trailer = Math.ceil(state.view[INPUT_BIT] / 8);
      if (stage === CORRUPT || trailer > input.filled) throw corrupt();
      isFinished = stage === FINISHED;
      const isFull = written >= CHUNK_END;
      // Chunks of one size keep numbers aligned. What runs over goes into the next, after the window.
      const chunk = output.slice(WINDOW_BYTES, isFinished ? written : CHUNK_END);
      if (!isFinished && isFull) {
        spare.view.set(output.view.subarray(CHUNK_BYTES, written));
        state.view[OUTPUT_BYTE] -= CHUNK_BYTES;
        [output, spare] = [spare, output];
      }
      if (!isFinished) await startStep();
      if (!isFinished && !isFull) continue;
      checksum = kernels().adler32(checksum, chunk, chunk.length) >>> 0;
      if (isFinished && checksum !== storedChecksum(input, trailer)) throw corrupt();
      yield chunk.view;
    }
  } finally {
    // The worker must be done with the memory before it is freed.
    await finishStep();
    arena.free();
  }
}

/** Deflate, with a window of at most 32 KiB and no preset dictionary. */
function isZlibHeader([method, flags]: Uint8Array): boolean {
  return (method & 0x8f) === 8 && (flags & 0x20) === 0 && (256 * method + flags) % 31 === 0;
}

function storedChecksum({ block, filled }: Input, at: number): number | undefined {
  return at + 4 > filled ? undefined : block.view.subarray(at, at + 4).reduce((sum, byte) => 256 * sum + byte, 0);
}
