// The DICOM file format (PS3.5 and PS3.10). It is parsed here, and not by a library, so that reading can stop before the
// pixels, every claimed length is checked before it is used, and the page needs no data dictionary.
import { InputError } from "../../platform/errors.js";
import type { ByteSource } from "../../platform/source.js";
import { ATTRIBUTES, ITEM, keywordOf } from "./attributes.js";
import { Dataset } from "./dataset.js";
import { inflateUpTo } from "./inflate.js";
import { hasPreamble, PREAMBLE_BYTES, startsLikeDicom } from "./signatures.js";
import { SYNTAX } from "./uids.js";

const MAX_FILE_BYTES = 2 ** 28;
const MAX_NESTING = 32;
const MAX_ITEMS = 1_000_000;
/** Enough for nearly every image's attributes. */
const HEAD_BYTES = 2 ** 14;

/** In an explicit encoding, these have a length of 32 bits. */
const LONG_VRS = ["OB", "OD", "OF", "OL", "OV", "OW", "SQ", "SV", "UC", "UN", "UR", "UT", "UV"];
const ITEM_END = 0xfffee00d;
const SEQUENCE_END = 0xfffee0dd;
const UNDEFINED_LENGTH = 0xffffffff;
const PIXEL_DATA = ATTRIBUTES.PixelData[0];

interface Encoding {
  readonly explicit: boolean;
  readonly littleEndian: boolean;
}
const IMPLICIT: Encoding = { explicit: false, littleEndian: true };

/** The bytes ended inside an element: the file is cut short, or only its head was read. */
class Exhausted extends Error {}

class Parser {
  private readonly view: DataView;
  private itemCount = 0;

