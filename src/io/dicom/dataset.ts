import { InputError } from "../../platform/errors.js";
import { ATTRIBUTES, type Keyword, tagText } from "./attributes.js";
import { decodeText } from "./text.js";

/** What all the data sets of one file have in common. */
export interface FileState {
  readonly name: string;
  /** What was assumed in reading its values. They never name the file, whose name may be the patient's. */
  readonly notices: Set<string>;
}

const ASCII = new TextDecoder("latin1");
const TEXT_VRS: readonly string[] = ["LO", "PN", "SH", "ST"];
const DECIMAL = /^ *[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)? *$/i;

/** The attributes of a file or of a sequence's item, decoded when they are asked for. */
export class Dataset {
  readonly values: Map<Keyword, Uint8Array | Dataset[]> = new Map();
  /** Of compressed pixels, without their table of offsets. */
  fragments: Uint8Array[] = [];

  constructor(
    readonly file: FileState,
    public littleEndian: boolean,
    private readonly parent?: Dataset,
  ) {}

  /** Drops the pixels and copies the rest, so that the file's bytes need not stay in memory. */
  detach(): void {
    this.values.delete("PixelData");
    this.fragments = [];
    for (const [keyword, value] of this.values) {
      if (Array.isArray(value)) for (const item of value) item.detach();
      else this.values.set(keyword, new Uint8Array(value));
    }
  }

  /** An error about this file. `problem` follows its name. */
  fault(problem: string, cure: string = "Export it again."): InputError {
    return new InputError(`${this.file.name} ${problem}. ${cure}`);
  }

  invalid(keyword: Keyword): InputError {
    const text = ["DS", "IS", "CS"].includes(ATTRIBUTES[keyword][1]) ? this.text(keyword) : "";
    const found = text && text.length <= 64 ? `: it is "${text}"` : "";
    return this.fault(`has no valid ${keyword} ${tagText(keyword)}${found}`);
  }

  bytes(keyword: Keyword): Uint8Array {
    const value = this.values.get(keyword);
    return value === undefined || Array.isArray(value) ? new Uint8Array() : value;
  }

  /** Whether the attribute is there, and not empty. */
  has(keyword: Keyword): boolean {
    return Boolean(this.values.get(keyword)?.length);
  }

  items(keyword: Keyword): Dataset[] {
    const value = this.values.get(keyword);
    return Array.isArray(value) ? value : [];
  }

  /** Without padding or control characters. Empty where the attribute is missing. */
  text(keyword: Keyword): string {
    return this.decoded(keyword)
      .replace(/\p{Cc}/gu, " ")
      .trim();
  }

  /** Finite numbers: exactly `count` of them, if it is given. */
  numbers(keyword: Keyword, count?: number): number[] {
    const numbers = this.decodeNumbers(keyword);
    if ((count ?? numbers.length) !== numbers.length || !numbers.every(Number.isFinite)) throw this.invalid(keyword);
    return numbers;
  }

  /** Exactly `count` numbers, from `lowest` to `highest`. */
  within(keyword: Keyword, lowest: number, highest: number, count: number = 1): number[] {
    const numbers = this.numbers(keyword, count);
    if (numbers.some((value) => value < lowest || value > highest)) throw this.invalid(keyword);
    return numbers;
  }

  optionalNumber(keyword: Keyword): number | undefined {
    return this.numbers(keyword)[0];
  }

  number(keyword: Keyword): number {
    return this.numbers(keyword, 1)[0];
  }

  /** An item has its parent's, unless it declares its own. */
  private characterSet(): string {
    return this.text("SpecificCharacterSet") || (this.parent?.characterSet() ?? "");
  }

  private decoded(keyword: Keyword): string {
    const [bytes, vr] = [this.bytes(keyword), ATTRIBUTES[keyword][1]];
    if (!TEXT_VRS.includes(vr)) return ASCII.decode(bytes);
    const text = decodeText(bytes, this.characterSet(), vr);
    if (text === undefined)
      this.file.notices.add(
        "Some names are not in a character set that their file declares. They were read as Latin-1.",
      );
    return text ?? ASCII.decode(bytes);
  }

  /** Software that follows its computer's language writes a decimal comma. */
  private decimal(keyword: Keyword, text: string): number {
    if (DECIMAL.test(text)) return Number(text);
    const withPoint = text.replace(",", ".");
    if (ATTRIBUTES[keyword][1] !== "DS" || !DECIMAL.test(withPoint)) return Number.NaN;
    this.file.notices.add(`${keyword} is written with a decimal comma, which was read as a point.`);
    return Number(withPoint);
  }

  private decodeNumbers(keyword: Keyword): number[] {
    const vr = ATTRIBUTES[keyword][1];
    if (vr !== "US" && vr !== "FL") {
      const text = this.text(keyword);
      return text ? text.split("\\").map((part) => this.decimal(keyword, part)) : [];
    }
    const { buffer, byteOffset, length } = this.bytes(keyword);
    const view = new DataView(buffer, byteOffset, length);
    return vr === "US"
      ? Array.from({ length: length / 2 }, (_, i) => view.getUint16(2 * i, this.littleEndian))
      : Array.from({ length: length / 4 }, (_, i) => view.getFloat32(4 * i, this.littleEndian));
  }
}
