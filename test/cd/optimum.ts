// The exact optima of convex plans, from SciPy. Only the matrices and the structures' voxels come from the product.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { withProblem } from "../../src/problem/prepare.js";
import { PYTHON } from "../support/shared.js";

/** Returns the number of rows. */
function writeMatrix(path, matrix) {
  const [data, rows] = [new Float64Array(matrix.nonZeros), new Int32Array(matrix.nonZeros)];
  const starts = [0];
  for (const column of matrix.unpack()) {
    data.set(column.values, starts.at(-1));
    rows.set(column.rows, starts.at(-1));
    starts.push(starts.at(-1) + column.rows.length);
  }
  for (const [part, values] of Object.entries({ data, rows, starts: Int32Array.from(starts) })) {
    writeFileSync(`${path}.${part}`, values);
  }
  return 8 * matrix.tiling.tileCount;
}

/** The lowest F of each plan on a case that has its matrices, or null where the limits can't be met. */
export async function optimaOf(patientCase, plans) {
  const folder = mkdtempSync(join(tmpdir(), "letopt-"));
  try {
    const given = { voxelCount: 0, plans: [] };
    for (const input of plans) {
      await withProblem(patientCase, input, {}, async ({ plan, regions, influence }) => {
        for (const name of given.plans.length === 0 ? ["dose", "letDose"] : []) {
          given.voxelCount = writeMatrix(join(folder, name), influence.nominal[name]);
        }
        const placed = (goals) => goals.map((goal) => ({ ...goal, voxels: [...regions.goalVoxelsOf(goal.structure)] }));
        given.plans.push({ ...plan, objectives: placed(plan.objectives), constraints: placed(plan.constraints) });
      });
    }
    writeFileSync(join(folder, "plans.json"), JSON.stringify(given));
    const script = fileURLToPath(new URL("optimum.py", import.meta.url));
    const env = { ...process.env, OPENBLAS_NUM_THREADS: "1" };
    return JSON.parse(execFileSync(PYTHON, ["-B", script, folder], { env, timeout: 100_000 }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
