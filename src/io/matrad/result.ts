// Spot weights from a MAT file other than the input: our `result.mat`, or what matRad has saved.
import { InputError } from "../../platform/errors.js";
import type { MatFile } from "../mat/node.js";
import { readVariable } from "../mat/open.js";
import { faultOf, weightsIn } from "./weights.js";

/** `origin` is what `writeResultMat` saved of the result's spots, plan and engine. It is not yet checked. */
export async function readResultMat(file: MatFile): Promise<{ weights: number[]; origin: object }> {
  const resultGui = await readVariable(file, "resultGUI", { w: true, letoptResult: true });
  const [found] = weightsIn(resultGui, await readVariable(file, "stf", { ray: { weight: true } }));
  if (!found) throw new InputError(`${file.name} has neither resultGUI.w nor stf.ray.weight. Save resultGUI in it.`);
  const fault = faultOf(found);
  if (fault) throw new InputError(`${file.name}: ${found.place} ${fault}. Correct it and save the file again.`);
  const saved = resultGui.get("letoptResult");
  try {
    return { weights: Array.from(found.weights), origin: saved.exists ? { ...JSON.parse(saved.text()) } : {} };
  } catch {
    throw saved.fault("is not JSON", "Remove it.");
  }
}
