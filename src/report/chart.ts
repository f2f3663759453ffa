// Line plots as SVG. Text and strokes keep their size at any width, since only the curves are scaled.
import { extent, nice, range, ticks } from "d3-array";
import { type Content, type Markup, markup } from "./markup.js";
import { short } from "./words.js";

export interface ChartAxis {
  readonly title: string;
  readonly low: number;
  readonly high: number;
  readonly ticks: readonly number[];
  readonly logarithmic?: boolean;
}

export interface LineStyle {
  readonly color: string;
  /** An SVG dash array. */
  readonly dash?: string;
}

export interface Series extends LineStyle {
  readonly name: string;
  readonly x: ArrayLike<number>;
  readonly y: ArrayLike<number>;
  readonly band?: { readonly lowest: ArrayLike<number>; readonly highest: ArrayLike<number> };
  readonly hasDots?: boolean;
  /** An upright line at each point, in place of a curve through them. */
  readonly hasBars?: boolean;
  readonly onRightAxis?: boolean;
}

export interface Chart {
  readonly title: string;
  readonly x: ChartAxis;
  readonly y: ChartAxis;
  readonly rightY?: ChartAxis;
  readonly series: readonly Series[];
  /** Upright lines, such as the prescriptions. */
  readonly marks?: readonly { readonly x: number; readonly name: string; readonly color: string }[];
}

export const DASHES = { dashed: "6 4", dotted: "1.5 3.5", dashDot: "8 3 1.5 3" } as const;

/** Widened to round numbers. */
export function linearAxis(title: string, least: number, most: number, tickCount: number = 6): ChartAxis {
  const [low, high] = nice(least, most > least ? most : least + 1, tickCount);
  return { title, low, high, ticks: ticks(low, high, tickCount) };
}

/** Spans the positive `values`. */
export function logAxis(title: string, values: readonly number[]): ChartAxis {
  const [least = 0.1, most = 1] = extent(values.filter((value) => value > 0));
  const [low, high] = [least / 1.15, most * 1.15];
  const decades = range(Math.floor(Math.log10(low)), Math.ceil(Math.log10(high)) + 1);
  const every = Math.ceil(decades.length / 8);
  const multiples = high / low > 1000 ? [1] : [1, 2, 5];
  const round = decades
    .filter((power) => power % every === 0)
    .flatMap((power) => multiples.map((m) => m * 10 ** power));
  const marks = high / low < 8 ? ticks(low, high, 5) : round.filter((mark) => mark >= low && mark <= high);
  return { title, low, high, ticks: marks, logarithmic: true };
}

/** From 0 at the axis's low end to 100 at its high end. */
function percentAlong({ low, high, logarithmic }: ChartAxis, value: number): number {
  const share = logarithmic
    ? Math.log(Math.max(value, low / 2) / low) / Math.log(high / low)
    : (value - low) / (high - low);
  return Math.round(1e4 * share) / 100;
}

function percentDown(axis: ChartAxis, value: number): number {
  return Math.round(100 * (100 - percentAlong(axis, value))) / 100;
}

export function chartOf(chart: Chart): Markup {
  const { title, x, y, rightY, series, marks = [] } = chart;
  const upright = (value: number): string => `M${percentAlong(x, value)} 0V100`;
  return markup`<figure class="chart ${rightY && "two-axes"}"><figcaption>${title}</figcaption>
    <div class="plot"><svg role="img" aria-label="${title}: ${y.title} against ${x.title}">
      <svg class="curves" viewBox="0 -1 100 101.5" preserveAspectRatio="none" y="-1%" height="101.5%">
        ${x.ticks.map((tick) => markup`<path class="grid" d="${upright(tick)}"/>`)}
        ${y.ticks.map((tick) => markup`<path class="grid" d="M0 ${percentDown(y, tick)}H100"/>`)}
        <path class="axis" d="M0 0V100H100${rightY && "V0"}"/>
        ${marks.map((mark) => markup`<path class="mark" stroke="${mark.color}" d="${upright(mark.x)}"><title>${mark.name}</title></path>`)}
        ${series.map((line) => bandOf(line, chart))}${series.map((line) => curveOf(line, chart))}
      </svg>
      ${x.ticks.map((tick) => markup`<text x="${percentAlong(x, tick)}%" y="100%" dy="15">${short(tick)}</text>`)}
      <text class="title" x="50%" y="100%" dy="32">${x.title}</text>
      ${sideLabels(y, "left")}${rightY && sideLabels(rightY, "right")}${series.map((line) => dotsOf(line, chart))}
    </svg></div></figure>`;
}

function sideLabels(axis: ChartAxis, side: "left" | "right"): Markup {
  const [x, sign] = side === "left" ? ["0", -1] : ["100%", 1];
  const labels = axis.ticks.map((tick) => short(tick));
  const titleOffset = sign * (18 + 6.2 * Math.max(3, ...labels.map(({ length }) => length)));
  const label = (tick: number, index: number): Markup =>
    markup`<text class="${side}" x="${x}" dx="${6 * sign}" y="${percentDown(axis, tick)}%" dy="4">${labels[index]}</text>`;
  return markup`${axis.ticks.map(label)}
    <svg x="${x}" y="50%"><text class="title" transform="translate(${titleOffset + 4}) rotate(-90)">${axis.title}</text></svg>`;
}

/** Points inside a level stretch are left out, which keeps files small. */
function pointsOf(line: Series, y: ArrayLike<number>, chart: Chart): string[] {
  const axis = (line.onRightAxis && chart.rightY) || chart.y;
  const down = Array.from(y, (value) => percentDown(axis, value));
  return down.flatMap((value, i) =>
    value === down[i - 1] && value === down[i + 1] ? [] : `${percentAlong(chart.x, line.x[i])} ${value}`,
  );
}

function curveOf(line: Series, chart: Chart): Content {
  const bar = (x: number, i: number): string => `M${percentAlong(chart.x, x)} 100V${percentDown(chart.y, line.y[i])}`;
  const path = line.hasBars ? Array.from(line.x, bar).join("") : `M${pointsOf(line, line.y, chart).join("L")}`;
  return (
    line.y.length > 0 &&
    markup`<path class="${line.hasBars ? "bars" : "curve"}" stroke="${line.color}" stroke-dasharray="${line.dash ?? "none"}" d="${path}"><title>${line.name}</title></path>`
  );
}

function bandOf(line: Series, chart: Chart): Content {
  if (!line.band) return undefined;
  const points = [...pointsOf(line, line.band.highest, chart), ...pointsOf(line, line.band.lowest, chart).reverse()];
  return markup`<path class="band" fill="${line.color}" d="M${points.join("L")}Z"/>`;
}

function dotsOf({ hasDots, x, y, color, name }: Series, chart: Chart): Content {
  const dot = (value: number, i: number): Markup =>
    markup`<circle cx="${percentAlong(chart.x, value)}%" cy="${percentDown(chart.y, y[i])}%" r="5" fill="${color}" stroke="var(--paper)"><title>${name}</title></circle>`;
  return hasDots && Array.from(x, dot);
}

export function swatchOf({ color, dash }: LineStyle): Markup {
  return markup`<svg class="swatch" viewBox="0 0 22 8" aria-hidden="true"><path d="M0 4H22" stroke="${color}" stroke-dasharray="${dash ?? "none"}"/></svg>`;
}

export function legendOf(entries: readonly (LineStyle & { readonly name: string })[]): Markup {
  return markup`<ul class="legend">${entries.map((entry) => markup`<li>${swatchOf(entry)}${entry.name}</li>`)}</ul>`;
}
