/** What a sweep works on. `SweepJob` in src/wasm/sweep-job.ts writes these fields, four bytes each, in this order. */
@unmanaged
export class SweepJob {
  // The sweep matrix, and what takes its values to units of d and e.
  entries!: usize;
  scenarios!: u32;
  scale!: f32;
  // Each part has its own states: `tiles` of the foreground, and then the coarse ones.
  states!: usize;
  tiles!: u32;
  coarseTiles!: u32;
  // The foreground's model, made at `startD` and `startE`. The vectors for e are 0 where no term uses LET.
  slopeD!: usize;
  slopeE!: usize;
  curvatureDD!: usize;
  curvatureDE!: usize;
  curvatureEE!: usize;
  startD!: usize;
  startE!: usize;
  // The point that is being moved. The coarse tiles follow the foreground's in `d`.
  x!: usize;
  d!: usize;
  e!: usize;
  // The background: ½·coarseCurvature·(d − anchorCoarse)² for each cell, and for each spot, with Δ = x − anchorX,
  // spotSlope·Δ + ½·damping·detail·Δ².
  anchorX!: usize;
  anchorCoarse!: usize;
  coarseCurvatures!: usize;
  spotSlopes!: usize;
  details!: usize;
  damping!: f32;
  // See spots.ts.
  rules!: usize;
  minimums!: usize;
  due!: usize;
  order!: usize;
  count!: u32;
  // See sweep.ts.
  now!: i32;
  seed!: u32;
  relaxation!: f32;
  echo!: f32;
  entryGain!: f32;
  patience!: f32;
  longestWait!: f32;
  gains!: usize;
}
