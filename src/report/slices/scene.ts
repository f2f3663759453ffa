// What one picture holds, cut out of a view.
import type { Grid } from "../../case/grid.js";
import type { Listed } from "../roles.js";
import { type Anatomy, type PlanView, rbeFactorOf, type ShownQuantity, type View } from "../view.js";
import { type Frame, type Framing, frameOf, type Plane, project } from "./planes.js";
import { differenceScaleOf, type Scale, scaleOf, type Windows } from "./scales.js";
import { combined, maskOf, type Sheet, sheetOf } from "./sheet.js";

/** A quantity of one plan, or of that plan less another. */
export interface Layer {
  readonly quantity: ShownQuantity;
  readonly plan: PlanView;
  readonly less?: PlanView;
  readonly scale: Scale;
}

export interface Scene {
  readonly plane: Plane;
  readonly positionMm: number;
  readonly frame: Frame;
  readonly image?: { readonly sheet: Sheet; readonly window: readonly [black: number, white: number] };
  /** `dose` is there for a scale with a gate. */
  readonly wash?: { readonly sheet: Sheet; readonly scale: Scale; readonly dose?: Sheet };
  readonly outlines: readonly { readonly color: string; readonly mask: Sheet }[];
  /** The plan's highest dose, if this slice runs through it. */
  readonly maximum?: { readonly u: number; readonly v: number; readonly dose: number };
}

/** The values that are black and white. `wide` shows lung and bone beside soft tissue. */
const CT_WINDOWS = {
  wide: { hu: [-850, 1250], stoppingPower: [0.15, 1.7] },
  soft: { hu: [-160, 340], stoppingPower: [0.85, 1.2] },
  lung: { hu: [-1100, 300], stoppingPower: [-0.1, 1.2] },
} as const;

export type CtWindow = keyof typeof CT_WINDOWS;

/** The grid that pictures are framed on. Missing for arrays without one, which have no pictures. */
export function gridOf({ anatomy, plans }: View): Grid | undefined {
  return anatomy.grid ?? plans[0]?.volumes.grid;
}

export function layerOf(quantity: ShownQuantity, plan: PlanView, windows: Windows, less?: PlanView): Layer {
  const settings = plan.result.plan;
  const scale = less ? differenceScaleOf(quantity, settings) : scaleOf(quantity, settings, windows);
  return { quantity, plan, less, scale };
}

export interface SceneRequest {
  readonly plane: Plane;
  readonly framing: Framing;
  readonly structures: readonly Listed[];
  readonly layer?: Layer;
  readonly ctWindow?: CtWindow;
}

export function sceneOf(anatomy: Anatomy, request: SceneRequest): Scene {
  const { plane, framing, structures, layer, ctWindow = "wide" } = request;
  const { grid, image } = anatomy;
  const sheet = grid && image && sheetOf(grid, image.values, plane, framing.pointMm);
  return {
    plane,
    positionMm: framing.pointMm[plane.normal],
    frame: frameOf(framing, plane),
    image: image && sheet && { sheet, window: CT_WINDOWS[ctWindow][image.unit] },
    wash: layer && washOf(layer, request),
    maximum: maximumIn(request),
    // Reversed, so that the target is drawn last.
    outlines: structures.toReversed().flatMap(({ name, color }) => {
      const mask = outlineMask(anatomy, name, request);
      return mask ? { color, mask } : [];
    }),
  };
}

function maximumIn({ plane, framing, layer }: SceneRequest): Scene["maximum"] {
  if (!layer || layer.less) return undefined;
  const { result, volumes } = layer.plan;
  const { maximum } = result.metrics;
  if (!maximum?.positionMm || !volumes.grid) return undefined;
  const offMm = Math.abs(maximum.positionMm[plane.normal] - framing.pointMm[plane.normal]);
  const [u, v] = project(maximum.positionMm, plane);
  return offMm <= volumes.grid.spacingMm[plane.normal] / 2 ? { u, v, dose: maximum.dose } : undefined;
}

function washOf({ quantity, plan, less, scale }: Layer, { plane, framing }: SceneRequest): Scene["wash"] {
  const cut = ({ volumes: { grid, ...values } }: PlanView, shown: ShownQuantity): Sheet | undefined =>
    grid && values[shown] ? sheetOf(grid, values[shown], plane, framing.pointMm) : undefined;
  const cutBoth = (shown: ShownQuantity, combine: (a: number, b: number) => number): Sheet | undefined => {
    const first = cut(plan, shown);
    if (!less) return first;
    const second = cut(less, shown);
    return first && second && combined(first, second, combine);
  };
  const factor = less ? rbeFactorOf(quantity, less, plan) : 1;
  const sheet = cutBoth(quantity, (a, b) => a - factor * b);
  // A difference of LET needs dose in both plans, and one of dose in either.
  return sheet && { sheet, scale, dose: scale.gate && cutBoth("dose", quantity === "let" ? Math.min : Math.max) };
}

/** Structures are drawn as finely as they were given, on the CT's grid. Rings exist only on the dose grid. */
function outlineMask(anatomy: Anatomy, name: string, { plane, framing, layer }: SceneRequest): Sheet | undefined {
  const structure = anatomy.structures.find((other) => other.name === name);
  const doseGrid = layer?.plan.volumes.grid;
  const voxels = (structure ?? layer?.plan.rings.find((ring) => ring.name === name))?.voxels;
  const grid = structure ? (anatomy.grid ?? doseGrid) : doseGrid;
  return grid && voxels && maskOf(grid, voxels, plane, framing.pointMm);
}
