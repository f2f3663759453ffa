import type { ByteSource } from "../../../platform/source.js";
import type { MatFile, MatNode } from "../node.js";
import type { MatValue } from "../value.js";
import { Hdf5 } from "./hdf5.js";
import { openNode } from "./node.js";

/** The group that holds the properties of objects. */
const SUBSYSTEM = "#subsystem#";

/** Opens a MAT v7.3 file, reading only the variables' names. */
export async function openV73(source: ByteSource, signal?: AbortSignal): Promise<MatFile> {
  const file = new Hdf5(source, signal);
  const members = await file.members(await file.root());

  async function visit<T>(variable: string, use: (node: MatNode) => Promise<T>): Promise<T> {
    return use(await openNode(file, members.get(variable) as number));
  }

  async function readSubsystem(): Promise<MatValue | undefined> {
    return members.has(SUBSYSTEM) ? visit(SUBSYSTEM, (node) => node.read()) : undefined;
  }

  const variables = [...members.keys()].filter((name) => !name.startsWith("#"));
  return { name: source.name, variables, skipsFreely: true, visit, readSubsystem };
}
