// Writes TypeScript for what assembly/ states: kernels' signatures, exported constants, and records' layouts.
import { CommonFlags, ElementKind } from "assemblyscript";

const HEADER = "// Generated from assembly/ by scripts/kernel-bindings.js.\n";
const BLOCKS = ["Bytes", "Doubles", "Floats", "Ints", "Uints"];
const SETTERS = {
  u8: "Uint8",
  u16: "Uint16",
  i16: "Int16",
  i32: "Int32",
  u32: "Uint32",
  usize: "Uint32",
  f32: "Float32",
  f64: "Float64",
};

/** The TypeScript type for one of assembly/pointers.ts, a record or a number. */
function typeOf(node) {
  const name = node.name.identifier.text;
  if (BLOCKS.includes(name)) return `blocks.${name}`;
  if (name.startsWith("Optional")) return `blocks.${name.slice("Optional".length)} | 0`;
  if (name === "Address") return "blocks.Block | number";
  if (name === "bool") return "boolean";
  if (name === "void") return "void";
  return /^([iuf]\d+|[iu]size)$/.test(name) ? "number" : "blocks.Bytes";
}

function signatureOf({ name, declaration: { signature } }, skipped) {
  const parameters = signature.parameters.slice(skipped).map(({ name, type }) => `${name.text}: ${typeOf(type)}`);
  // Wasm hands a bool or a pointer back as a number.
  const returned = typeOf(signature.returnType) === "void" ? "void" : "number";
  return `  ${name}(${parameters.join(", ")}): ${returned};\n`;
}

function kernelsModule(functions) {
  const shared = functions.filter(({ declaration }) =>
    /^_?part$/.test(declaration.signature.parameters[0]?.name.text ?? ""),
  );
  return (
    `export interface Kernels {\n${functions.map((kernel) => signatureOf(kernel, 0)).join("")}}\n` +
    `export interface SharedKernels {\n${shared.map((kernel) => signatureOf(kernel, 2)).join("")}}\n`
  );
}

/** A constant's value as the compiler worked it out, so that expressions need no second evaluator. */
function constantOf({ name, internalName, type }, { module, binaryen }) {
  const global = module.getGlobal(internalName);
  const { value } = global ? binaryen.getExpressionInfo(binaryen.getGlobalInfo(global).init) : {};
  if (typeof value !== "number") return "";
  return `export const ${name} = ${type.isUnsignedIntegerValue ? value >>> 0 : value};\n`;
}

/** A record's fields as a type, its size, and a function that writes it at a byte offset of a block. */
function recordOf(prototype, resolver) {
  const { name } = prototype;
  const record = resolver.resolveClass(prototype, null);
  const fields = [...record.members.values()].filter((member) => member.instance?.isField).map((m) => m.instance);
  const types = fields.map((field) => `  ${field.name}: ${typeOf(field.prototype.fieldDeclaration.type)};\n`);
  const stores = fields.map(({ name, type, memoryOffset }) => {
    const setter = SETTERS[type.isReference ? "usize" : `${type}`];
    if (!setter) throw new Error(`${prototype.name}.${name}: a record can't hold the type ${type}.`);
    return `  to.set${setter}(${memoryOffset}, fields.${name}.valueOf()${setter === "Uint8" ? "" : ", true"});\n`;
  });
  return (
    `export interface ${name} {\n${types.join("")}}\n` +
    `export const ${name.replace(/(?<=[a-z])(?=[A-Z])/g, "_").toUpperCase()}_BYTES = ${record.nextMemoryOffset};\n` +
    `export function write${name}({ view }: blocks.Bytes, fields: ${name}, offset: number = 0): void {\n` +
    `  const to = new DataView(view.buffer, view.byteOffset + offset, view.byteLength - offset);\n${stores.join("")}}\n`
  );
}

/** The text of each module for src/generated/: `kernels`, and one for each folder of assembly/. */
export function bindingsOf(compiled) {
  const { program } = compiled;
  const entry = program.filesByName.get("assembly/index");
  const functions = [...new Set(exportsOf(entry))].filter(({ kind }) => kind === ElementKind.FunctionPrototype);
  const modules = new Map([["kernels", kernelsModule(functions)]]);
  for (const [path, file] of program.filesByName) {
    const folder = /^assembly\/([^/]+)\//.exec(path)?.[1];
    for (const element of (folder && file.exports?.values()) || []) {
      if (element.file !== file) continue;
      const isConstant = element.kind === ElementKind.Global && element.is(CommonFlags.Const);
      const isRecord = element.kind === ElementKind.ClassPrototype;
      const text = isConstant ? constantOf(element, compiled) : isRecord ? recordOf(element, program.resolver) : "";
      if (text) modules.set(folder, (modules.get(folder) ?? "") + text);
    }
  }
  const imports = 'import type * as blocks from "../wasm/arena.js";\n';
  return new Map([...modules].map(([name, text]) => [name, HEADER + (text.includes("blocks.") ? imports : "") + text]));
}

function exportsOf(file) {
  return [...(file.exports?.values() ?? []), ...(file.exportsStar ?? []).flatMap(exportsOf)];
}
