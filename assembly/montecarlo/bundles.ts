// Follows histories to their end, a bundle at a time. A bundle has its own random numbers and starts from an empty
// tally, so its result is the same on any thread.
import { Bytes, Uints } from "../pointers";
import { isInCube, launch } from "./beam-line";
import { materialOf } from "./cells";
import { collide } from "./collisions";
import { sourceAt, TileList, TransportJob } from "./job";
import { listTally } from "./listing";
import { seedGenerator } from "./random";
import { isEmpty, pop } from "./stack";
import { STOPPED, step } from "./step";
import { energyOf } from "./tables";
import { addToTotal, addToTotals, tallyOf } from "./tally";
import {
  addEnergy,
  CELL,
  COLLIDES,
  DX,
  ENTERED,
  ESCAPED,
  LANES,
  NEUTRAL,
  RANGE,
  SIGN,
  TRANSPORT_WORK_BYTES,
  WAITING,
  X,
  Y,
} from "./work";

const COLUMN: u32 = Y - X;

/** One proton's values in three neighbouring columns. */
function gather(first: usize): v128 {
  return f32x4(load<f32>(first), load<f32>(first, COLUMN), load<f32>(first, 2 * COLUMN), 0);
}

/** Takes the proton out of its lane. What goes on from a collision is left on the WAITING stack. */
function settle(job: TransportJob, work: usize, lane: usize): void {
  const range = load<f32>(lane, RANGE);
  if (!(range > STOPPED)) return;
  const place = gather(lane + X);
  if (!isInCube(job, place) || !load<u32>(lane, COLLIDES)) {
    addEnergy(work + ESCAPED, energyOf(job, range));
    return;
  }
  const material = materialOf(job.materials, load<i32>(lane, CELL));
  const neutral = collide(job, work, work + WAITING, material, place, gather(lane + DX), range, load<f32>(lane, SIGN));
  addEnergy(work + NEUTRAL, neutral);
}

/** Copies a proton's eight fields, which lie `stride` apart at `from`. */
function fill(lane: usize, from: usize, stride: u32): void {
  for (let field: u32 = 0; field < 8; field++) store<u32>(lane + field * COLUMN, load<u32>(from + field * stride));
}

/** Follows the histories from `first` up to `end`. Source i has those up to `ends[i]`. Without `ends`, all are `source`'s. */
function follow(job: TransportJob, work: usize, tally: usize, first: u32, end: u32, source: u32, ends: Uints): void {
  let history = first;
  let count: u32 = 0;
  for (;;) {
    while (count < LANES) {
      if (!isEmpty(work + WAITING)) fill(work + 4 * count++, pop(work + WAITING), 4);
      else if (history === end) break;
      else {
        while (ends && load<u32>(ends + 4 * source) <= history) source++;
        launch(job, work, sourceAt(job, source), history++ & 1 ? -1 : 1);
      }
    }
    if (count === 0) break;
    let unsettled = step(job, work, tally, count);
    // From the last lane down, so that the one that closes a gap is already settled.
    while (unsettled) {
      const lane = 63 - <u32>clz(unsettled);
      unsettled ^= (<u64>1) << lane;
      settle(job, work, work + 4 * lane);
      fill(work + 4 * lane, work + 4 * --count, COLUMN);
    }
  }
}

/**
 * Runs bundles of `size` histories and adds them to `totals` (tally.ts) and to the three i64 of `energies` (work.ts).
 * Source i has the histories from `ends[i − 1]` up to `ends[i]`. Threads take the number of their next bundle from
 * `next[0]`, until it reaches `endBundle`.
 */
export function transportBundles(
  part: i32,
  _parts: i32,
  job: TransportJob,
  seed: u32,
  ends: Uints,
  histories: u32,
  size: u32,
  next: Uints,
  endBundle: u32,
  totals: Bytes,
  energies: Bytes,
): void {
  const work = job.work + part * TRANSPORT_WORK_BYTES;
  const tally = tallyOf(job, part);
  for (let bundle = atomic.add<u32>(next, 1); bundle < endBundle; bundle = atomic.add<u32>(next, 1)) {
    seedGenerator(work, seed, bundle);
    memory.fill(work + ENTERED, 0, 24);
    follow(job, work, tally, bundle * size, min((bundle + 1) * size, histories), 0, ends);
    addToTotals(job, tally, totals);
    for (let offset: u32 = 0; offset < 24; offset += 8)
      addToTotal(energies + offset, load<f64>(work + offset, ENTERED));
  }
}

/**
 * Runs `histories[i]` of each source i that has any. Threads take their next source from `next[0]`, until it reaches `endSource`, or
 * one has run `mostHistories` or listed `mostEntries` and sets `next[1]`. Part p lists the dose of 10⁶ protons
 * from entry p·`entryStride` on, and writes each source's first entry and their number to `lists`.
 */
export function transportSpots(
  part: i32,
  _parts: i32,
  job: TransportJob,
  seed: u32,
  histories: Uints,
  next: Uints,
  endSource: u32,
  mostHistories: u32,
  mostEntries: u32,
  list: TileList,
  entryStride: u32,
  lists: Uints,
): void {
  const work = job.work + part * TRANSPORT_WORK_BYTES;
  const tally = tallyOf(job, part);
  for (let run: u32 = 0, listed: u32 = 0; !atomic.load<u32>(next, 4); ) {
    const source = atomic.add<u32>(next, 1);
    if (source >= endSource) return;
    if (!load<u32>(histories + 4 * source)) continue;
    const first = entryStride * part + listed;
    seedGenerator(work, seed, source);
    follow(job, work, tally, 0, load<u32>(histories + 4 * source), source, 0);
    const count = listTally(job, part, 1e6 / <f32>load<u32>(histories + 4 * source), list, first);
    store<u32>(lists + 8 * source, first);
    store<u32>(lists + 8 * source, count, 4);
    run += load<u32>(histories + 4 * source);
    listed += count;
    if (run >= mostHistories || listed >= mostEntries) atomic.store<u32>(next, 1, 4);
  }
}
