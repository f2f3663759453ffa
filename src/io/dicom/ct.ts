import { voxelCountOf } from "../../case/grid.js";
import type { Structure } from "../../case/patient.js";
import type { LoadFile } from "./catalog.js";
import type { Dataset } from "./dataset.js";
import { AIR_HU, HounsfieldScale, PADDING_HU } from "./pixels.js";
import type { Slice, Stack } from "./slices.js";
import { isLossy } from "./uids.js";

/** Copies an image's pixels in the grid's order: y fastest, both axes rising. */
export function copyInGridOrder(
  { x, y }: Pick<Slice, "x" | "y">,
  pixels: ArrayLike<number>,
  into: Int16Array | Float32Array,
): void {
  const first = Math.max(0, -x.stride * (x.count - 1)) + Math.max(0, -y.stride * (y.count - 1));
  for (let ix = 0, to = 0; ix < x.count; ix++) {
    for (let iy = 0, from = first + ix * x.stride; iy < y.count; iy++, from += y.stride) into[to++] = pixels[from];
  }
}

function blend(below: Int16Array, above: Int16Array, share: number): Int16Array {
  return below.map((hu, i) => Math.round(hu + share * (above[i] - hu)));
}

/** Hounsfield units on the stack's grid, linear between uneven slices. Only two files are held at a time. */
export async function loadCt({ slices, grid, even }: Stack, load: LoadFile): Promise<Int16Array> {
  const scale = new HounsfieldScale();
  const loadSlice = async (slice: Slice): Promise<Int16Array> => {
    const hu = new Int16Array(slice.x.count * slice.y.count);
    copyInGridOrder(slice, await scale.pixelsOf(await load(slice.file)), hu);
    return hu;
  };
  const values = new Int16Array(voxelCountOf(grid));
  let [index, below, above] = [1, await loadSlice(slices[0]), await loadSlice(slices[1])];
  for (const [iz, gridMm] of grid.z.entries()) {
    const zMm = even ? slices[iz].zMm : gridMm;
    while (slices[index].zMm < zMm && index + 1 < slices.length) {
      [below, above] = [above, await loadSlice(slices[++index])];
    }
    const share = (zMm - slices[index - 1].zMm) / (slices[index].zMm - slices[index - 1].zMm);
    values.set(share === 1 ? above : blend(below, above, share), iz * above.length);
  }
  return values;
}

/** Makes the padding in `hu` air, and names the structures in which that changes a range. */
export function settlePadding(hu: Int16Array, { slices }: Stack, structures: readonly Structure[]): string[] {
  if (!slices.some(({ file }) => file.head.has("PixelPaddingValue"))) return [];
  const padded = structures.filter(({ voxels, override }) => !override && voxels.some((at) => hu[at] === PADDING_HU));
  for (let at = 0; at < hu.length; at++) if (hu[at] === PADDING_HU) hu[at] = AIR_HU;
  if (padded.length === 0) return [];
  return [
    "The CT has padding in place of measured values in parts of these structures. It counts as air, so a beam that " +
      `crosses it may reach too far: ${padded.map(({ name }) => name).join(", ")}.`,
  ];
}

/** What an image may say of its own values, which makes ranges less certain. */
const CAVEATS: readonly [holds: (image: Dataset) => boolean, notice: string][] = [
  [
    (image) => isLossy(image.text("TransferSyntaxUID"), image.text("LossyImageCompression")),
    "The CT was compressed with loss, so its values are not quite the scanner's.",
  ],
  [
    (image) => !/^(no|none|0|)$/i.test(image.text("ContrastBolusAgent")),
    "The CT names a contrast agent. Tissue that holds it seems denser than it is at treatment, unless it is overridden.",
  ],
  [
    (image) => image.text("MultienergyCTAcquisition") === "YES" || /\bVMI\b/.test(image.text("ImageType")),
    "The CT is from a multi-energy scan. Its values need a stoppingPower table that was made for such images.",
  ],
  [
    (image) => Math.abs(Number(image.text("GantryDetectorTilt"))) >= 0.1,
    "The CT states a gantry tilt, but its images' positions and directions show none. They were taken as they are.",
  ],
];

export function ctNotices({ slices }: Stack): string[] {
  return CAVEATS.filter(([holds]) => slices.some(({ file }) => holds(file.head))).map(([, notice]) => notice);
}
