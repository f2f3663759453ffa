// Colours for structures, so that those near each other can be told apart.
import { greatest, range } from "d3-array";
import { interpolateSinebow } from "d3-scale-chromatic";

/** Okabe and Ito's colours, then some of Paul Tol's: both sets stay apart under colour blindness. */
export const LINE_COLORS = ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#999933", "#aa4499"];
export const TARGET_COLOR: string = LINE_COLORS[0];
export const BODY_COLOR = "#8a929c";

/** Each shows on white, on black and on the dose's colours, and no two are alike. */
const STRUCTURE_COLORS = [
  "#00c4b8",
  "#7b4fe0",
  "#d9b800",
  "#d6249f",
  "#0072b2",
  "#6cbf1a",
  "#c4123c",
  "#56b4e9",
  "#009e73",
  "#8c564b",
];

type Rgb = readonly number[];

function rgbOf(color: string): Rgb {
  const isHex = color.startsWith("#");
  return (color.match(isHex ? /\w\w/g : /\d+/g) ?? []).map((part) => Number.parseInt(part, isHex ? 16 : 10));
}

/** The "redmean" distance, which follows the eye fairly well. Black and white are 765 apart. */
function distanceOf([r1, g1, b1]: Rgb, [r2, g2, b2]: Rgb): number {
  const red = (r1 + r2) / 512;
  return Math.sqrt((2 + red) * (r1 - r2) ** 2 + 4 * (g1 - g2) ** 2 + (3 - red) * (b1 - b2) ** 2);
}

/** As many hues as are needed, shaded to show on white paper. */
function furtherColors(count: number): string[] {
  return range(count).map((i) => {
    const shade = i % 2 === 0 ? 0.9 : 0.7;
    return `rgb(${rgbOf(interpolateSinebow(i / count)).map((part) => Math.round(shade * part))})`;
  });
}

/** About a third of the way from black to white: colours that far apart can be told apart even in thin lines. */
const FAR_ENOUGH = 265;

/**
 * Adds a colour for each of `names` to those that are `fixed`. In turn, each takes the first unused colour that is far
 * enough from the others, its neighbours above all, or else the furthest.
 */
export function colorsFor(
  names: readonly string[],
  fixed: ReadonlyMap<string, string>,
  areNeighbours: (one: string, other: string) => boolean,
): Map<string, string> {
  const colors = new Map(fixed);
  const unused = new Map([...STRUCTURE_COLORS, ...furtherColors(names.length)].map((color) => [color, rgbOf(color)]));
  for (const name of names.filter((each) => !fixed.has(each))) {
    // Grey is taken for no hue, however near it lies.
    const hued = [...colors].filter(([, color]) => color !== BODY_COLOR);
    // All meet in the histograms, so the others must differ too, but half as much will do.
    const taken = hued.map(([other, color]) => ({ rgb: rgbOf(color), factor: areNeighbours(name, other) ? 1 : 2 }));
    const roomOf = (rgb: Rgb): number =>
      Math.min(FAR_ENOUGH, ...taken.map((other) => other.factor * distanceOf(rgb, other.rgb)));
    const [color] = greatest(unused, ([, rgb]) => roomOf(rgb)) ?? [BODY_COLOR];
    unused.delete(color);
    colors.set(name, color);
  }
  return colors;
}
