// A result's volumes as NumPy files. Unlike a MAT file that SciPy can read, these have no limit of size.
import type { Case } from "../case/case.js";
import type { Grid } from "../case/grid.js";
import type { Result } from "../case/result.js";
import { volumesOf } from "../evaluate/volumes.js";
import { withResult } from "../problem/of-result.js";
import type { TaskOptions } from "../problem/prepare.js";
import { highestOf, onCtGrid, oneFractionOf, shownLetOf } from "./ct-cubes.js";

/** The magic string, and version 1.0. */
const MAGIC = [0x93, ...new TextEncoder().encode("NUMPY"), 1, 0];
/** With the magic string and its own length. NumPy wants a multiple of 64. */
const HEADER_BYTES = 128;

interface NpyFile {
  readonly name: string;
  readonly chunks: AsyncIterable<Uint8Array>;
}

/** The whole course's dose and, with a LET matrix, LET and biological dose. Each is [z, y, x] on the CT's grid, or flat. */
export function npyFiles(patientCase: Case, result: Result, options: TaskOptions): Promise<NpyFile[]> {
  const { weights } = result;
  return withResult(patientCase, result, options, async (problem) => {
    const { rbe, prescription } = problem.plan;
    const { dose, bio } = volumesOf(oneFractionOf(problem), weights);
    const file = (name: string, values: Float32Array, scale?: number): NpyFile => ({
      name,
      chunks: encodeNpy(onCtGrid(problem, values, scale), problem.patient.grid),
    });
    const ofLet = bio
      ? [file("let.npy", shownLetOf(problem, weights, highestOf(dose))), file("bio.npy", bio, prescription.fractions)]
      : [];
    return [file("dose.npy", dose, rbe * prescription.fractions), ...ofLet];
  });
}

/** `values` run along y first, and the file along x, so each slice is transposed. */
async function* encodeNpy(values: Float32Array, grid: Grid | undefined): AsyncIterable<Uint8Array> {
  const [nz, ny, nx] = grid ? [grid.z.length, grid.y.length, grid.x.length] : [1, 1, values.length];
  const textBytes = HEADER_BYTES - MAGIC.length - 2;
  const text = `{'descr': '<f4', 'fortran_order': False, 'shape': (${grid ? `${nz}, ${ny}, ${nx}` : `${nx},`})}`;
  yield Uint8Array.of(...MAGIC, textBytes, 0, ...new TextEncoder().encode(`${text.padEnd(textBytes - 1)}\n`));
  for (let start = 0; start < values.length; start += ny * nx) {
    const slice = new Float32Array(ny * nx);
    for (let x = 0; x < nx; x++) for (let y = 0; y < ny; y++) slice[y * nx + x] = values[start + x * ny + y];
    yield new Uint8Array(slice.buffer);
  }
}
