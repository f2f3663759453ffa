// The structure set on the CT's grid.
import type { Structure } from "../../case/patient.js";
import { countIn, type Runs, voxelsIn } from "../../case/runs.js";
import { bodyRuns } from "./body.js";
import { type Drawn, draw, isAxial, reachesOutside } from "./contours.js";
import type { Dataset } from "./dataset.js";
import { type Roi, roisOf } from "./rois.js";
import type { Stack } from "./slices.js";

/** In all structures together, at 4 bytes each. */
const MAX_VOXELS = 2 ** 29;

const TARGET_TYPE = /^(PTV|CTV|GTV|ITV)$/;
const TARGET_NAME = /^[PCGI]TV/i;
const BODY_NAME = /^(body|external|patient|outline|(body|patient|outer|external)[ _-]?(contour|outline))$/i;
const EQUIPMENT_TYPE = /^(SUPPORT|FIXATION|BOLUS|MARKER|ISOCENTER|REGISTRATION)$/;

/** A region of interest that became a structure. */
export interface Placed extends Omit<Drawn, "runs"> {
  readonly roi: Roi;
  /** The structure's. */
  readonly name: string;
}

export interface Anatomy {
  /** The structure set's SOPInstanceUID. */
  readonly uid: string;
  /** Without their density overrides, which depend on the plan. */
  readonly structures: readonly Structure[];
  readonly body?: string;
  readonly nameOfRoi: ReadonlyMap<number, string>;
  readonly placed: readonly Placed[];
  readonly notices: readonly string[];
}

function roleOf({ type, name }: Roi): Structure["role"] {
  if (EQUIPMENT_TYPE.test(type)) return "ignored";
  return TARGET_TYPE.test(type) || (TARGET_NAME.test(name) && /^(ORGAN|NONE|)$/.test(type)) ? "target" : "oar";
}

/** Plans name structures in any letter case, so names must differ by more than that. */
function unusedName(wanted: string, taken: readonly Structure[]): string {
  const names = new Set(taken.map(({ name }) => name.toLowerCase()));
  let name = wanted;
  for (let copy = 2; names.has(name.toLowerCase()); copy++) name = `${wanted} (${copy})`;
  return name;
}

/** A notice that ends with their names, if there are any. */
export function naming(sentence: string, named: readonly { readonly name: string }[]): string[] {
  return named.length ? [`${sentence}: ${named.map(({ name }) => name).join(", ")}.`] : [];
}

/** It has a body contour from the image if the set has none. */
export function readAnatomy(set: Dataset, stack: Stack, hu: Int16Array): Anatomy {
  const { grid } = stack;
  const image = stack.slices[0].file.head;
  const structures: Structure[] = [];
  let voxelCount = 0;
  const add = (runs: Runs, wanted: string, role: Structure["role"], roi?: Roi): string | undefined => {
    // A sheet that lies between the voxels' centres still slows the beams.
    const isOverridden = roi?.material !== undefined;
    const count = countIn(runs);
    voxelCount += count;
    if (voxelCount > MAX_VOXELS) {
      throw set.fault(
        `has more than the limit of ${MAX_VOXELS} voxels in its structures`,
        "Export fewer large structures.",
      );
    }
    if (count === 0 && !isOverridden) return undefined;
    const name = unusedName(wanted, structures);
    structures.push({ name, role, color: roi?.color, voxels: voxelsIn(runs) });
    return name;
  };

  const all = roisOf(set);
  const frameUid = image.text("FrameOfReferenceUID");
  const rois = all.some((roi) => roi.frameUid === frameUid)
    ? all.filter((roi) => [frameUid, ""].includes(roi.frameUid))
    : all;
  const placed: Placed[] = [];
  for (const roi of rois.filter(({ contours }) => contours.length && contours.every((one) => isAxial(one, grid)))) {
    const { runs, ...traits } = draw(roi.contours, stack);
    const name = add(runs, roi.name, roleOf(roi), roi);
    if (name) placed.push({ roi, name, ...traits });
  }
  const leftOut = leftOutNotices(all.filter((roi) => !placed.some((one) => one.roi === roi)));
  if (!placed.length) {
    const cure = "Export the structures that were drawn on this CT.";
    throw set.fault("has no closed axial contour inside the CT", [...leftOut, cure].join(" "));
  }

  const outline =
    placed.find(({ roi }) => roi.type === "EXTERNAL") ?? placed.find(({ roi }) => BODY_NAME.test(roi.name));
  const body = outline?.name ?? add(bodyRuns(hu, grid, image.text("PatientPosition")), "BODY", "oar");
  return {
    uid: set.text("SOPInstanceUID"),
    structures,
    body,
    nameOfRoi: new Map(placed.map(({ roi, name }) => [roi.number, name])),
    placed,
    notices: [...leftOut, ...placedNotices(placed, stack), ...(outline ? [] : [bodyNotice(body)])],
  };
}

function bodyNotice(body: string | undefined): string {
  return body
    ? `There is no body contour, so ${body} was made from the CT, without the couch. Check it: outside all contours, nothing slows a beam and dose is 0.`
    : "There is no body contour, and the CT shows no body. Outside all contours, nothing slows a beam and dose is 0.";
}

function leftOutNotices(rois: readonly Roi[]): string[] {
  const undrawn = rois.filter(({ contours }) => !contours.length);
  return [
    ...naming(
      "Left out, as they have no contours",
      undrawn.filter((roi) => !roi.hasOpenContours),
    ),
    ...naming(
      "Left out, as they are points or open lines",
      undrawn.filter((roi) => roi.hasOpenContours),
    ),
    ...naming(
      "Left out, as they are not axial, lie in another frame of reference or hold no CT voxel's centre",
      rois.filter(({ contours }) => contours.length),
    ),
    ...naming(
      "The density overrides of these structures were left out with them",
      rois.filter((roi) => roi.material),
    ),
  ];
}

function placedNotices(placed: readonly Placed[], { grid }: Stack): string[] {
  const traits: [string, (one: Placed) => boolean][] = [
    ["Repeated names were numbered", ({ roi, name }) => name !== roi.name],
    [
      "These structures reach beyond the CT, which may lack slices, and were cut off",
      ({ roi }) => reachesOutside(roi.contours, grid),
    ],
    ["Contours that cross were joined, where some systems would leave out their overlap, in", (one) => one.hasCrossing],
    ["Slices without contours lie between drawn ones, and stay gaps, in", (one) => one.skipsSlices],
    ["Contours of a type that is not the standard's were read as closed ones in", ({ roi }) => roi.hasOwnType],
    ["Points and open lines enclose nothing, and were left out of", ({ roi }) => roi.hasOpenContours],
    ["Contours have fewer points than they claim, and may be cut short, in", ({ roi }) => roi.lacksPoints],
  ];
  return traits.flatMap(([sentence, holds]) => naming(sentence, placed.filter(holds)));
}
