import { InputError } from "../../../errors.js";
import type { ByteSource } from "../../source.js";
import type { MatFile } from "../node.js";

export async function openV73(source: ByteSource, _signal?: AbortSignal): Promise<MatFile> {
  throw new InputError(`${source.name} is MAT v7.3. Save it with save('-v7', …).`);
}
