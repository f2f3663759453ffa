// Reads JSON as people save and type it, and remembers the lines.
import { type MemberNode, parse, type ValueNode } from "@humanwhocodes/momoa";
import { InputError } from "../platform/errors.js";
import { type Origin, type Path, shown } from "./place.js";
import { foldWord } from "./spelling.js";

/** Text in UTF-8 or UTF-16, with a byte-order mark or without, or else in Windows' Western code page. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Unless it streams, some versions of Node decode this as Latin-1, and lose letters such as œ and š.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

/** Takes JSON5, so comments, trailing commas, single quotes and bare keys. Refuses a key that is given twice. */
export function readJson(text: string, name: string): { value: unknown; origin: Origin } {
  const root = syntaxTree(text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n"), name);
  return { value: plainValue(root, name), origin: { name, lineOf: (path: Path): number => lineOf(root, path) } };
}

function syntaxTree(text: string, name: string): ValueNode {
  if (text.trim() === "") throw new InputError(`${name} is empty. \`letopt init INPUT\` writes a plan to start from.`);
  try {
    return parse(text, { mode: "json5" }).body;
  } catch (error) {
    if (error instanceof RangeError) throw new InputError(`${name} is nested too deeply to be a plan.`);
    const offset = faultOffset(text);
    const lines = text.slice(0, offset).split("\n");
    const place = `line ${lines.length}, column ${lines[lines.length - 1].length + 1}`;
    throw new InputError(`${name}, ${place}: ${syntaxComplaint(text, offset)}`);
  }
}

/** The parser misplaces an early end, so we give it something to trip over there. */
function faultOffset(text: string): number {
  try {
    parse(`${text}\n@`, { mode: "json5" });
  } catch (error) {
    const { offset } = error as { offset?: number };
    if (offset !== undefined) return Math.min(offset, text.length);
  }
  return text.length;
}

function syntaxComplaint(text: string, offset: number): string {
  const [before, after] = [text.slice(0, offset), text.slice(offset)];
  if (after.trim() === "") return "the text ends too soon. Is it cut off, or is a closing bracket or quote missing?";
  const found = `this is not JSON at ${shown(after.trimStart().split("\n")[0].slice(0, 24))}.`;
  if (/^[“”‘’„]/.test(after)) return `${found} Use straight quotes (").`;
  if (after.startsWith("#")) return `${found} Start a comment with //.`;
  if (/\d,$/.test(before) && /^\d/.test(after)) return `${found} Write decimals with a point, and no thousands comma.`;
  if (/\d ?$/.test(before) && /^[%°a-z]/i.test(after)) return `${found} Write the number without a unit.`;
  return `${found} Look for a missing comma, quote or bracket there or just before.`;
}

function keyOf({ name }: MemberNode): string {
  return name.type === "String" ? name.value : name.name;
}

function plainValue(node: ValueNode, name: string): unknown {
  switch (node.type) {
    case "Object":
      refuseRepeats(node.members, name);
      return Object.fromEntries(node.members.map((member) => [keyOf(member), plainValue(member.value, name)]));
    case "Array":
      return node.elements.map((element) => plainValue(element.value, name));
    case "Null":
      return null;
    case "NaN":
      return Number.NaN;
    case "Infinity":
      return Number(`${node.sign}Infinity`);
    default:
      return node.value;
  }
}

function refuseRepeats(members: readonly MemberNode[], name: string): void {
  const lines = new Map<string, number>();
  for (const member of members) {
    const [key, { line }] = [keyOf(member), member.loc.start];
    const first = lines.get(key);
    if (first) throw new InputError(`${name}, line ${line}: ${shown(key)} is also on line ${first}. Keep one of them.`);
    lines.set(key, line);
  }
}

/** The line of as much of `path` as the text has. */
function lineOf(node: ValueNode, [step, ...rest]: Path): number {
  if (typeof step === "number") {
    const item = node.type === "Array" ? node.elements[step]?.value : node;
    if (item) return lineOf(item, rest);
  } else if (typeof step === "string" && node.type === "Object") {
    const member =
      node.members.find((each) => keyOf(each) === step) ??
      node.members.find((each) => foldWord(keyOf(each)) === foldWord(step));
    if (member) return lineOf(member.value, rest);
  }
  return node.loc.start.line;
}
