// Each beam's spots as its source sees them, and its energy layers.
import { extent, group, max, rollup, sum } from "d3-array";
import type { Grid } from "../case/grid.js";
import type { Result } from "../case/result.js";
import type { BeamRecord } from "../case/spot-record.js";
import { frameOf, project } from "../dose/geometry.js";
import { chartOf, linearAxis, type Series } from "./chart.js";
import { type Content, type Markup, markup } from "./markup.js";
import { listStructures, targetNamesOf } from "./roles.js";
import { outlineOf, rulerOf } from "./slices/overlay.js";
import type { Sheet } from "./slices/sheet.js";
import type { View } from "./view.js";
import { counted, fixed, short } from "./words.js";

/** A place in the isocentre plane: u runs right and v down, as in a slice. */
interface Dot {
  readonly u: number;
  readonly v: number;
  readonly weight: number;
}

export interface WeighedBeam {
  readonly record: BeamRecord;
  readonly title: string;
  readonly spots: readonly (Dot & { readonly energyMeV: number })[];
  /** Those with any weight, by rising energy. */
  readonly layers: readonly { readonly energyMeV: number; readonly weight: number }[];
}

interface Shadow {
  readonly color: string;
  readonly sheet: Sheet;
}

const SIZE_CLASSES = 12;
const USUAL_SPACING_MM = 5;
const MARGIN_MM = 8;
/** More of a target's voxels add nothing to its shadow but time. */
const MOST_PROJECTED = 40_000;

/** Empty where the result does not know its spots. */
export function weighedBeams({ beams = [], weights }: Result): WeighedBeam[] {
  let next = 0;
  return beams.map((record, index) => {
    const { layer, xMm, zMm } = record.spots;
    const spots = layer.map((of, i) => ({
      u: xMm[i],
      v: -zMm[i],
      energyMeV: record.layers[of].energyMeV,
      weight: weights[next++],
    }));
    const byEnergy = group(spots, ({ energyMeV }) => energyMeV);
    const layers = Array.from(byEnergy, ([energyMeV, own]) => ({ energyMeV, weight: sum(own, ({ weight }) => weight) }))
      .filter(({ weight }) => weight > 0)
      .sort((a, b) => a.energyMeV - b.energyMeV);
    const title = `Beam ${index + 1}: gantry ${short(record.gantryDeg)}°, couch ${short(record.couchDeg)}°`;
    return { record, title, spots, layers };
  });
}

export const BEAMS_NOTE: Markup = markup`<p class="note">Spots as the source sees them in the isocentre plane, around the
  targets' outlines. A spot's area follows its weight, summed over the layers; grey spots are unused.</p>`;

export function beamCards(view: View, result: Result): Content {
  const card = (beam: WeighedBeam): Markup =>
    markup`<div class="beam"><h4>${beam.title}</h4>${beamFigures(view, result, beam)}</div>`;
  const beams = weighedBeams(result);
  return beams.length > 0 && markup`<div class="beams">${beams.map(card)}</div>${BEAMS_NOTE}`;
}

/** Of all layers, or of the one with that index. */
export function beamFigures(view: View, { plan }: Result, beam: WeighedBeam, layer?: number): Markup {
  const { grid, structures } = view.anatomy;
  const targets = targetNamesOf(plan);
  const shadows = listStructures(view).flatMap(({ name, color }): Shadow | [] => {
    const voxels = targets.includes(name) ? structures.find((each) => each.name === name)?.voxels : undefined;
    return grid && voxels?.length ? { color, sheet: shadowOf(grid, voxels, beam.record) } : [];
  });
  return markup`${eyeView(beam, shadows, layer)}${layerChart(beam, layer)}`;
}

