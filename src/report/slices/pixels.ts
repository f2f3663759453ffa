import { ASPECT, type Frame } from "./planes.js";
import type { Scale } from "./scales.js";
import type { Scene } from "./scene.js";
import { neighbours, type Sheet } from "./sheet.js";

/** Red, green, blue and alpha, row by row from the top left. */
export interface Pixels {
  readonly width: number;
  readonly height: number;
  readonly data: Uint8Array<ArrayBuffer>;
}

/** Gives a sheet's values along the pixel row at `v`, in an array that it reuses. NaN outside the sheet. */
type RowSampler = (v: number) => Float32Array;

/** The CT in grey under the colour wash. */
export function pixelsOf({ frame, image, wash }: Scene, width: number): Pixels {
  const height = Math.round(width / ASPECT);
  const data = new Uint8Array(4 * width * height);
  const [tissue, values, dose] = [image?.sheet, wash?.sheet, wash?.dose].map(
    (sheet) => sheet && rowSampler(sheet, frame, width),
  );
  const nothing = new Float32Array(width).fill(Number.NaN);
  const [black, white] = image?.window ?? [0, 1];
  for (let y = 0; y < height; y++) {
    const v = frame.top + ((y + 0.5) * frame.height) / height;
    const row = data.subarray(4 * width * y, 4 * width * (y + 1));
    paintGrey(row, tissue?.(v) ?? nothing, black, white);
    if (wash && values) blend(row, values(v), dose?.(v) ?? nothing, wash.scale);
  }
  return { width, height, data };
}

/** The nearest of 256 steps from `low` to `high`; 0 for NaN. */
function stepOf(value: number, low: number, high: number): number {
  if (value >= high) return 255;
  return value > low ? ((255 * (value - low)) / (high - low) + 0.5) | 0 : 0;
}

function paintGrey(row: Uint8Array, tissue: Float32Array, black: number, white: number): void {
  for (let x = 0; x < tissue.length; x++) {
    row[4 * x] = row[4 * x + 1] = row[4 * x + 2] = stepOf(tissue[x], black, white);
    row[4 * x + 3] = 255;
  }
}

function blend(row: Uint8Array, values: Float32Array, dose: Float32Array, { low, high, colors, gate }: Scale): void {
  const leastDoseGy = gate?.doseGy ?? 0;
  for (let x = 0; x < values.length; x++) {
    if (Number.isNaN(values[x]) || dose[x] < leastDoseGy) continue;
    const color = 4 * stepOf(values[x], low, high);
    const opacity = colors[color + 3];
    for (let channel = 0; channel < 3 && opacity > 0; channel++) {
      row[4 * x + channel] += (opacity * (colors[color + channel] - row[4 * x + channel])) >> 8;
    }
  }
}

/** Bilinear, at the pixels' centres. */
function rowSampler({ values, columns, rows, u0, v0, du, dv }: Sheet, frame: Frame, width: number): RowSampler {
  const [lefts, shares] = [new Int32Array(width), new Float32Array(width)];
  for (let x = 0; x < width; x++) {
    const across = neighbours((frame.left + ((x + 0.5) * frame.width) / width - u0) / du, columns);
    lefts[x] = across?.[0] ?? 0;
    shares[x] = across?.[2] ?? Number.NaN;
  }
  // One longer, since the last column's right neighbour is read too, with a share of 0.
  const line = new Float32Array(columns + 1);
  const sampled = new Float32Array(width);
  return (v): Float32Array => {
    const down = neighbours((v - v0) / dv, rows);
    if (!down) return sampled.fill(Number.NaN);
    const [first, second, share] = down;
    for (let column = 0; column < columns; column++) {
      line[column] = values[column + columns * first] * (1 - share) + values[column + columns * second] * share;
    }
    for (let x = 0; x < width; x++) sampled[x] = line[lefts[x]] + shares[x] * (line[lefts[x] + 1] - line[lefts[x]]);
    return sampled;
  };
}
