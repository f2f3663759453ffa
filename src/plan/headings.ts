// Which of a table's headings is which column.
import { shown } from "./place.js";
import { foldWord, listed, nearest } from "./spelling.js";

export interface Headings<Column extends string> {
  /** Each column's other names. */
  readonly columns: Readonly<Record<Column, readonly string[]>>;
  /** Vaguer names, the likeliest first. One counts only where its column has no better heading. A key may be among its own. */
  readonly fallbacks?: Readonly<Partial<Record<NoInfer<Column>, readonly string[]>>>;
}

/** A remark, as in "Priority (1 is the highest)", or a unit, as in "Dose in cGy" and "dose_Gy". */
const ASIDE = /[([].*|[\s_,/:-](?:in )?(?:c?Gy(?:[ _]?RBE|E)?|CGE|%)\s*(?:[([].*)?$/is;

/** What a heading says beside its name. */
export function asideOf(heading: string): string {
  return ASIDE.exec(heading.normalize("NFKC"))?.[0] ?? "";
}

function nameIn(heading: string): string {
  return foldWord(
    heading
      .normalize("NFKC")
      .replace(ASIDE, "")
      .replace(/[\s,/:*]{1,4}$|^#/g, ""),
  );
}

/** For each heading its column, if it has one. */
export function columnsOf<Column extends string>(
  headings: readonly string[],
  { columns, fallbacks }: Headings<Column>,
): (Column | undefined)[] {
  const keys = Object.keys(columns) as Column[];
  const names = headings.map(nameIn);
  const isVague = (key: Column): boolean => fallbacks?.[key]?.includes(key) ?? false;
  const sure = new Map(
    keys.flatMap((key) => [...(isVague(key) ? [] : [key]), ...columns[key]].map((name) => [foldWord(name), key])),
  );
  const found = names.map((name) => sure.get(name));
  for (const key of keys) {
    for (const fallback of (fallbacks?.[key] ?? []).map(foldWord)) {
      const at = names.findIndex((name, i) => !found[i] && name === fallback);
      if (at >= 0 && !found.includes(key)) found[at] = key;
    }
  }
  return found;
}

/** For a heading that is no column's: which one it may be meant for. */
export function headingAdvice<Column extends string>(
  heading: string,
  { columns, fallbacks }: Headings<Column>,
  present: readonly (Column | undefined)[],
): string {
  const keys = Object.keys(columns) as Column[];
  // Short and vague words lie inside too many others, as "sign" does in "Signed by".
  const vagueOf = (key: Column): string[] => fallbacks?.[key]?.filter((name) => name.length > 5) ?? [];
  const namesOf = (key: Column): string[] => [key, ...columns[key], ...vagueOf(key)];
  const guess = nearest(nameIn(heading), keys.flatMap(namesOf));
  const fitting = keys.filter((each) => guess !== undefined && namesOf(each).includes(guess));
  const key = fitting.find((each) => !present.includes(each)) ?? fitting.at(0);
  if (!key) return `The known columns are ${listed(keys)}.`;
  return `The nearest known column is ${shown(key)}${present.includes(key) ? ", which the table has already" : ""}.`;
}
