import { Bytes, Floats, Ints, OptionalFloats, Uints } from "../pointers";

/** What a sweep works on. */
@unmanaged
export class SweepJob {
  // The sweep matrix, and what takes its values to units of d and e.
  entries!: Uints;
  scenarios!: u32;
  scale!: f32;
  // Each part has its own states: `tiles` of the foreground, then the coarse ones, and then the watched ones.
  states!: Bytes;
  tiles!: u32;
  coarseTiles!: u32;
  watchedTiles!: u32;
  // The foreground's model, made at `startD` and `startE`. The vectors for e are 0 where no term uses LET.
  slopeD!: Floats;
  slopeE!: OptionalFloats;
  curvatureDD!: Floats;
  curvatureDE!: OptionalFloats;
  curvatureEE!: OptionalFloats;
  startD!: Floats;
  startE!: OptionalFloats;
  // The point that is being moved. `d` has its tiles in the order of the states.
  x!: Floats;
  d!: Floats;
  e!: OptionalFloats;
  // The background: ½·coarseCurvature·(d − anchorCoarse)² for each cell, and for each spot, with Δ = x − anchorX,
  // spotSlope·Δ + ½·damping·detail·Δ².
  anchorX!: Floats;
  anchorCoarse!: Floats;
  coarseCurvatures!: Floats;
  spotSlopes!: Floats;
  details!: Floats;
  damping!: f32;
  // See means.ts.
  means!: u32;
  meanRows!: Floats;
  meanStride!: u32;
  meanCurvatures!: Floats;
  meanSlopes!: Floats;
  meanSlopeStride!: u32;
  // See spots.ts.
  rules!: Bytes;
  minimums!: Floats;
  due!: Ints;
  order!: Uints;
  count!: u32;
  // See sweep.ts and visit.ts.
  now!: i32;
  seed!: u32;
  relaxation!: f32;
  echo!: f32;
  entryGain!: f32;
  leastGain!: f32;
  remembered!: Floats;
  forgotten!: Ints;
  memory!: i32;
  patience!: f32;
  longestWait!: f32;
  gains!: Floats;
}
