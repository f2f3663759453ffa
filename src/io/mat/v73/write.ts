// MATLAB's values as HDF5 objects, the way that MATLAB saves them.
import { memoized } from "../../../case/cache.js";
import { bytesOf } from "../numbers.js";
import { asUint64, doublesPart, entriesPart, entryCountOf, type Part, utf16Of } from "../parts.js";
import { HEADER_BYTES } from "../v5/format.js";
import { countOf, type Dims, EMPTY, type MatSparse, type MatStruct, type MatValue } from "../value.js";
import { REFERENCES, USER_BLOCK_BYTES } from "./format.js";
import { attribute, type Datatype, Hdf5Writer } from "./hdf5-writer.js";

const CLASSES = { numbers: "double", sparse: "double", text: "char", cell: "cell", struct: "struct" } as const;

/** What follows the MAT header. */
export function encodeV73(variables: ReadonlyMap<string, MatValue>): Part[] {
  const writer = new Hdf5Writer();
  const referenced = new Map<string, number>();

  // A group's members are sorted. This keeps their order, and libmatio finds the fields by it.
  const fieldList = memoized((fields: string) => writer.textsAttribute("MATLAB_fields", fields.split(",")));

  function array(type: Datatype, dims: Dims, data: Part, attributes?: number[][]): number {
    return writer.dataset(type, dims.toReversed(), writer.add(data), data.length, attributes);
  }

  function references(dims: Dims, items: readonly MatValue[], attributes?: number[][]): number {
    const addresses = items.map(add);
    for (const address of addresses) referenced.set(`r${referenced.size}`, address);
    return array("reference", dims, asUint64(addresses), attributes);
  }

  function struct({ dims, items }: MatStruct, className: number[]): number {
    const fieldAt = (field: string): number => {
      const values = items.map((item) => item.get(field) ?? EMPTY);
      return items.length === 1 ? add(values[0]) : references(dims, values);
    };
    const fields = [...items[0].keys()];
    const attributes = fields.length > 0 ? [className, fieldList(fields.join())] : [className];
    return writer.group(new Map(fields.map((field) => [field, fieldAt(field)])), attributes);
  }

  function sparse(matrix: MatSparse, className: number[]): number {
    const count = entryCountOf(matrix);
    const members = new Map([["jc", array("uint64", [matrix.columnStarts.length], asUint64(matrix.columnStarts))]]);
    if (count > 0) {
      const address = writer.add(entriesPart(matrix, 8, new Uint8Array(0)));
      members.set("ir", writer.dataset("uint64", [count], address, 8 * count));
      members.set("data", writer.dataset("double", [count], address + 8 * count, 8 * count));
    }
    return writer.group(members, [className, attribute("MATLAB_sparse", matrix.dims[0], "uint64")]);
  }

  function add(value: MatValue): number {
    if (value.kind === "object" || value.kind === "other") throw new Error("Only plain MATLAB values can be written.");
    const { dims } = value;
    if (value.kind === "numbers" && value.single)
      return array("single", dims, bytesOf(value.values), [attribute("MATLAB_class", "single")]);
    const isLogical = value.kind === "numbers" && value.logical;
    const className = attribute("MATLAB_class", isLogical ? "logical" : CLASSES[value.kind]);
    if (value.kind === "sparse") return sparse(value, className);
    if (countOf(dims) === 0)
      return array("uint64", [dims.length], asUint64(dims), [className, attribute("MATLAB_empty", 1, "uint8")]);
    if (value.kind === "cell") return references(dims, value.items, [className]);
    if (value.kind === "struct") return struct(value, className);
    if (value.kind === "text")
      return array("uint16", dims, utf16Of(value.text), [className, attribute("MATLAB_int_decode", 2)]);
    if (isLogical)
      return array("uint8", dims, Uint8Array.from(value.values), [className, attribute("MATLAB_int_decode", 1)]);
    return array("double", dims, doublesPart(value.values), [className]);
  }

  const root = new Map([...variables].map(([name, value]) => [name, add(value)]));
  if (referenced.size > 0) root.set(REFERENCES, writer.group(referenced));
  return [new Uint8Array(USER_BLOCK_BYTES - HEADER_BYTES), ...writer.finish(root)];
}
