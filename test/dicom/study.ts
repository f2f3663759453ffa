// Small DICOM studies with known geometry. Each builder returns attributes, so that a test can change them.
import { encodeFile } from "../../src/export/dicom/encode.js";
import { readDicom } from "../../src/io/dicom/read.js";
import { SOP_CLASS } from "../../src/io/dicom/uids.js";
import { bytesSource } from "../../src/platform/source.js";

export const FRAME = "1.2.3.1";
export const SERIES = "1.2.3.2";
export const STRUCTURE_SET = "1.2.3.3";

export const steps = (first, last, step) =>
  Array.from({ length: Math.round((last - first) / step) + 1 }, (_, i) => first + i * step);

/** Row and column directions as scanners write them. */
export const ORIENTATIONS = {
  HFS: [1, 0, 0, 0, 1, 0],
  HFP: [-1, 0, 0, 0, -1, 0],
  FFS: [-1, 0, 0, 0, 1, 0],
  FFP: [1, 0, 0, 0, -1, 0],
  HFDL: [0, -1, 0, 1, 0, 0],
  HFDR: [0, 1, 0, -1, 0, 0],
  FFDL: [0, 1, 0, 1, 0, 0],
  FFDR: [0, -1, 0, -1, 0, 0],
};

/** Slices that sample `huAt(x, y, z)` at `xs`, `ys` and `zs`, whichever way the images run. */
export function ctSeries({
  xs = steps(-39, 39, 2),
  ys = steps(-28.5, 28.5, 3),
  zs = steps(-12, 12, 3),
  huAt = (x, y, _z) => (Math.abs(x) < 30 && Math.abs(y) < 21 ? 0 : -1000),
  position = "HFS",
  ...more
} = {}) {
  const cosines = ORIENTATIONS[position];
  const [along, down] = [0, 3].map((first) => {
    const axis = cosines[first] ? 0 : 1;
    const centres = axis ? ys : xs;
    return { axis, centres: cosines[first + axis] > 0 ? centres : centres.toReversed() };
  });
  const pointAt = (column, row) => (along.axis ? [row, column] : [column, row]);
  return zs.map((z, i) => {
    const pixels = down.centres.flatMap((row) =>
      along.centres.map((column) => huAt(...pointAt(column, row), z) + 1024),
    );
    return {
      SOPClassUID: SOP_CLASS.ct,
      SOPInstanceUID: `${more.SeriesInstanceUID ?? SERIES}.${i + 1}`,
      Modality: "CT",
      PatientName: "Secret^Pätient",
      PatientID: "SECRET-7",
      StudyInstanceUID: "1.2.3",
      StudyID: "1",
      StudyDate: "20200101",
      StudyTime: "120000",
      SeriesInstanceUID: SERIES,
      FrameOfReferenceUID: FRAME,
      PatientPosition: position,
      ImagePositionPatient: [...pointAt(along.centres[0], down.centres[0]), z],
      ImageOrientationPatient: cosines,
      PixelSpacing: [down, along].map(({ centres }) => Math.abs(centres[1] - centres[0])),
      SliceThickness: 3,
      Rows: down.centres.length,
      Columns: along.centres.length,
      SamplesPerPixel: 1,
      PhotometricInterpretation: "MONOCHROME2",
      BitsAllocated: 16,
      BitsStored: 16,
      HighBit: 15,
      PixelRepresentation: 0,
      RescaleIntercept: -1024,
      RescaleSlope: 1,
      PixelData: new Uint8Array(Uint16Array.from(pixels).buffer),
      ...more,
    };
  });
}

/** A rectangle on each of the slices `zs`. */
export const box = ([x0, x1], [y0, y1], zs) => zs.map((z) => [x0, y0, z, x1, y0, z, x1, y1, z, x0, y1, z]);

export const TARGET = { name: "Target", type: "PTV", contours: box([0, 12], [-6, 6], [-3, 0, 3]) };

export function structureSet(rois = [TARGET], { series = SERIES, frame = FRAME, ...more } = {}) {
  return {
    SOPClassUID: SOP_CLASS.structureSet,
    SOPInstanceUID: STRUCTURE_SET,
    Modality: "RTSTRUCT",
    ReferencedFrameOfReferenceSequence: [
      { RTReferencedStudySequence: [{ RTReferencedSeriesSequence: [{ SeriesInstanceUID: series }] }] },
    ],
    StructureSetROISequence: rois.map((roi, i) => ({
      ROINumber: i + 1,
      ROIName: roi.name,
      ReferencedFrameOfReferenceUID: roi.frame ?? frame,
    })),
    ROIContourSequence: rois.map((roi, i) => ({
      ReferencedROINumber: i + 1,
      ROIDisplayColor: [255, 0, 51],
      ContourSequence: roi.contours.map((contour) => ({
        ContourGeometricType: contour.length === 3 ? "POINT" : "CLOSED_PLANAR",
        ...(Array.isArray(contour) ? { ContourData: contour } : contour),
      })),
    })),
    RTROIObservationsSequence: rois.map((roi, i) => ({
      ReferencedROINumber: i + 1,
      RTROIInterpretedType: roi.type ?? "ORGAN",
      ROIPhysicalPropertiesSequence:
        roi.properties &&
        Object.entries(roi.properties).map(([ROIPhysicalProperty, value]) => ({
          ROIPhysicalProperty,
          ...(Array.isArray(value) ? { ROIElementalCompositionSequence: value } : { ROIPhysicalPropertyValue: value }),
        })),
    })),
    ...more,
  };
}

