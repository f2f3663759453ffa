// The pencil beam of docs/dose.md, voxel by voxel in float64, with depths from plain small steps.
import { interpolate } from "../../src/dose/sampling.js";
import { centreOf } from "./support.js";

/** From the beam's frame to LPS. */
function rotate({ gantryDeg, couchDeg }, [x, y, z]) {
  const [g, c] = [gantryDeg, couchDeg].map((degrees) => (degrees * Math.PI) / 180);
  const [turnedX, turnedY] = [x * Math.cos(g) - y * Math.sin(g), x * Math.sin(g) + y * Math.cos(g)];
  return [turnedX * Math.cos(c) + z * Math.sin(c), turnedY, -turnedX * Math.sin(c) + z * Math.cos(c)];
}

const minus = (a, b) => a.map((value, i) => value - b[i]);

/** Over the last 250 mm before `end`. */
function march(powerAt, source, end) {
  const length = Math.hypot(...minus(end, source));
  const [bx, by, bz] = minus(source, end).map((mm) => mm / length);
  let [depthMm, skinMm] = [0, Number.NaN];
  for (let back = 0.01; back < 250; back += 0.02) {
    const power = powerAt(end[0] + back * bx, end[1] + back * by, end[2] + back * bz);
    depthMm += 0.02 * power;
    if (power > 0.05) skinMm = length - back;
  }
  return { depthMm, skinMm };
}

/** The dose and LET of the beam's first spot at a voxel, without a lateral cut-off. */
export function referencePencil(grid, powerAt, machine, lateral, beam) {
  const inPatient = (point) => rotate(beam, point).map((mm, i) => mm + beam.isocentreMm[i]);
  const [{ xMm, zMm, energyMeV }] = beam.spots;
  const sad = beam.sourceAxisDistanceMm;
  const source = inPatient([0, -sad, 0]);
  const far = inPatient([xMm * (1 + 100 / sad), 100, zMm * (1 + 100 / sad)]);
  const ray = minus(far, source).map((mm) => mm / Math.hypot(...minus(far, source)));
  const skinMm = march(powerAt, source, far).skinMm - sad + machine.sourceAxisDistanceMm;
  const curves = machine.curvesAt(energyMeV);
  const inAir = interpolate(curves.foci[0].distancesMm, curves.foci[0].sigmaMm, skinMm);
  return (voxel) => {
    const offset = minus(centreOf(grid, voxel), source);
    const r2 = Math.hypot(...offset) ** 2 - offset.reduce((sum, mm, i) => sum + mm * ray[i], 0) ** 2;
    const depthMm =
      march(powerAt, source, centreOf(grid, voxel)).depthMm + 0.0011 * (skinMm - machine.surfaceDistanceMm);
    const read = (values) => (values ? interpolate(curves.depthsMm, values, depthMm) : 0);
    const { sigmaMm, haloSigmaMm, haloShare } = curves[lateral];
    const [core, halo, share] = [read(sigmaMm) ** 2 + inAir ** 2, read(haloSigmaMm) ** 2 + inAir ** 2, read(haloShare)];
    const gaussian = (variance) => Math.exp(-r2 / (2 * variance)) / (2 * Math.PI * variance);
    const integral = depthMm > curves.depthsMm.at(-1) ? 0 : read(curves.doseGyMm2);
    return { dose: integral * ((1 - share) * gaussian(core) + share * gaussian(halo)), let: read(curves.let) };
  };
}
