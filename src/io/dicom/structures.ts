import type { Structure } from "../../case/patient.js";
import { countIn, type Runs, voxelsIn } from "../../case/runs.js";
import { bodyRuns } from "./body.js";
import { type Contour, contourRuns, isAxial, reachesOutside } from "./contours.js";
import type { Dataset } from "./dataset.js";
import type { Stack } from "./slices.js";

const MAX_STRUCTURES = 1000;
/** In all structures together, at 4 bytes each. */
const MAX_VOXELS = 2 ** 29;
const MAX_COORDINATE_MM = 1e6;

const TARGET_TYPE = /^(PTV|CTV|GTV|ITV)$/;
const TARGET_NAME = /^[PCGI]TV/i;
const BODY_NAME = /^(body|external|patient|outline|(body|patient|outer|external)[ _-]?(contour|outline))$/i;
const EQUIPMENT_TYPE = /^(SUPPORT|FIXATION|BOLUS|MARKER|ISOCENTER|REGISTRATION)$/;

/** A region of interest, gathered from the structure set's three sequences. */
interface Roi {
  readonly number: number;
  readonly name: string;
  readonly type: string;
  readonly frameUid: string;
  readonly color?: Structure["color"];
  readonly overridesDensity: boolean;
  readonly contours: readonly Contour[];
}

export interface Anatomy {
  /** The structure set's SOPInstanceUID. */
  readonly uid: string;
  readonly structures: readonly Structure[];
  readonly body?: string;
  readonly nameOfRoi: ReadonlyMap<number, string>;
  readonly notices: readonly string[];
}

function closedContours(drawing: Dataset): Contour[] {
  return drawing
    .items("ContourSequence")
    .filter((contour) => contour.text("ContourGeometricType").startsWith("CLOSED"))
    .map((contour) => {
      const points = contour.numbers("ContourData");
      if (points.length % 3 || points.some((mm) => Math.abs(mm) > MAX_COORDINATE_MM))
        throw contour.invalid("ContourData");
      return points;
    })
    .filter((points) => points.length >= 9);
}

function colorOf(drawing: Dataset | undefined): Structure["color"] {
  const [red, green, blue] = (drawing?.text("ROIDisplayColor") ?? "").split("\\").map((part) => Number(part) / 255);
  return [red, green, blue].every((part) => part >= 0 && part <= 1) ? [red, green, blue] : undefined;
}

function roisOf(set: Dataset): Roi[] {
  const declared = set.items("StructureSetROISequence");
  if (declared.length > MAX_STRUCTURES) throw set.fault(`has more than the limit of ${MAX_STRUCTURES} structures`);
  // These sequences are required, and come last: without them the file has lost its end.
  for (const keyword of ["StructureSetROISequence", "ROIContourSequence"] as const) {
    if (!set.values.has(keyword)) throw set.invalid(keyword);
  }
  const [drawings, observations] = (["ROIContourSequence", "RTROIObservationsSequence"] as const).map((keyword) =>
    set.items(keyword).map((item) => ({ item, number: item.number("ReferencedROINumber") })),
  );
  const numbers = declared.map((item) => item.number("ROINumber"));
  if (new Set(numbers).size < numbers.length) throw set.fault("gives two structures the same ROINumber");
  return numbers.map((number, i) => {
    const drawn = drawings.filter((drawing) => drawing.number === number);
    const observed = observations.find((observation) => observation.number === number)?.item;
    return {
      number,
      name: declared[i].text("ROIName") || `ROI ${number}`,
      type: observed?.text("RTROIInterpretedType") ?? "",
      frameUid: declared[i].text("ReferencedFrameOfReferenceUID"),
      color: colorOf(drawn[0]?.item),
      overridesDensity: Boolean(observed?.items("ROIPhysicalPropertiesSequence").length),
      contours: drawn.flatMap(({ item }) => closedContours(item)),
    };
  });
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

function listed(rois: readonly Roi[], sentence: string): string[] {
  return rois.length ? [`${sentence}: ${rois.map((roi) => roi.name).join(", ")}.`] : [];
}

/** The structure set on the CT's grid, with a body contour from the image if it has none. */
export function readAnatomy(set: Dataset, stack: Stack, hu: Int16Array): Anatomy {
  const { grid } = stack;
  const image = stack.slices[0].file.head;
  const structures: Structure[] = [];
  let voxelCount = 0;
  const add = (runs: Runs, wanted: string, role: Structure["role"], color?: Structure["color"]): string | undefined => {
    const count = countIn(runs);
    voxelCount += count;
    if (voxelCount > MAX_VOXELS) {
      throw set.fault(
        `has more than the limit of ${MAX_VOXELS} voxels in its structures`,
        "Export fewer large structures.",
      );
    }
    if (count === 0) return undefined;
    const name = unusedName(wanted, structures);
    structures.push({ name, role, color, voxels: voxelsIn(runs) });
    return name;
  };

  const all = roisOf(set);
  const frameUid = image.text("FrameOfReferenceUID");
  const rois = all.some((roi) => roi.frameUid === frameUid)
    ? all.filter((roi) => [frameUid, ""].includes(roi.frameUid))
    : all;
  const nameOfRoi = new Map<number, string>();
  for (const roi of rois.filter(({ contours }) => contours.length && contours.every(isAxial))) {
    const name = add(contourRuns(roi.contours, stack), roi.name, roleOf(roi), roi.color);
    if (name) nameOfRoi.set(roi.number, name);
  }
  const kept = rois.filter((roi) => nameOfRoi.has(roi.number));
  if (!kept.length)
    throw set.fault("has no closed axial contour inside the CT", "Export the structures that were drawn on this CT.");

  const outline = kept.find(({ type }) => type === "EXTERNAL") ?? kept.find(({ name }) => BODY_NAME.test(name));
  const body = outline
    ? nameOfRoi.get(outline.number)
    : add(bodyRuns(hu, grid, image.text("PatientPosition")), "BODY", "oar");
  return {
    uid: set.text("SOPInstanceUID"),
    structures,
    body,
    nameOfRoi,
    notices: [...roiNotices(all, kept, nameOfRoi, stack), ...(outline ? [] : [bodyNotice(body)])],
  };
}

function bodyNotice(body: string | undefined): string {
  return body
    ? `There is no body contour, so ${body} was made from the CT, without the couch. Check it: outside all contours, nothing slows a beam and dose is 0.`
    : "There is no body contour, and the CT shows no body. Outside all contours, nothing slows a beam and dose is 0.";
}

function roiNotices(all: Roi[], kept: Roi[], nameOfRoi: Anatomy["nameOfRoi"], { grid }: Stack): string[] {
  return [
    ...listed(
      all.filter((roi) => !kept.includes(roi) && roi.contours.length),
      "Left out, as they are not axial, lie in another frame of reference or hold no CT voxel's centre",
    ),
    ...listed(
      kept.filter((roi) => nameOfRoi.get(roi.number) !== roi.name),
      "Repeated names were numbered",
    ),
    ...listed(
      kept.filter((roi) => reachesOutside(roi.contours, grid)),
      "These structures reach beyond the CT, which may lack slices, and were cut off",
    ),
    ...listed(
      kept.filter((roi) => roi.overridesDensity),
      "Density overrides are not applied, so ranges follow the CT's own values in",
    ),
  ];
}
