// The JPEG family's decoders. Each is a library that loads with the first frame that needs it.
import { ready } from "../../wasm/module.js";

export type JpegCodec = "jpegLossless" | "jpegLs" | "jpeg2000";

interface Frame {
  readonly columns: number;
  readonly rows: number;
  /** Little-endian samples of one or two bytes. */
  readonly bytes: Uint8Array;
}

type Decode = (encoded: Uint8Array) => Frame;

/** What Cornerstone's builds of CharLS and OpenJPEG have in common. */
interface EmscriptenDecoder {
  getEncodedBuffer(length: number): Uint8Array;
  decode(): void;
  getFrameInfo(): { width: number; height: number };
  getDecodedBuffer(): Uint8Array;
  delete(): void;
}

async function emscriptenDecode(
  loading: Promise<{ instantiate: (settings: object) => Promise<unknown> }>,
  className: string,
): Promise<Decode> {
  const { instantiate } = await loading;
  // The libraries would log to standard output, where `letopt init` writes its plan.
  const quiet = (): void => {};
  const library = (await instantiate({ print: quiet, printErr: quiet })) as Record<string, new () => EmscriptenDecoder>;
  return (encoded): Frame => {
    const decoder = new library[className]();
    try {
      decoder.getEncodedBuffer(encoded.length).set(encoded);
      decoder.decode();
      const { width, height } = decoder.getFrameInfo();
      return { columns: width, rows: height, bytes: new Uint8Array(decoder.getDecodedBuffer()) };
    } finally {
      decoder.delete();
    }
  };
}

const LOADERS: Readonly<Record<JpegCodec, () => Promise<Decode>>> = {
  async jpegLossless(): Promise<Decode> {
    const { Decoder } = await import("jpeg-lossless-decoder-js");
    return (encoded): Frame => {
      const decoder = new Decoder();
      const { buffer } = decoder.decode(new Uint8Array(encoded).buffer, 0, encoded.length);
      return { columns: decoder.xDim, rows: decoder.yDim, bytes: new Uint8Array(buffer) };
    };
  },
  jpegLs: () => emscriptenDecode(import("../../generated/jpeg-ls.js"), "JpegLSDecoder"),
  // The Wasm build is many times faster, but a cluster's `ulimit -v` may leave room for only one Wasm memory: ours.
  async jpeg2000(): Promise<Decode> {
    await ready();
    return emscriptenDecode(import("../../generated/jpeg-2000-wasm.js"), "J2KDecoder").catch(() =>
      emscriptenDecode(import("../../generated/jpeg-2000.js"), "J2KDecoder"),
    );
  },
};

const loaded = new Map<JpegCodec, Promise<Decode>>();

/** Writers pad a frame after its end marker, with up to this many bytes. */
const MOST_PADDING_BYTES = 16;

/** The decoders fill in what a frame that was cut short lacks, and say nothing. */
function hasEndMarker(encoded: Uint8Array): boolean {
  const tail = encoded.subarray(-2 - MOST_PADDING_BYTES);
  return tail.some((byte, i) => byte === 0xff && tail[i + 1] === 0xd9);
}

/** A frame's samples, row by row. Undefined if it is damaged, or not a grey image of that size. */
export async function decodeJpeg(
  codec: JpegCodec,
  encoded: Uint8Array,
  columns: number,
  rows: number,
): Promise<Uint8Array | Uint16Array | undefined> {
  if (!hasEndMarker(encoded)) return undefined;
  const loading = loaded.get(codec) ?? LOADERS[codec]();
  const decode = await loading;
  loaded.set(codec, loading);
  let frame: Frame;
  try {
    frame = decode(encoded);
  } catch {
    // A library that has aborted cannot be used again.
    loaded.delete(codec);
    return undefined;
  }
  if (frame.columns !== columns || frame.rows !== rows) return undefined;
  if (frame.bytes.length === columns * rows) return frame.bytes;
  return frame.bytes.length === 2 * columns * rows ? new Uint16Array(frame.bytes.buffer) : undefined;
}
