import type { Grid } from "../../case/grid.js";
import { ATTRIBUTES } from "../../io/dicom/attributes.js";
import type { Attributes } from "./encode.js";

const TOP_PIXEL = 0xffff;

/** The image of an RT Dose: `factor · values`, in axial frames of 16 bits whose rows run along x. */
export function doseImage(values: Float32Array, factor: number, { x, y, z, spacingMm }: Grid): Attributes {
  const [nx, ny] = [x.length, y.length];
  const step = (values.reduce((highest, value) => Math.max(highest, value), 0) || 1) / TOP_PIXEL;
  const pixels = new DataView(new ArrayBuffer(2 * values.length));
  for (let iz = 0, from = 0; iz < z.length; iz++) {
    for (let ix = 0; ix < nx; ix++) {
      for (let iy = 0; iy < ny; iy++) {
        pixels.setUint16(2 * (ix + nx * (iy + ny * iz)), Math.round(Math.max(0, values[from++]) / step), true);
      }
    }
  }
  return {
    ImagePositionPatient: [x[0], y[0], z[0]],
    ImageOrientationPatient: [1, 0, 0, 0, 1, 0],
    PixelSpacing: [spacingMm[1], spacingMm[0]],
    SliceThickness: spacingMm[2],
    Rows: ny,
    Columns: nx,
    NumberOfFrames: z.length,
    FrameIncrementPointer: ATTRIBUTES.GridFrameOffsetVector[0],
    GridFrameOffsetVector: Array.from(z, (mm) => mm - z[0]),
    SamplesPerPixel: 1,
    PhotometricInterpretation: "MONOCHROME2",
    BitsAllocated: 16,
    BitsStored: 16,
    HighBit: 15,
    PixelRepresentation: 0,
    DoseGridScaling: step * factor,
    PixelData: new Uint8Array(pixels.buffer),
  };
}