  constructor(
    readonly bytes: Uint8Array,
    public offset: number,
    private readonly root: Dataset,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Reads top-level elements into the root while their tags are below `stopTag`. False if the bytes end first. */
  readUntil(stopTag: number, encoding: Encoding): boolean {
    while (this.offset < this.bytes.length) {
      const tag = this.tag(encoding);
      if (tag >= stopTag) {
        this.offset -= 4;
        return true;
      }
      this.element(tag, this.root, encoding, 0);
      // What follows the pixels is padding, and often not well formed.
      if (tag === PIXEL_DATA) return true;
    }
    return false;
  }

  /** Writers do mislabel this, so the bytes decide: only an explicit encoding has two capitals after a tag. */
  looksExplicit(): boolean {
    return /^[A-Z]{2}$/.test(String.fromCharCode(...this.bytes.subarray(this.offset + 4, this.offset + 6)));
  }

  /** Moves on by `length`, and gives the offset before. */
  private skip(length: number): number {
    if (length > this.bytes.length - this.offset) throw new Exhausted();
    this.offset += length;
    return this.offset - length;
  }

  private uint16({ littleEndian }: Encoding): number {
    return this.view.getUint16(this.skip(2), littleEndian);
  }

  private uint32({ littleEndian }: Encoding): number {
    return this.view.getUint32(this.skip(4), littleEndian);
  }

  private tag(encoding: Encoding): number {
    return this.uint16(encoding) * 0x10000 + this.uint16(encoding);
  }

  private vrAndLength(encoding: Encoding): [vr: string, length: number] {
    if (!encoding.explicit) return ["", this.uint32(encoding)];
    const vr = String.fromCharCode(this.bytes[this.skip(1)], this.bytes[this.skip(1)]);
    const short = this.uint16(encoding);
    return [vr, LONG_VRS.includes(vr) ? this.uint32(encoding) : short];
  }

  private element(tag: number, into: Dataset, encoding: Encoding, depth: number): void {
    const [vr, length] = this.vrAndLength(encoding);
    const keyword = keywordOf(tag);
    let value: Uint8Array | Dataset[] = [];
    if (tag === PIXEL_DATA && length === UNDEFINED_LENGTH) into.fragments = this.fragments(encoding);
    else if (length === UNDEFINED_LENGTH || (keyword && ATTRIBUTES[keyword][1] === "SQ")) {
      value = this.sequence(into, length, vr === "UN" ? IMPLICIT : encoding, depth + 1);
    } else value = this.bytes.subarray(this.skip(length), this.offset);
    if (keyword) into.values.set(keyword, value);
  }

  /** Calls `read` with each tag until `length` bytes or the tag `delimiter` have passed. */
  private within(length: number, delimiter: number, encoding: Encoding, read: (tag: number) => void): void {
    const end = length === UNDEFINED_LENGTH ? Number.POSITIVE_INFINITY : this.offset + length;
    while (this.offset < end) {
      const tag = this.tag(encoding);
      if (tag === delimiter) {
        this.skip(4);
        if (length === UNDEFINED_LENGTH) return;
      } else read(tag);
    }
    if (this.offset > end) throw this.damaged();
  }

  private eachItem(length: number, encoding: Encoding, read: (itemLength: number) => void): void {
    this.within(length, SEQUENCE_END, encoding, (tag) => {
      if (tag !== ITEM) throw this.damaged();
      if (++this.itemCount > MAX_ITEMS) throw this.root.fault(`has more than the limit of ${MAX_ITEMS} sequence items`);
      read(this.uint32(encoding));
    });
  }

  private sequence(parent: Dataset, length: number, encoding: Encoding, depth: number): Dataset[] {
    if (depth > MAX_NESTING) throw this.root.fault(`nests sequences deeper than the limit of ${MAX_NESTING}`);
    const items: Dataset[] = [];
    this.eachItem(length, encoding, (itemLength) => {
      const item = new Dataset(this.root.file, encoding.littleEndian, parent);
      this.within(itemLength, ITEM_END, encoding, (tag) => this.element(tag, item, encoding, depth));
      items.push(item);
    });
    return items;
  }

  private fragments(encoding: Encoding): Uint8Array[] {
    const items: Uint8Array[] = [];
    this.eachItem(UNDEFINED_LENGTH, encoding, (length) =>
      items.push(this.bytes.subarray(this.skip(length), this.offset)),
    );
    // The first item is a table of offsets.
    return items.slice(1);
  }

  private damaged(): InputError {
    return this.root.fault(`is damaged near byte ${this.offset}`, "Copy or export it again.");
  }
}

function tooLarge(root: Dataset): InputError {
  return root.fault(`is larger than the limit of ${MAX_FILE_BYTES / 2 ** 20} MiB for a DICOM file`);
}

function inflate(bytes: Uint8Array, root: Dataset): Uint8Array {
  const inflated = inflateUpTo(bytes, MAX_FILE_BYTES);
  if (!inflated) throw new Exhausted();
  if (inflated.length > MAX_FILE_BYTES) throw tooLarge(root);
  return inflated;
}

/** Fills `dataset` as far as the bytes allow, and tells whether they reached `stopTag`. */
function parseInto(dataset: Dataset, bytes: Uint8Array, stopTag: number): boolean {
  let parser = new Parser(bytes, hasPreamble(bytes) ? PREAMBLE_BYTES + 4 : 0, dataset);
  parser.readUntil(0x00030000, { explicit: parser.looksExplicit(), littleEndian: true });
  const syntax = dataset.text("TransferSyntaxUID");
  if (syntax === SYNTAX.deflated) parser = new Parser(inflate(bytes.subarray(parser.offset), dataset), 0, dataset);
  dataset.littleEndian = syntax !== SYNTAX.bigEndian;
  const reached = parser.readUntil(stopTag, { explicit: parser.looksExplicit(), littleEndian: dataset.littleEndian });
  return reached;
}

/** The source's bytes and all its attributes. */
export async function readWhole(source: ByteSource): Promise<{ bytes: Uint8Array; dataset: Dataset }> {
  const dataset = new Dataset({ name: source.name, notices: new Set() }, true);
  if (source.size > MAX_FILE_BYTES) throw tooLarge(dataset);
  const bytes = await source.read(0, source.size);
  try {
    parseInto(dataset, bytes, Number.POSITIVE_INFINITY);
  } catch (error) {
    if (!(error instanceof Exhausted)) throw error;
    throw dataset.fault("is cut short or damaged", "Copy or export it again.");
  }
  return { bytes, dataset };
}

/**
 * The attributes at the source's start, without pixels, and whether more may follow. It never fails on the bytes, which
 * may be anything. Undefined if they do not begin like DICOM, with or without the preamble.
 */
export async function readHead(source: ByteSource): Promise<{ dataset: Dataset; complete: boolean } | undefined> {
  const bytes = await source.read(0, HEAD_BYTES);
  if (!startsLikeDicom(bytes)) return undefined;
  const dataset = new Dataset({ name: source.name, notices: new Set() }, true);
  try {
    return { dataset, complete: parseInto(dataset, bytes, PIXEL_DATA) };
  } catch (error) {
    if (error instanceof Exhausted || error instanceof InputError) return { dataset, complete: false };
    throw error;
  }
}
