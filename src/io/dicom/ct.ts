import { voxelCountOf } from "../../case/grid.js";
import type { LoadFile } from "./catalog.js";
import { hounsfieldUnits } from "./pixels.js";
import type { Slice, Stack } from "./slices.js";

/** A slice's Hounsfield units in the grid's order: y fastest, both axes rising. */
async function loadSlice({ file, x, y }: Slice, load: LoadFile): Promise<Int16Array> {
  const pixels = hounsfieldUnits(await load(file), x.count * y.count);
  const first = Math.max(0, -x.stride * (x.count - 1)) + Math.max(0, -y.stride * (y.count - 1));
  const values = new Int16Array(pixels.length);
  for (let ix = 0, to = 0; ix < x.count; ix++) {
    for (let iy = 0, from = first + ix * x.stride; iy < y.count; iy++, from += y.stride) values[to++] = pixels[from];
  }
  return values;
}

function blend(below: Int16Array, above: Int16Array, share: number): Int16Array {
  return below.map((hu, i) => Math.round(hu + share * (above[i] - hu)));
}

/** Hounsfield units on the stack's grid, linear between uneven slices. Only two files are held at a time. */
export async function loadCt({ slices, grid, even }: Stack, load: LoadFile): Promise<Int16Array> {
  const values = new Int16Array(voxelCountOf(grid));
  let [index, below, above] = [1, await loadSlice(slices[0], load), await loadSlice(slices[1], load)];
  for (const [iz, gridMm] of grid.z.entries()) {
    const zMm = even ? slices[iz].zMm : gridMm;
    while (slices[index].zMm < zMm && index + 1 < slices.length) {
      [below, above] = [above, await loadSlice(slices[++index], load)];
    }
    const share = (zMm - slices[index - 1].zMm) / (slices[index].zMm - slices[index - 1].zMm);
    values.set(share === 1 ? above : blend(below, above, share), iz * above.length);
  }
  return values;
}
