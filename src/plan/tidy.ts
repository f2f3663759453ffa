// Brings a plan as people and their tools write it to the schema's own spelling. It never guesses.
import type { core } from "zod/mini";
import { type Path, PlanFault, shown } from "./place.js";
import { foldWord, suggestion } from "./spelling.js";

type Schema = core.$ZodType;

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const THOUSANDS_OR_DECIMALS = /^[+-]?[1-9]\d{0,2},\d{3}$/;

/** What does not fit the schema is left as it is, for the schema to refuse. */
export function tidy(value: unknown, schema: Schema, path: Path = []): unknown {
  const { def } = (schema as core.$ZodTypes)._zod;
  switch (def.type) {
    case "optional":
    case "default":
      return isBlank(value) ? undefined : tidy(value, def.innerType, path);
    case "object":
      return isRecord(value) ? tidyObject(value, def.shape, path) : value;
    case "record":
      if (!isRecord(value)) return value;
      return Object.fromEntries(
        Object.entries(value).map(([key, item]) => [key, tidy(item, def.valueType, [...path, key])]),
      );
    case "array": {
      // MATLAB's jsonencode and PowerShell write a list of one as the item alone.
      const isName = typeof value === "string" && def.element._zod.def.type === "string";
      const list = isRecord(value) || isName ? [value] : value;
      return Array.isArray(list) ? list.map((item, i) => tidy(item, def.element, [...path, i])) : value;
    }
    case "tuple":
      return Array.isArray(value) ? value.map((item, i) => numberFrom(item, [...path, i])) : value;
    case "number":
    case "literal":
      return numberFrom(value, path);
    case "enum":
      return typeof value === "string" ? wordFrom(value, Object.keys(def.entries), path) : value;
    case "string":
      return Number.isInteger(value) ? String(value) : value;
    default:
      return value;
  }
}

/** How Python and MATLAB write a field that is not set. */
function isBlank(value: unknown): boolean {
  return value === undefined || value === null || (Array.isArray(value) && value.length === 0);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

function tidyObject(value: Record<string, unknown>, shape: core.$ZodShape, path: Path): Record<string, unknown> {
  const keys = Object.keys(shape);
  const tidied: Record<string, unknown> = {};
  const typedAs = new Map<string, string>();
  for (const [typed, item] of Object.entries(value)) {
    if (item === undefined) continue;
    const key = keys.find((known) => foldWord(known) === foldWord(typed));
    if (!key) throw new PlanFault([...path, typed], `is not a known key. ${suggestion(typed, keys)}`);
    if (typedAs.has(key)) throw new PlanFault([...path, typed], `repeats "${typedAs.get(key)}". Keep one of them.`);
    typedAs.set(key, typed);
    const tidiedItem = tidy(item, shape[key], [...path, key]);
    if (tidiedItem !== undefined) tidied[key] = tidiedItem;
  }
  return tidied;
}

function wordFrom(typed: string, words: readonly string[], path: Path): string {
  const word = words.find((known) => foldWord(known) === foldWord(typed));
  if (word) return word;
  throw new PlanFault(path, `cannot be ${shown(typed)}. ${suggestion(typed, words)}`);
}

function numberFrom(value: unknown, path: Path): unknown {
  if (typeof value !== "string") return value;
  const text = value.trim().replace("\u2212", "-");
  if (THOUSANDS_OR_DECIMALS.test(text)) {
    const readings = `${text.replace(",", ".")} or ${text.replace(",", "")}`;
    throw new PlanFault(path, `is ${shown(value)}, which could mean ${readings}. Write one of those.`);
  }
  const pointed = text.replace(",", ".");
  if (NUMBER.test(pointed)) return Number(pointed);
  throw new PlanFault(path, `must be a number, without a unit, not ${shown(value)}.`);
}
