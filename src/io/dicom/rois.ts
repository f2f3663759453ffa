// The regions of interest of an RT Structure Set, as the file gives them (PS3.3 C.8.8.5, C.8.8.6 and C.8.8.8).
import type { Structure } from "../../case/patient.js";
import type { Dataset } from "./dataset.js";
import { type Material, materialOf } from "./materials.js";
import type { Contour } from "./outlines.js";

const MAX_STRUCTURES = 1000;
const MAX_CONTOURS = 100_000;
const MAX_COORDINATE_MM = 1e6;

/** The standard's types that enclose nothing. */
const OPEN_TYPE = /^(POINT|OPEN)/;
const CLOSED_TYPE = /^(CLOSED_PLANAR|CLOSEDPLANAR_XOR)$/;

/** A region of interest, gathered from the structure set's three sequences. */
export interface Roi {
  readonly number: number;
  readonly name: string;
  readonly type: string;
  readonly frameUid: string;
  readonly color?: Structure["color"];
  /** Those that enclose something. */
  readonly contours: readonly Contour[];
  /** Whether it has points or open lines. */
  readonly hasOpenContours: boolean;
  /** Whether a closed contour has a type that is not the standard's, such as a viewer's INTERPOLATED_PLANAR. */
  readonly hasOwnType: boolean;
  /** Whether a contour has fewer points than it claims. */
  readonly lacksPoints: boolean;
  /** Whether the file gives it physical properties or a material's name. */
  readonly claimsMaterial: boolean;
  readonly material?: Material;
}

const typeOf = (item: Dataset): string => item.text("ContourGeometricType").toUpperCase();

function contourOf(item: Dataset): Contour {
  const points = item.numbers("ContourData");
  if (points.length % 3 || points.some((mm) => Math.abs(mm) > MAX_COORDINATE_MM)) throw item.invalid("ContourData");
  const offsetMm = item.text("ContourOffsetVector") ? item.within("ContourOffsetVector", -1000, 1000, 3) : undefined;
  return {
    points: offsetMm ? points.map((mm, i) => mm + offsetMm[i % 3]) : points,
    isExclusive: typeOf(item).endsWith("XOR"),
    slabMm: item.optionalNumber("ContourSlabThickness") ?? 0,
  };
}

function drawingOf(
  set: Dataset,
  drawings: readonly Dataset[],
): Pick<Roi, "contours" | "hasOpenContours" | "hasOwnType" | "lacksPoints"> {
  const items = drawings.flatMap((drawing) => drawing.items("ContourSequence"));
  if (items.length > MAX_CONTOURS)
    throw set.fault(`has more than the limit of ${MAX_CONTOURS} contours in a structure`);
  const closed = items.filter((item) => !OPEN_TYPE.test(typeOf(item)));
  const contours = closed.map(contourOf);
  return {
    contours: contours.filter(({ points }) => points.length >= 9),
    hasOpenContours: closed.length < items.length,
    hasOwnType: closed.some((item) => !CLOSED_TYPE.test(typeOf(item))),
    // A closed contour may count its first point twice.
    lacksPoints: closed.some(
      (item, i) => Number(item.text("NumberOfContourPoints")) > contours[i].points.length / 3 + 1,
    ),
  };
}

function colorOf(drawing: Dataset | undefined): Structure["color"] {
  const [red, green, blue] = (drawing?.text("ROIDisplayColor") ?? "").split("\\").map((part) => Number(part) / 255);
  return [red, green, blue].every((part) => part >= 0 && part <= 1) ? [red, green, blue] : undefined;
}

export function roisOf(set: Dataset): Roi[] {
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
  if (drawings.some(({ item, number }) => !numbers.includes(number) && item.has("ContourSequence")))
    set.file.notices.add("The structure set has contours for a structure that it does not list. They were left out.");
  return numbers.map((number, i) => {
    const [drawn, observed] = [drawings, observations].map((all) =>
      all.filter((one) => one.number === number).map(({ item }) => item),
    );
    const properties = observed.flatMap((item) => item.items("ROIPhysicalPropertiesSequence"));
    return {
      number,
      name: declared[i].text("ROIName") || `ROI ${number}`,
      type: observed.map((item) => item.text("RTROIInterpretedType").toUpperCase()).find(Boolean) ?? "",
      frameUid: declared[i].text("ReferencedFrameOfReferenceUID"),
      color: colorOf(drawn[0]),
      ...drawingOf(set, drawn),
      claimsMaterial: properties.length > 0 || observed.some((item) => item.text("MaterialID")),
      material: materialOf(properties),
    };
  });
}