function eyeView({ record, spots, layers, title }: WeighedBeam, outlined: readonly Shadow[], layer?: number): Markup {
  const shown = layer === undefined ? spots : spots.filter(({ energyMeV }) => energyMeV === layers[layer].energyMeV);
  const dots = rollup(
    shown,
    (same): Dot => ({ ...same[0], weight: sum(same, ({ weight }) => weight) }),
    ({ u, v }) => `${u} ${v}`,
  );
  const heaviest = max(dots.values(), ({ weight }) => weight) || 1;
  const widestMm = 1.05 * (record.spotSpacingMm ?? USUAL_SPACING_MM);
  // Round ends make each dot a path of no length, so one path draws all of a size.
  const bySize = group(dots.values(), ({ weight }) => Math.ceil(SIZE_CLASSES * Math.sqrt(weight / heaviest)));
  const paths = Array.from(bySize, ([size, same]) => {
    const path = same.map(({ u, v }) => `M${u.toFixed(1)} ${v.toFixed(1)}h.01`).join("");
    const widthMm = (widestMm * (size || 2)) / SIZE_CLASSES;
    return markup`<path class="${size === 0 ? "unused" : "spot"}" stroke-width="${widthMm.toFixed(2)}" d="${path}"/>`;
  });
  const corners = outlined.flatMap(({ sheet: { u0, v0, du, dv, columns, rows } }) => [
    { u: u0, v: v0 },
    { u: u0 + (columns - 1) * du, v: v0 + (rows - 1) * dv },
  ]);
  const all = [...spots, ...corners];
  const [[left = 0, right = 0], [top = 0, bottom = 0]] = [extent(all, ({ u }) => u), extent(all, ({ v }) => v)];
  const sideMm = Math.max(right - left, bottom - top) + 2 * MARGIN_MM;
  const box = [(left + right - sideMm) / 2, (top + bottom - sideMm) / 2, sideMm, sideMm].map((mm) => mm.toFixed(1));
  const used = counted(shown.filter(({ weight }) => weight > 0).length, "spot");
  const which =
    layer === undefined ? `in ${counted(layers.length, "layer")}` : `at ${fixed(layers[layer].energyMeV, 1)} MeV`;
  return markup`<div class="eye"><svg viewBox="${box.join(" ")}" role="img" aria-label="${title}: beam's eye view">
      ${paths}${outlined.toReversed().map(({ color, sheet }) => markup`<path class="shadow" stroke="${color}" d="${outlineOf(sheet)}"/>`)}
      <path class="isocentre" d="M-4 0H4M0 -4V4"/></svg>
    <span class="count">${used} ${which}</span>${rulerOf(sideMm)}</div>`;
}

function layerChart({ layers }: WeighedBeam, layer?: number): Content {
  if (layers.length === 0) return undefined;
  const bars = (name: string, color: string, of: WeighedBeam["layers"]): Series => ({
    name,
    color,
    hasBars: true,
    x: of.map(({ energyMeV }) => energyMeV),
    y: of.map(({ weight }) => weight),
  });
  const all = bars("Layers", layer === undefined ? "var(--accent)" : "var(--rule)", layers);
  return chartOf({
    title: "Energy layers",
    x: linearAxis("Energy [MeV]", layers[0].energyMeV - 1, layers[layers.length - 1].energyMeV + 1, 4),
    y: linearAxis("Weight [10⁶]", 0, max(layers, ({ weight }) => weight) ?? 1, 3),
    series: layer === undefined ? [all] : [all, bars("This layer", "var(--accent)", [layers[layer]])],
  });
}

const cast = new WeakMap<Int32Array, Map<string, Sheet>>();

/** 1 where the structure hides the isocentre plane from the source. */
function shadowOf(grid: Grid, voxels: Int32Array, beam: BeamRecord): Sheet {
  const known = cast.get(voxels) ?? new Map<string, Sheet>();
  const key = [beam.gantryDeg, beam.couchDeg, beam.sourceAxisDistanceMm, beam.isocentreMm].join();
  const shadow = known.get(key) ?? castShadow(grid, voxels, beam);
  cast.set(voxels, known.set(key, shadow));
  return shadow;
}

function castShadow({ x, y, z, spacingMm }: Grid, voxels: Int32Array, beam: BeamRecord): Sheet {
  const frame = frameOf(beam);
  const every = Math.ceil(voxels.length / MOST_PROJECTED);
  const [us, vs]: number[][] = [[], []];
  for (let at = 0; at < voxels.length; at++) {
    const voxel = voxels[at];
    const isEnd = voxels[at - 1] !== voxel - 1 || voxels[at + 1] !== voxel + 1;
    if (!isEnd && at % every > 0) continue;
    const line = Math.floor(voxel / y.length);
    const { xMm, zMm } = project(frame, [x[line % x.length], y[voxel % y.length], z[Math.floor(line / x.length)]]);
    us.push(xMm);
    vs.push(-zMm);
  }
  // Cells wider than a voxel, so that none inside the shadow is missed.
  const cellMm = 1.2 * Math.max(...spacingMm);
  const [[u0 = 0, u1 = 0], [v0 = 0, v1 = 0]] = [extent(us), extent(vs)];
  const [columns, rows] = [u1 - u0, v1 - v0].map((mm) => Math.round(mm / cellMm) + 1);
  const values = new Float32Array(columns * rows);
  for (let i = 0; i < us.length; i++)
    values[Math.round((us[i] - u0) / cellMm) + columns * Math.round((vs[i] - v0) / cellMm)] = 1;
  return { values, columns, rows, u0, v0, du: cellMm, dv: cellMm };
}
