import { ASPECT, type Frame } from "./planes.js";
import type { Scale } from "./scales.js";
import type { Scene } from "./scene.js";
import { neighbours, type Sheet } from "./sheet.js";

/** Red, green, blue and alpha, row by row from the top left. */
export interface Pixels {
  readonly width: number;
  readonly height: number;
  readonly data: Uint8ClampedArray<ArrayBuffer>;
}

/** The CT in grey under the colour wash. */
export function pixelsOf({ frame, image, wash }: Scene, width: number): Pixels {
  const height = Math.round(width / ASPECT);
  const data = new Uint8ClampedArray(4 * width * height).fill(255);
  const enlarge = (sheet: Sheet): Float32Array => resample(sheet, frame, width, height);
  const tissue = image && enlarge(image.sheet);
  const [black, white] = image?.window ?? [0, 1];
  for (let pixel = 0; pixel < width * height; pixel++) {
    const grey = tissue ? (255 * (tissue[pixel] - black)) / (white - black) : 0;
    data[4 * pixel] = data[4 * pixel + 1] = data[4 * pixel + 2] = grey;
  }
  if (wash) blend(data, enlarge(wash.sheet), wash.scale, wash.dose && enlarge(wash.dose));
  return { width, height, data };
}

function blend(data: Uint8ClampedArray, values: Float32Array, scale: Scale, dose?: Float32Array): void {
  const { low, high, colors } = scale;
  const leastDoseGy = scale.gate?.doseGy ?? 0;
  for (let pixel = 0; pixel < values.length; pixel++) {
    if (Number.isNaN(values[pixel]) || (dose && dose[pixel] < leastDoseGy)) continue;
    const color = 4 * Math.round(255 * Math.max(0, Math.min(1, (values[pixel] - low) / (high - low))));
    const opacity = colors[color + 3] / 255;
    for (let channel = 0; channel < 3 && opacity > 0; channel++) {
      data[4 * pixel + channel] += opacity * (colors[color + channel] - data[4 * pixel + channel]);
    }
  }
}

/** Bilinear, at the pixels' centres. NaN outside the sheet. */
function resample(sheet: Sheet, frame: Frame, width: number, height: number): Float32Array {
  const { values, columns, rows } = sheet;
  const resampled = new Float32Array(width * height).fill(Number.NaN);
  const line = new Float32Array(columns);
  const across = Array.from({ length: width }, (_, x) =>
    neighbours((frame.left + ((x + 0.5) * frame.width) / width - sheet.u0) / sheet.du, columns),
  );
  for (let y = 0; y < height; y++) {
    const down = neighbours((frame.top + ((y + 0.5) * frame.height) / height - sheet.v0) / sheet.dv, rows);
    if (!down) continue;
    const [first, second, share] = down;
    for (let column = 0; column < columns; column++) {
      line[column] = values[column + columns * first] * (1 - share) + values[column + columns * second] * share;
    }
    for (let x = 0; x < width; x++) {
      const pair = across[x];
      if (pair) resampled[x + width * y] = line[pair[0]] * (1 - pair[2]) + line[pair[1]] * pair[2];
    }
  }
  return resampled;
}
