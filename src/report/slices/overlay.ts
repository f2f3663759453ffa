// The lines and labels over a picture's pixels.
import { nice } from "d3-array";
import { contours } from "d3-contour";
import { type Content, type Markup, markup } from "../markup.js";
import { fixed } from "../words.js";
import type { Scene } from "./scene.js";
import { combined, type Sheet } from "./sheet.js";

type Point = readonly [u: number, v: number];

/** Smoothing would shrink a loop with fewer corners. */
const FEWEST_TO_SMOOTH = 16;
const SIDES = ["left", "top", "right", "bottom"];

export function positionText({ plane, positionMm }: Scene): string {
  return `${"xyz"[plane.normal]} = ${fixed(positionMm, 1)} mm`;
}

export function overlayOf(scene: Scene): Markup {
  const { left, top, width, height } = scene.frame;
  return markup`<svg viewBox="${left} ${top} ${width} ${height}" aria-hidden="true">
      ${scene.outlines.map(({ mask, color }) => line(outlineOf(mask), "outline", color))}${isoLinesOf(scene)}
    </svg>${maximumMark(scene)}
    ${SIDES.map((side, index) => markup`<span class="side ${side}">${scene.plane.letters[index]}</span>`)}
    <span class="where"><b>${scene.plane.name}</b>${positionText(scene)}</span>
    ${rulerOf(width)}`;
}

export function rulerOf(pictureWidthMm: number): Markup {
  const rulerMm = nice(0, pictureWidthMm / 10, 1)[1];
  return markup`<span class="ruler" style="width:${(100 * rulerMm) / pictureWidthMm}%">${rulerMm} mm</span>`;
}

function maximumMark({ maximum, frame }: Scene): Content {
  if (!maximum) return undefined;
  const [across, down] = [(maximum.u - frame.left) / frame.width, (maximum.v - frame.top) / frame.height];
  const place = `left:${(100 * across).toFixed(2)}%;top:${(100 * down).toFixed(2)}%`;
  // The words stand in a corner, where they hide no dose.
  return markup`<span class="peak" style="${place}"></span><span class="peak-key">Max dose ${fixed(maximum.dose, 1)}</span>`;
}

/** Over a dark edge, so that it shows on every colour. */
function line(path: Content, kind: string, color: string): Markup {
  return markup`<g class="${kind}"><path class="edge" d="${path}"/><path stroke="${color}" d="${path}"/></g>`;
}

function isoLinesOf({ wash }: Scene): Markup[] {
  if (!wash) return [];
  const { dose, scale } = wash;
  const leastDoseGy = scale.gate?.doseGy ?? 0;
  const sheet = dose ? combined(wash.sheet, dose, (value, doseGy) => (doseGy < leastDoseGy ? 0 : value)) : wash.sheet;
  return scale.isoLines.map(({ level, dashed, color = "#fff" }) => {
    const path = loopsOf(sheet, level).map((loop) => `M${loop.map(pointText).join("L")}Z`);
    return line(path.join(""), dashed ? "iso dashed" : "iso", color);
  });
}

const outlines = new WeakMap<Sheet, Markup>();

export function outlineOf(mask: Sheet): Markup {
  const outline = outlines.get(mask) ?? markup`${outlinePath(mask)}`;
  outlines.set(mask, outline);
  return outline;
}

/** Curves through the middles of the contour's sides, which round off the voxels' corners. */
function outlinePath(mask: Sheet): string {
  const curves = loopsOf(mask, 0.5).map((loop) => {
    const corners = loop.length > FEWEST_TO_SMOOTH ? middlesOf(middlesOf(loop)) : loop;
    const middles = middlesOf(corners).map(pointText);
    return `M${middles.at(-1)}${corners.map((corner, i) => `Q${pointText(corner)} ${middles[i]}`).join("")}Z`;
  });
  return curves.join("");
}

function middlesOf(loop: readonly Point[]): Point[] {
  return loop.map(([u, v], index) => {
    const [nextU, nextV] = loop[(index + 1) % loop.length];
    return [(u + nextU) / 2, (v + nextV) / 2];
  });
}

function loopsOf({ values, columns, rows, u0, v0, du, dv }: Sheet, level: number): Point[][] {
  const { coordinates } = contours()
    .size([columns, rows])
    .contour(values as unknown as number[], level);
  // d3 puts sample i at i + ½, and repeats a loop's first point at its end.
  return coordinates.flat().map((loop) => loop.slice(1).map(([x, y]) => [u0 + (x - 0.5) * du, v0 + (y - 0.5) * dv]));
}

function pointText([u, v]: Point): string {
  return `${Math.round(10 * u) / 10} ${Math.round(10 * v) / 10}`;
}
