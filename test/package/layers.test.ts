// Holds the layout of docs/architecture.md.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, posix, sep } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../cli/support.js";

/** A folder may use only those of earlier layers. "." is the entry points, index.ts and node.ts. */
const LAYERS = [
  ["platform"],
  ["wasm"],
  ["plan"],
  ["case"],
  ["objective", "dose", "io"],
  ["phantoms", "problem"],
  ["solve", "evaluate"],
  ["tasks"],
  ["planning", "study"],
  ["report", "export"],
  ["node"],
  ["."],
  ["cohort", "web"],
  ["cli"],
];

const folderOf = (file) => (dirname(file) === "." ? "." : file.split("/")[0]);
const layerOf = (folder) => LAYERS.findIndex((layer) => layer.includes(folder));

const sources = readdirSync(join(ROOT, "src"), { recursive: true })
  .map((file) => file.replaceAll(sep, "/"))
  .filter((file) => file.endsWith(".ts") && folderOf(file) !== "generated")
  .map((file) => {
    const text = readFileSync(join(ROOT, "src", file), "utf8");
    const imports = [...text.matchAll(/(?:\bfrom |\bimport ?\(?)"([^"]+)"/g)].map(([, name]) => name);
    return { file, text, imports, folder: folderOf(file) };
  });

test("every folder has a layer", () => {
  expect(sources.length).toBeGreaterThan(100);
  expect(sources.filter(({ folder }) => layerOf(folder) < 0).map(({ file }) => file)).toEqual([]);
});

test("imports run only downwards, types' too", () => {
  const upward = sources.flatMap(({ file, folder, imports }) =>
    imports
      .filter((name) => name.startsWith("."))
      .map((name) => posix.join(dirname(file), name))
      .filter((used) => ![folder, "generated"].includes(folderOf(used)) && layerOf(folderOf(used)) >= layerOf(folder))
      .map((used) => `${file} → ${used}`),
  );
  expect(upward).toEqual([]);
});

test("only the Node front ends use Node's modules", () => {
  const users = sources.filter(({ imports }) => imports.some((name) => name.startsWith("node:")));
  expect(users.filter(({ folder }) => !["node", "cli", "cohort"].includes(folder)).map(({ file }) => file)).toEqual([]);
});

test("front ends never look inside a case", () => {
  const frontEnds = sources.filter(({ folder }) => ["cli", "web", "cohort"].includes(folder));
  expect(frontEnds.filter(({ text }) => /\bcontentsOf\b/.test(text)).map(({ file }) => file)).toEqual([]);
});
