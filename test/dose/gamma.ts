import { largest } from "./support.js";

/** Trilinear, at a place counted in voxels. */
function valueAt({ x, y, z }, values, place) {
  const counts = [x.length, y.length, z.length];
  let sum = 0;
  for (let corner = 0; corner < 8; corner++) {
    const [ix, iy, iz] = place.map((at, axis) => Math.floor(at) + ((corner >> axis) & 1));
    if ([ix, iy, iz].some((index, axis) => index < 0 || index >= counts[axis])) continue;
    const weight = (1 - Math.abs(place[0] - ix)) * (1 - Math.abs(place[1] - iy)) * (1 - Math.abs(place[2] - iz));
    sum += weight * values[iy + y.length * (ix + x.length * iz)];
  }
  return sum;
}

/** The voxels above a tenth of the highest dose. */
export function dosedVoxels(dose) {
  const floor = 0.1 * largest(dose);
  return [...dose.keys()].filter((voxel) => dose[voxel] > floor);
}

/** The percentage of dosed voxels with a global gamma index of at most 1, searched in fifths of `mm`. */
export function gammaPassRate(grid, reference, tested, percent, mm) {
  const steps = [-5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5].map((step) => step / 5);
  const offsets = steps
    .flatMap((a) => steps.flatMap((b) => steps.map((c) => [a, b, c])))
    .filter((offset) => Math.hypot(...offset) <= 1)
    .sort((a, b) => Math.hypot(...a) - Math.hypot(...b));
  const tolerance = (percent / 100) * largest(reference);
  const voxels = dosedVoxels(reference);
  const passed = voxels.filter((voxel) => {
    const line = Math.floor(voxel / grid.y.length);
    const place = [line % grid.x.length, voxel % grid.y.length, Math.floor(line / grid.x.length)];
    return offsets.some((offset) => {
      const near = place.map((at, axis) => at + (offset[axis] * mm) / grid.spacingMm[axis]);
      return Math.hypot((valueAt(grid, tested, near) - reference[voxel]) / tolerance, ...offset) <= 1;
    });
  });
  return (100 * passed.length) / voxels.length;
}
