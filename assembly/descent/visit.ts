// One spot's turn in a sweep.
import { curvatureOfEntry, slopeOfEntry, stepEntry, touchEntries } from "./column";
import { SweepJob } from "./job";
import { ENTRY_BYTES } from "./layout";
import { measureMeans, moveMeans } from "./means";
import { slopeOfEntryScalar, stepEntryScalar } from "./scalar";
import { project } from "./spots";

/** Less is 0 as far as f32 can tell. */
const LEAST_CURVATURE: f32 = 1e-30;
/** A step is mended if the curvature turns out to differ from the remembered one by more than this factor. */
const MOST_SURPRISE: f32 = 1.5;

function slopeOf(job: SweepJob, first: usize, states: usize): f32 {
  let slope: f32 = 0;
  for (let entry = first; entry < first + job.scenarios * ENTRY_BYTES; entry += ENTRY_BYTES) {
    slope += SCALAR ? slopeOfEntryScalar(entry, states, job.scale) : slopeOfEntry(entry, states, job.scale);
  }
  return slope;
}

function curvatureOf(job: SweepJob, first: usize, states: usize): f32 {
  let curvature: f32 = 0;
  for (let entry = first; entry < first + job.scenarios * ENTRY_BYTES; entry += ENTRY_BYTES) {
    curvature += curvatureOfEntry(entry, states, job.scale);
  }
  return curvature;
}

/**
 * Changes the spot's weight, and returns its column's curvature.
 * The states get `echo` times the change, and whoever reads ud and ue divides by it.
 */
function step(job: SweepJob, first: usize, states: usize, change: f32): f32 {
  const echoed = change * job.echo;
  let sum: f32 = 0;
  for (let entry = first; entry < first + job.scenarios * ENTRY_BYTES; entry += ENTRY_BYTES) {
    sum += SCALAR ? stepEntryScalar(entry, states, echoed * job.scale) : stepEntry(entry, states, echoed * job.scale);
  }
  return sum > LEAST_CURVATURE ? sum / echoed / echoed : curvatureOf(job, first, states);
}

/** `relaxation` times the Newton step, projected. A spot at 0 stays there unless its slope²/curvature reaches `entryGain`. */
function nextWeight(job: SweepJob, spot: u32, weight: f32, slope: f32, curvature: f32): f32 {
  const worthMoving = curvature > LEAST_CURVATURE && (weight > 0 || slope * slope >= job.entryGain * curvature);
  const wanted = worthMoving ? weight - (job.relaxation * slope) / curvature : weight;
  return project(wanted, load<u8>(job.rules + spot), load<f32>(job.minimums + (spot << 2)));
}

/**
 * Moves the spot to its next weight, and returns curvature·step².
 *
 * A slope costs a third of a step, so three rules keep the work to the steps that count. A step that would gain less
 * than `leastGain` is left out. The column's curvature is remembered from its last step for `memory` sweeps, as a
 * share of the `stiffness` of the whole model. And a spot left at 0 waits `patience`·slope/√curvature sweeps, up to
 * `longestWait`: the farther it is from wanting weight, the longer it is left alone.
 */
export function visit(job: SweepJob, states: usize, meanSlopes: usize, stiffness: f32, spot: u32): f32 {
  const at = spot << 2;
  const first = job.entries + spot * job.scenarios * ENTRY_BYTES;
  // `due` is set again below.
  store<u32>(job.due + at, touchEntries(first, job.scenarios));
  const ofMeans = inline.always(measureMeans(job, meanSlopes, spot));
  const weight = load<f32>(job.x + at);
  const ofDetail = job.damping * load<f32>(job.details + at);
  const ofBackground = load<f32>(job.spotSlopes + at) + ofDetail * (weight - load<f32>(job.anchorX + at));
  const slope = slopeOf(job, first, states) + f32x4.extract_lane(ofMeans, 0) + ofBackground;
  const ofOthers = f32x4.extract_lane(ofMeans, 1) + ofDetail;

  let ofColumn = load<f32>(job.remembered + at) * stiffness;
  const isIdle = weight === 0 && slope >= 0;
  let isFresh = ofColumn === 0 || (!isIdle && job.now >= load<i32>(job.forgotten + at));
  if (isFresh) ofColumn = curvatureOf(job, first, states);
  let next = nextWeight(job, spot, weight, slope, ofColumn + ofOthers);
  let gain = (ofColumn + ofOthers) * (next - weight) * (next - weight);
  if (gain < job.leastGain && next > 0 && weight > 0) next = weight;
  if (next !== weight) {
    const assumed = ofColumn + ofOthers;
    ofColumn = step(job, first, states, next - weight);
    const found = ofColumn + ofOthers;
    if (found > MOST_SURPRISE * assumed || assumed > MOST_SURPRISE * found) {
      const mended = nextWeight(job, spot, weight, slope, found);
      if (mended !== next) step(job, first, states, mended - next);
      next = mended;
    }
    store<f32>(job.x + at, next);
    moveMeans(job, meanSlopes, spot, next - weight);
    gain = found * (next - weight) * (next - weight);
    isFresh = true;
  }
  if (isFresh) {
    store<f32>(job.remembered + at, ofColumn / stiffness);
    store<i32>(job.forgotten + at, job.now + job.memory);
  }
  const curvature = ofColumn + ofOthers;
  const wait = slope > 0 && curvature > 0 ? min((job.patience * slope) / sqrt(curvature), job.longestWait) : 0;
  store<i32>(job.due + at, job.now + 1 + <i32>wait);
  return gain;
}
