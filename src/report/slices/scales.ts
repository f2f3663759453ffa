// Display windows, colour maps and iso-lines. Viridis, inferno and red-blue all read under colour blindness.
import { groups, nice, ticks } from "d3-array";
import { interpolateInferno, interpolateRdBu, interpolateViridis } from "d3-scale-chromatic";
import { MOST_GAMMA } from "../../evaluate/gamma.js";
import { targetsOf } from "../../plan/clinical/levels.js";
import type { Plan } from "../../plan/plan.js";
import { type Markup, markup } from "../markup.js";
import type { ShownQuantity } from "../view.js";
import { axisTitleOf, QUANTITY_NAMES, short, unitOf } from "../words.js";

export interface IsoLine {
  readonly level: number;
  readonly label: string;
  readonly dashed: boolean;
  /** Default: white. */
  readonly color?: string;
}

export interface Scale {
  readonly title: string;
  readonly low: number;
  readonly high: number;
  /** Red, green, blue and opacity for each of 256 steps. */
  readonly colors: Uint8Array;
  readonly isoLines: readonly IsoLine[];
  /** Nothing is drawn where the dose is below this. */
  readonly gate?: { readonly doseGy: number; readonly percent: number };
}

/** Doses are in percent of the highest prescription, and LET in keV/µm. The first iso-line is solid and the second dashed. */
export interface DisplayWindow {
  readonly high: number;
  readonly isoLevels: readonly [number, number];
  readonly gatePercent?: number;
  /** Whether each target has the first iso-line, at that share of its own dose. */
  readonly isForEachTarget?: boolean;
}

export type Windows = Readonly<Record<ShownQuantity, DisplayWindow>>;

/** LET is high in the faint dose beyond a beam's end, where it means little, so that is left out. */
const LET_GATE_PERCENT = 5;
/** For differences, whose colour at 0 would otherwise cover the whole CT. */
const DOSE_GATE_PERCENT = 1;

export const STANDARD_WINDOWS: Windows = {
  dose: { high: 110, isoLevels: [95, 50], isForEachTarget: true },
  let: { high: 8, isoLevels: [5, 3], gatePercent: LET_GATE_PERCENT },
  bio: { high: 130, isoLevels: [110, 80] },
};

/** Those of Figures 1 to 4 of Li et al. 2023. */
export const PAPER_WINDOWS: Windows = {
  dose: { high: 110, isoLevels: [110, 80] },
  let: { high: 5, isoLevels: [4, 3.2] },
  bio: { high: 110, isoLevels: [110, 80] },
};

/** Those of its Figure S1. */
export const SWEEP_WINDOWS: Windows = { ...PAPER_WINDOWS, dose: { high: 110, isoLevels: [105, 80] } };

const WASH_OPACITY = 0.72;

function colorTable(colorAt: (t: number) => string, opacityAt: (t: number) => number): Uint8Array {
  const table = new Uint8Array(4 * 256);
  for (let step = 0; step < 256; step++) {
    const color = colorAt(step / 255);
    const radix = color.startsWith("#") ? 16 : 10;
    const parts = color.match(radix === 16 ? /\w\w/g : /\d+/g) ?? [];
    const opacity = 255 * WASH_OPACITY * Math.max(0, Math.min(1, opacityAt(step / 255)));
    table.set([...parts.map((part) => Number.parseInt(part, radix)), opacity], 4 * step);
  }
  return table;
}

const fadeIn = (t: number): number => (t - 0.01) / 0.07;
const DOSE_COLORS = colorTable(interpolateViridis, fadeIn);
const LET_COLORS = colorTable(interpolateInferno, fadeIn);
const DIFFERENCE_COLORS = colorTable(
  (t) => interpolateRdBu(0.95 - 0.9 * t),
  () => 1,
);

function gateOf(percent: number | undefined, plan: Plan): Scale["gate"] {
  return percent === undefined ? undefined : { percent, doseGy: (percent * plan.prescription.dose) / 100 };
}

