// Between the tiles' states (layout.ts) and plain vectors of eight f32 for each tile.

import { mulAdd, sumLanes } from "../lanes";
import { Bytes, Floats, OptionalFloats } from "../pointers";
import { SweepJob } from "./job";
import { GD, GE, HDD, HDE, HEE, STATE_BYTES, UD, UE } from "./layout";

/** Where the states keep the four lanes that a plain vector has at byte `at`. */
function stateOf(states: usize, at: usize): usize {
  return states + (at >> 5) * STATE_BYTES + (at & 16);
}

function difference(a: usize, b: usize, at: usize): v128 {
  return f32x4.sub(v128.load(a + at), v128.load(b + at));
}

/** Sets every tile's model, with its slopes carried to the job's present point. Returns Σ hdd + hee, never 0. */
export function loadStates(job: SweepJob, states: usize): f32 {
  const bytes: usize = job.tiles << 5;
  let trace = f32x4.splat(1e-20);
  for (let at: usize = 0; at < bytes; at += 16) {
    const state = stateOf(states, at);
    const movedD = difference(job.d, job.startD, at);
    const hdd = v128.load(job.curvatureDD + at);
    let gd = mulAdd(hdd, movedD, v128.load(job.slopeD + at));
    if (job.e !== 0) {
      const movedE = difference(job.e, job.startE, at);
      const hde = v128.load(job.curvatureDE + at);
      const hee = v128.load(job.curvatureEE + at);
      gd = mulAdd(hde, movedE, gd);
      v128.store(state, mulAdd(hde, movedD, mulAdd(hee, movedE, v128.load(job.slopeE + at))), GE);
      v128.store(state, hde, HDE);
      v128.store(state, hee, HEE);
      trace = f32x4.add(trace, hee);
    }
    v128.store(state, gd, GD);
    v128.store(state, hdd, HDD);
    trace = f32x4.add(trace, hdd);
  }
  for (let at: usize = 0; at < job.coarseTiles << 5; at += 16) {
    const curvature = v128.load(job.coarseCurvatures + at);
    v128.store(stateOf(states, bytes + at), f32x4.mul(curvature, difference(job.d + bytes, job.anchorCoarse, at)), GD);
    v128.store(stateOf(states, bytes + at), curvature, HDD);
    trace = f32x4.add(trace, curvature);
  }
  const firstWatched = bytes + (job.coarseTiles << 5);
  for (let at = firstWatched; at < firstWatched + (job.watchedTiles << 5); at += 16) {
    const hdd = v128.load(job.curvatureDD + at);
    v128.store(stateOf(states, at), mulAdd(hdd, difference(job.d, job.startD, at), v128.load(job.slopeD + at)), GD);
    v128.store(stateOf(states, at), hdd, HDD);
    trace = f32x4.add(trace, hdd);
  }
  return sumLanes(trace);
}

function moveChange(change: usize, values: usize, share: v128): void {
  v128.store(values, mulAdd(v128.load(change), share, v128.load(values)));
  v128.store(values, mulAdd(v128.load(change, 16), share, v128.load(values, 16)), 16);
  v128.store(change, f32x4.splat(0));
  v128.store(change, f32x4.splat(0), 16);
}

/** d += share·ud on `count` tiles, and e += share·ue on the first `letCount`. Leaves ud and ue at 0. */
export function applyChanges(states: Bytes, count: u32, letCount: u32, d: Floats, e: OptionalFloats, share: f32): void {
  for (let tile: u32 = 0; tile < count; tile++, states += STATE_BYTES) {
    inline.always(moveChange(states + UD, d + (tile << 5), f32x4.splat(share)));
    if (tile < letCount) inline.always(moveChange(states + UE, e + (tile << 5), f32x4.splat(share)));
  }
}
