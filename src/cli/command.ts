// How a command is declared, and how its arguments are read.
import { parseArgs } from "node:util";
import { suggestion } from "../plan/spelling.js";
import { InputError } from "../platform/errors.js";
import { print } from "./terminal.js";
import { columns } from "./words.js";

export const Exit = { done: 0, fault: 1, badInput: 2, constraintMissed: 3, casesFailed: 4, interrupted: 130 } as const;

export interface Flag<Value> {
  /** Such as FILE. Missing for a switch. */
  readonly placeholder?: string;
  readonly help: string;
  readonly required?: true;
  /** `flag` is its name with the dashes, for messages. */
  read(text: string, flag: string): Value;
}

type Flags = Readonly<Record<string, Flag<unknown>>>;

export type Values<Declared extends Flags> = {
  readonly [Name in keyof Declared]:
    | ReturnType<Declared[Name]["read"]>
    | (Declared[Name] extends { required: true } ? never : undefined);
};

interface Declaration<Declared extends Flags> {
  readonly name: string;
  /** The one argument that is not an option. With a `fallback` it may be left out. */
  readonly operand?: { readonly name: string; readonly help: string; readonly fallback?: string };
  readonly about: string;
  readonly flags: Declared;
  readonly examples: readonly string[];
  run(operand: string, values: Values<Declared>, signal: AbortSignal): Promise<number>;
}

/** Returns the exit status. */
export type Command = (args: readonly string[], signal: AbortSignal) => Promise<number>;

export function defineCommand<Declared extends Flags>(declared: Declaration<Declared>): Command {
  return async (args, signal): Promise<number> => {
    if (args.includes("--help") || args.includes("-h")) {
      print(helpOf(declared));
      return Exit.done;
    }
    const { operands, values } = readArguments(declared.flags, args);
    const operand = operandOf(declared, operands);
    for (const [name, { required, placeholder }] of Object.entries(declared.flags)) {
      if (required && !(name in values)) throw usageError(declared, `${declared.name} needs --${name} ${placeholder}.`);
    }
    return declared.run(operand, values as Values<Declared>, signal);
  };
}

type Described = Omit<Declaration<Flags>, "run">;

function usageError(declared: Described, message: string): InputError {
  return new InputError(`${message} For example: ${declared.examples[0]}`);
}

function readArguments(flags: Flags, args: readonly string[]): { operands: string[]; values: Record<string, unknown> } {
  const types = Object.entries(flags).map(([name, flag]) => [name, { type: flag.placeholder ? "string" : "boolean" }]);
  // Not strict, so that the messages are our own.
  const { tokens, positionals } = parseArgs({ args, options: Object.fromEntries(types), strict: false, tokens: true });
  const values: Record<string, unknown> = {};
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const { name, rawName, value, inlineValue } = token;
    if (!Object.hasOwn(flags, name)) {
      const choices = Object.keys(flags).map((known) => `--${known}`);
      throw new InputError(`${rawName} is not an option of this command. ${suggestion(rawName, choices)}`);
    }
    const { placeholder, read } = flags[name];
    if (name in values) throw new InputError(`${rawName} is given twice. Keep one.`);
    if (!placeholder && value !== undefined) throw new InputError(`${rawName} takes no value.`);
    if (placeholder && (!value || (!inlineValue && value.startsWith("--")))) {
      throw new InputError(`${rawName} needs a value: ${rawName} ${placeholder}.`);
    }
    values[name] = read(value ?? "", rawName);
  }
  return { operands: positionals, values };
}

function operandOf(declared: Described, operands: readonly string[]): string {
  const { name, operand } = declared;
  const extra = operands[operand ? 1 : 0];
  if (extra !== undefined) {
    throw usageError(declared, `"${extra}" is one argument too many. Is an option's name or a pair of quotes missing?`);
  }
  const given = operands[0] || operand?.fallback;
  if (operand && !given) throw usageError(declared, `${name} needs ${operand.name}.`);
  return given ?? "";
}

function helpOf({ name, operand, about, flags, examples }: Described): string {
  const entries = Object.entries(flags).map(([flag, { placeholder, help, required }]) => ({
    usage: `--${flag}${placeholder ? ` ${placeholder}` : ""}`,
    help,
    required,
  }));
  const operandUsage = operand && (operand.fallback ? `[${operand.name}]` : operand.name);
  const needed = entries.filter(({ required }) => required).map(({ usage }) => usage);
  const rows = [...(operand ? [{ usage: operand.name, help: operand.help }] : []), ...entries];
  return [
    ["Usage: letopt", name, operandUsage, ...needed, "[OPTIONS]"].filter(Boolean).join(" "),
    about,
    columns(rows.map(({ usage, help }) => [`  ${usage}`, help])),
    `Examples:\n${examples.map((example) => `  ${example}`).join("\n")}`,
  ].join("\n\n");
}