/** Pale, so that they are not taken for outlines. */
const ISO_COLORS = ["#fff", "#ffb3ec", "#ffd08a", "#a8ecff"];

/** One for each dose that a target is to get. */
function targetLinesOf(plan: Plan, percent: number): IsoLine[] {
  const byDose = groups(targetsOf(plan), ({ dose }) => dose);
  return byDose.map(([dose, targets], index) => ({
    level: (percent * dose) / 100,
    label: byDose.length > 1 ? `${percent}% of ${targets.map(({ structure }) => structure).join(", ")}` : `${percent}%`,
    dashed: false,
    color: ISO_COLORS[index % ISO_COLORS.length],
  }));
}

export function scaleOf(quantity: ShownQuantity, plan: Plan, windows: Windows): Scale {
  const { high, isoLevels, gatePercent, isForEachTarget } = windows[quantity];
  const isLet = quantity === "let";
  const unit = isLet ? 1 : Math.max(...targetsOf(plan).map(({ dose }) => dose)) / 100;
  const [first, second] = isoLevels.map((level, index) => ({
    level: level * unit,
    label: isLet ? `${level} keV/µm` : `${level}%`,
    dashed: index > 0,
  }));
  return {
    title: axisTitleOf(quantity, plan),
    low: 0,
    high: high * unit,
    colors: isLet ? LET_COLORS : DOSE_COLORS,
    isoLines: [...(isForEachTarget ? targetLinesOf(plan, isoLevels[0]) : [first]), second],
    gate: gateOf(gatePercent, plan),
  };
}

/** Fixed, so that a small difference looks small. */
export function differenceScaleOf(quantity: ShownQuantity, plan: Plan): Scale {
  const high = quantity === "let" ? 2 : nice(0, 0.15 * plan.prescription.dose, 2)[1];
  return {
    title: `${QUANTITY_NAMES[quantity]} difference [${unitOf(quantity, plan)}]`,
    low: -high,
    high,
    colors: DIFFERENCE_COLORS,
    isoLines: [],
    gate: gateOf(quantity === "let" ? LET_GATE_PERCENT : DOSE_GATE_PERCENT, plan),
  };
}

/** Blue passes and red fails. Voxels that were not compared hold 0, which is clear. */
export function gammaScaleOf({ percent, mm }: { percent: number; mm: number }): Scale {
  return {
    title: `Gamma index at ${percent}%/${mm} mm`,
    low: 0,
    high: MOST_GAMMA,
    colors: colorTable(
      (t) => interpolateRdBu(0.95 - 0.9 * t),
      (t) => t / 0.01,
    ),
    isoLines: [{ level: 1, label: "passes up to 1", dashed: false }],
  };
}

export function colorBar(scale: Scale): Markup {
  const { low, high, colors, isoLines, gate } = scale;
  const stops = Array.from({ length: 18 }, (_, stop) => `rgb(${colors.subarray(60 * stop, 60 * stop + 3).join()})`);
  const at = (value: number): string => `left:${short((100 * (value - low)) / (high - low))}%`;
  const dash = (line: IsoLine): string => (line.dashed ? "dashed" : "");
  const ink = ({ color = "#fff" }: IsoLine): string => `color:${color}`;
  return markup`<div class="color-bar">
    <div class="key"><b>${scale.title}</b>
      ${isoLines.map((line) => markup`<span><i class="iso ${dash(line)}" style="${ink(line)}"></i>${line.label}</span>`)}
      ${gate && markup`<span>where dose &gt; ${gate.percent}%</span>`}
    </div>
    <div class="ramp" style="background:linear-gradient(to right,${stops.join()})">
      ${isoLines.map((line) => markup`<i class="${dash(line)}" style="${at(line.level)};${ink(line)}"></i>`)}
      ${ticks(low, high, 6).map((tick) => markup`<span style="${at(tick)}">${short(tick)}</span>`)}
    </div>
  </div>`;
}
