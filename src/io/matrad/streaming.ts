import { Field } from "../mat/field.js";
import type { MatValue } from "../mat/value.js";

/** The small fields that were gathered while streaming through a struct. */
export function structField(file: string, path: string, fields: ReadonlyMap<string, MatValue>): Field {
  return new Field(file, path, { kind: "struct", dims: [1, 1], items: [fields] });
}