/** One beam with two layers: spots of 1 and 3 parts at 100 MeV, and one of 4 parts at 70 MeV. 8·10⁸ protons in all. */
export function ionPlan({ position = "HFS", beam = {}, first = {}, second = {}, meterset = 8e8, ...more } = {}) {
  const layer = (positions, weights) => ({
    NumberOfScanSpotPositions: weights.length,
    ScanSpotPositionMap: positions,
    ScanSpotMetersetWeights: weights,
  });
  const setUp = { GantryAngle: 0, PatientSupportAngle: 0, IsocenterPosition: [6, 0, 0] };
  return {
    SOPClassUID: SOP_CLASS.ionPlan,
    SOPInstanceUID: "1.2.3.4",
    FrameOfReferenceUID: FRAME,
    PatientSetupSequence: [{ PatientSetupNumber: 1, PatientPosition: position }],
    DoseReferenceSequence: [
      { DoseReferenceStructureType: "VOLUME", ReferencedROINumber: 1, TargetPrescriptionDose: 54 },
    ],
    FractionGroupSequence: [
      { NumberOfFractionsPlanned: 27, ReferencedBeamSequence: [{ ReferencedBeamNumber: 5, BeamMeterset: meterset }] },
    ],
    IonBeamSequence: [
      {
        BeamNumber: 5,
        RadiationType: "PROTON",
        ScanMode: "MODULATED",
        PrimaryDosimeterUnit: "NP",
        VirtualSourceAxisDistances: [2000, 2000],
        FinalCumulativeMetersetWeight: 8,
        IonControlPointSequence: [
          { ...setUp, NominalBeamEnergy: 100, ...layer([4, -7, 0, 0], [1, 3]), ...first },
          layer([4, -7, 0, 0], [0, 0]),
          { NominalBeamEnergy: 70, ...layer([-2, 5], [4]), ...second },
          layer([-2, 5], [0]),
        ],
        ...beam,
      },
    ],
    ...more,
  };
}

/** `gyAt(x, y, z)` in steps of 1 mGy, for the plan of `ionPlan`. `zs` are in the order of the frames. */
export function rtDose({
  gyAt,
  xs = steps(-40, 40, 4),
  ys = steps(-30, 30, 5),
  zs = steps(-14, 14, 2),
  position = "HFS",
  bits = 16,
  beams,
  ...more
}) {
  const frames = ctSeries({ xs, ys, zs, position, huAt: (x, y, z) => Math.round(1000 * gyAt(x, y, z)) - 1024 });
  const words = frames.flatMap(({ PixelData }) => [...new Uint16Array(PixelData.buffer)]);
  const [rowX, rowY, , columnX, columnY] = ORIENTATIONS[position];
  return {
    ...frames[0],
    SOPClassUID: SOP_CLASS.dose,
    SOPInstanceUID: "1.2.3.5",
    Modality: "RTDOSE",
    NumberOfFrames: zs.length,
    GridFrameOffsetVector: zs.map((z) => (z - zs[0]) * (rowX * columnY - rowY * columnX)),
    BitsAllocated: bits,
    BitsStored: bits,
    HighBit: bits - 1,
    RescaleIntercept: undefined,
    RescaleSlope: undefined,
    DoseUnits: "GY",
    DoseType: "PHYSICAL",
    DoseSummationType: beams ? "BEAM" : "PLAN",
    DoseGridScaling: bits === 16 ? 1e-3 : 1e-7,
    ReferencedRTPlanSequence: [
      {
        ReferencedSOPInstanceUID: "1.2.3.4",
        ReferencedFractionGroupSequence: beams && [
          { ReferencedBeamSequence: beams.map((ReferencedBeamNumber) => ({ ReferencedBeamNumber })) },
        ],
      },
    ],
    PixelData: new Uint8Array(
      (bits === 16 ? Uint16Array.from(words) : Uint32Array.from(words, (word) => 1e4 * word)).buffer,
    ),
    ...more,
  };
}

export const bytesOf = (file) => (file instanceof Uint8Array ? file : encodeFile(file));
export const sourcesOf = (files) => files.map((file, i) => bytesSource(bytesOf(file), `secret/file${i}`));
export const read = (files, options) => readDicom(sourcesOf(files), options);

export const pointOf = ({ x, y, z }, voxel) => [
  x[Math.floor(voxel / y.length) % x.length],
  y[voxel % y.length],
  z[Math.floor(voxel / y.length / x.length)],
];

/** The rising voxels whose centres pass `isInside(x, y, z)`. */
export function voxelsWhere(grid, isInside) {
  const all = new Int32Array(grid.x.length * grid.y.length * grid.z.length).map((_, voxel) => voxel);
  return all.filter((voxel) => isInside(...pointOf(grid, voxel)));
}

export const structureOf = (patient, name) => patient.structures.find((structure) => structure.name === name);
