// Coordinate descent on the sweep matrix (layout.ts).
import { Bytes } from "../pointers";
import { measureEntry, touchEntries } from "./column";
import { SweepJob } from "./job";
import { ENTRY_BYTES, STATE_BYTES } from "./layout";
import { measureMeans, moveMeans } from "./means";
import { measureEntryScalar } from "./scalar";
import { moveColumn, project } from "./spots";
import { loadStates } from "./state";

const GOLDEN_RATIO_64: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;

/** Fisher–Yates on `count` u32, with a hashed counter for its random numbers. */
function shuffle(order: usize, count: u32, random: u64): void {
  for (let left = count; left > 1; left--) {
    random += GOLDEN_RATIO_64;
    const mixed = (random ^ (random >> 31)) * GOLDEN_RATIO_64;
    const picked = order + ((<usize>(((mixed >> 32) * left) >> 32)) << 2);
    const spot = load<u32>(picked);
    store<u32>(picked, load<u32>(order + ((left - 1) << 2)));
    store<u32>(order + ((left - 1) << 2), spot);
  }
}

/**
 * Takes `relaxation` times the spot's Newton step, projected. Returns curvature·step².
 *
 * The states get `echo` times the change, and whoever reads them divides by it.
 *
 * Few spots are in use at the optimum, and two rules keep the work near to theirs. A spot at 0 comes into use only
 * if its slope²/curvature reaches `entryGain`. And one left at 0 waits `patience`·slope/√curvature sweeps, up to
 * `longestWait`: the farther it is from wanting weight, the longer it is left alone.
 */
function visit(job: SweepJob, states: usize, meanSlopes: usize, spot: u32): f32 {
  const at = spot << 2;
  const first = job.entries + spot * job.scenarios * ENTRY_BYTES;
  // One long entry is fetched ahead well enough by the processor, but not many short ones. `due` is set again below.
  if (job.scenarios > 2) store<u32>(job.due + at, touchEntries(first, job.scenarios));
  let sums = inline.always(measureMeans(job, meanSlopes, spot));
  for (let entry = first; entry < first + job.scenarios * ENTRY_BYTES; entry += ENTRY_BYTES) {
    sums = f32x4.add(
      sums,
      SCALAR ? measureEntryScalar(entry, states, job.scale) : measureEntry(entry, states, job.scale),
    );
  }
  const weight = load<f32>(job.x + at);
  const own = job.damping * load<f32>(job.details + at);
  const slope =
    f32x4.extract_lane(sums, 0) + load<f32>(job.spotSlopes + at) + own * (weight - load<f32>(job.anchorX + at));
  const curvature = f32x4.extract_lane(sums, 1) + own;
  const worthMoving = curvature > 1e-30 && (weight > 0 || slope * slope >= job.entryGain * curvature);
  const wanted = worthMoving ? weight - (job.relaxation * slope) / curvature : weight;
  const next = project(wanted, load<u8>(job.rules + spot), load<f32>(job.minimums + at));
  const wait = slope > 0 && curvature > 0 ? min((job.patience * slope) / sqrt(curvature), job.longestWait) : 0;
  store<i32>(job.due + at, job.now + 1 + <i32>wait);
  if (next === weight) return 0;
  store<f32>(job.x + at, next);
  moveColumn(job.entries, job.scenarios, spot, states, (next - weight) * job.scale * job.echo);
  inline.always(moveMeans(job, meanSlopes, spot, next - weight));
  return curvature * (next - weight) * (next - weight);
}

/**
 * Visits, in a random order, one of the parts·rounds slabs that `order` is cut into, and adds its Σ curvature·step²
 * to the part's f32 in `gains`. Parts don't see each other's changes until the next round, so their slabs lie
 * `rounds` apart, where the columns hardly overlap.
 */
export function sweep(part: i32, parts: i32, jobAddress: Bytes, round: i32, rounds: i32): void {
  const job = changetype<SweepJob>(jobAddress);
  const states = job.states + <u32>part * (job.tiles + job.coarseTiles + job.watchedTiles) * STATE_BYTES;
  const meanSlopes = job.meanSlopes + ((<u32>part * job.meanSlopeStride) << 2);
  const slab = <u64>(part * rounds + round);
  const first = <u32>((slab * job.count) / (parts * rounds));
  const count = <u32>(((slab + 1) * job.count) / (parts * rounds)) - first;
  const order = job.order + (first << 2);
  loadStates(job, states);
  shuffle(order, count, ((<u64>job.seed) << 32) + ((<u64>job.now) << 10) + slab);
  let gain: f32 = 0;
  for (let i: u32 = 0; i < count; i++) gain += visit(job, states, meanSlopes, load<u32>(order + (i << 2)));
  store<f32>(job.gains + (part << 2), load<f32>(job.gains + (part << 2)) + gain);
}
