import { InputError } from "../../platform/errors.js";
import { ATTRIBUTES, type Keyword, tagText } from "./attributes.js";

/** What all the data sets of one file have in common. */
export interface FileState {
  readonly name: string;
  /** The label of a `TextDecoder`. */
  characterSet: string;
}

const ASCII = new TextDecoder("latin1");
/** ISO 2022 announces a character set with these, and most decoders leave them in. */
const ESCAPE_SEQUENCE = /\p{Cc}[$()-]+[@-Z]/gu;
const DECIMAL = /^ *[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)? *$/i;

/** The attributes of a file or of a sequence's item, decoded when they are asked for. */
export class Dataset {
  readonly values: Map<Keyword, Uint8Array | Dataset[]> = new Map();

  constructor(
    readonly file: FileState,
    public littleEndian: boolean,
  ) {}

  /** An error about this file. `problem` follows its name. */
  fault(problem: string, cure: string = "Export it again."): InputError {
    return new InputError(`${this.file.name} ${problem}. ${cure}`);
  }

  invalid(keyword: Keyword): InputError {
    return this.fault(`has no valid ${keyword} ${tagText(keyword)}`);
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
    const decoder = ["LO", "PN", "SH"].includes(ATTRIBUTES[keyword][1])
      ? new TextDecoder(this.file.characterSet)
      : ASCII;
    return decoder
      .decode(this.bytes(keyword))
      .replace(ESCAPE_SEQUENCE, "")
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

  private decodeNumbers(keyword: Keyword): number[] {
    const vr = ATTRIBUTES[keyword][1];
    if (vr !== "US" && vr !== "FL") {
      const text = this.text(keyword);
      return text ? text.split("\\").map((part) => (DECIMAL.test(part) ? Number(part) : Number.NaN)) : [];
    }
    const { buffer, byteOffset, length } = this.bytes(keyword);
    const view = new DataView(buffer, byteOffset, length);
    return vr === "US"
      ? Array.from({ length: length / 2 }, (_, i) => view.getUint16(2 * i, this.littleEndian))
      : Array.from({ length: length / 4 }, (_, i) => view.getFloat32(4 * i, this.littleEndian));
  }
}

/** By the ISO-IR number in Specific Character Set. */
const CHARACTER_SETS: readonly [RegExp, string][] = [
  [/IR 192/, "utf-8"],
  [/IR 87/, "iso-2022-jp"],
  [/IR 13\b/, "shift_jis"],
  [/IR 149/, "euc-kr"],
  [/GB|IR 58/, "gb18030"],
  [/IR 101/, "iso-8859-2"],
  [/IR 109/, "iso-8859-3"],
  [/IR 110/, "iso-8859-4"],
  [/IR 144/, "iso-8859-5"],
  [/IR 127/, "iso-8859-6"],
  [/IR 126/, "iso-8859-7"],
  [/IR 138/, "iso-8859-8"],
  [/IR 148/, "iso-8859-9"],
  [/IR 203/, "iso-8859-15"],
  [/IR 166/, "tis-620"],
];

export function decoderLabelOf(specificCharacterSet: string): string {
  return CHARACTER_SETS.find(([pattern]) => pattern.test(specificCharacterSet))?.[1] ?? "latin1";
}
