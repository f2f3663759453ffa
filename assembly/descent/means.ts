// Terms on a mean m = Σ row·x, as a quadratic in m. `meanRows` has a row of f32 for each mean, `meanStride` elements
// apart, `meanCurvatures` an f32 for each, and `slopes` an f32 for each, which follows the spots' moves.
import { SweepJob } from "./job";

function rowValue(job: SweepJob, mean: u32, spot: u32): f32 {
  return load<f32>(job.meanRows + ((mean * job.meanStride + spot) << 2));
}

/** The slope Σ slope·row along the spot in lane 0, and the curvature Σ curvature·row² in lane 1. */
export function measureMeans(job: SweepJob, slopes: usize, spot: u32): v128 {
  let slope: f32 = 0;
  let curvature: f32 = 0;
  for (let mean: u32 = 0; mean < job.means; mean++) {
    const value = rowValue(job, mean, spot);
    slope += load<f32>(slopes + (mean << 2)) * value;
    curvature += load<f32>(job.meanCurvatures + (mean << 2)) * value * value;
  }
  return f32x4(slope, curvature, 0, 0);
}

/** slope += curvature·row·change */
export function moveMeans(job: SweepJob, slopes: usize, spot: u32, change: f32): void {
  for (let mean: u32 = 0; mean < job.means; mean++) {
    const moved = load<f32>(job.meanCurvatures + (mean << 2)) * rowValue(job, mean, spot) * change;
    store<f32>(slopes + (mean << 2), load<f32>(slopes + (mean << 2)) + moved);
  }
}
