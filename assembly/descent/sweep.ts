// Coordinate descent on the sweep matrix (layout.ts).
import { Bytes } from "../pointers";
import { SweepJob } from "./job";
import { STATE_BYTES } from "./layout";
import { loadStates } from "./state";
import { visit } from "./visit";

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
  const stiffness = loadStates(job, states);
  shuffle(order, count, ((<u64>job.seed) << 32) + ((<u64>job.now) << 10) + slab);
  let gain: f32 = 0;
  for (let i: u32 = 0; i < count; i++) gain += visit(job, states, meanSlopes, stiffness, load<u32>(order + (i << 2)));
  store<f32>(job.gains + (part << 2), load<f32>(job.gains + (part << 2)) + gain);
}
