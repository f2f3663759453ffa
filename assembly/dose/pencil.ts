// Columns of A and C for one beam's spots, as tile records (../matrix/tile.ts). layout.ts has the inputs.

import { RECORD_BYTES, storeTile } from "../matrix/tile";
import { Bytes, Floats, Uints } from "../pointers";
import { gatherNear, shareRay } from "./gather";
import {
  CHUNK_NUMBERS,
  CUTOFF_VARIANCES,
  GROUP_BYTES,
  GROUP_DOSE,
  GROUP_LET,
  LAST_ROW,
  NEAR_BYTES,
  NEAR_DEPTHS,
  NEAR_LEAST_DEPTH,
  NEAR_LEAST_R2,
  NEAR_MOST_DEPTH,
  NEAR_TILE,
  SPOT_BYTES,
  SPOT_DEPTH_OFFSET,
  SPOT_ROWS_PER_MM,
  SPOT_TABLE,
  SPOT_VARIANCE,
  SPOT_VARIANCE_SLOPE,
  TABLE_BYTES,
  WORK_BYTES,
} from "./layout";
import { lookUpGroup, spreadDouble, spreadSingle } from "./profile";

/** False where the whole tile lies beyond the spot's range or its cut-off. */
function mayReach(spot: usize, table: usize, near: usize, depthScale: f32): bool {
  const offset = load<f32>(spot, SPOT_DEPTH_OFFSET);
  const rowsPerMm = load<f32>(spot, SPOT_ROWS_PER_MM);
  if ((load<f32>(near, NEAR_LEAST_DEPTH) * depthScale + offset) * rowsPerMm > LAST_ROW) return false;
  const deepest = load<f32>(near, NEAR_MOST_DEPTH) * depthScale;
  const row = min(max(<i32>((deepest + offset) * rowsPerMm), 0), <i32>LAST_ROW);
  const added = load<f32>(spot, SPOT_VARIANCE) + load<f32>(spot, SPOT_VARIANCE_SLOPE) * deepest;
  return load<f32>(near, NEAR_LEAST_R2) <= load<f32>(table + (row << 4), 12) + CUTOFF_VARIANCES * added;
}

/** Writes the chunk's tiles, up to the group `end`, as records of A or of C. Returns the address after them. */
function storeChunk(record: usize, work: usize, end: usize, timesLet: bool): usize {
  for (let group = work, number = work + CHUNK_NUMBERS; group < end; group += 2 * GROUP_BYTES, number += 4) {
    let low = v128.load(group, GROUP_DOSE);
    let high = v128.load(group + GROUP_BYTES, GROUP_DOSE);
    if (timesLet) {
      low = f32x4.mul(low, v128.load(group, GROUP_LET));
      high = f32x4.mul(high, v128.load(group + GROUP_BYTES, GROUP_LET));
    }
    record = inline.always(storeTile(record, load<u32>(number), low, high));
  }
  return record;
}

/** Writes the spot's records of A from `doseStart` and of C from `letStart`, and their two numbers to `counts`. */
function writeColumn(
  spot: usize,
  table: usize,
  withHalo: bool,
  depthScale: f32,
  work: usize,
  nearEnd: usize,
  doseStart: usize,
  letStart: usize,
  withLet: bool,
  counts: usize,
): void {
  const scale = f32x4.splat(depthScale);
  let doseRecord = doseStart;
  let letRecord = letStart;
  for (let near = work + WORK_BYTES; near < nearEnd; ) {
    let group = work;
    for (let number = work + CHUNK_NUMBERS; near < nearEnd && number < work + WORK_BYTES; near += NEAR_BYTES) {
      if (!inline.always(mayReach(spot, table, near, depthScale))) continue;
      const lowDepth = f32x4.mul(v128.load(near, NEAR_DEPTHS), scale);
      const highDepth = f32x4.mul(v128.load(near + 16, NEAR_DEPTHS), scale);
      inline.always(lookUpGroup(group, spot, table, v128.load(near), lowDepth));
      inline.always(lookUpGroup(group + GROUP_BYTES, spot, table, v128.load(near, 16), highDepth));
      store<u32>(number, load<u32>(near, NEAR_TILE));
      group += 2 * GROUP_BYTES;
      number += 4;
    }
    if (withHalo) spreadDouble(work, group, table);
    else spreadSingle(work, group);
    doseRecord = storeChunk(doseRecord, work, group, false);
    if (withLet) letRecord = storeChunk(letRecord, work, group, true);
  }
  store<u32>(counts, (doseRecord - doseStart) / RECORD_BYTES);
  store<u32>(counts, (letRecord - letStart) / RECORD_BYTES, 4);
}

/**
 * A = Z(s·depth + offset)·G(r), and C = A·LET, where s is `depthScale` and G a normalised Gaussian or two.
 *
 * Part p takes `share` spots from the (p·share)th on, and sets `finished[p]` (u32) to how many it had room for.
 * Its `partBytes` of `scratch` hold `capacity` records of A, as many of C, WORK_BYTES, and the tiles near one ray.
 * `counts` (u32) gets each spot's numbers of records in A and C. gatherNear describes the beam's tiles.
 */
export function pencilBeams(
  part: i32,
  _parts: i32,
  spots: Floats,
  spotCount: i32,
  share: i32,
  tables: Floats,
  withHalo: bool,
  depthScale: f32,
  places: Bytes,
  depths: Floats,
  tileCount: u32,
  wanted: Bytes,
  withLet: bool,
  scratch: Bytes,
  partBytes: usize,
  capacity: usize,
  counts: Uints,
  finished: Uints,
): void {
  let doseRecord = scratch + <usize>part * partBytes;
  let letRecord = doseRecord + capacity * RECORD_BYTES;
  const doseEnd = letRecord;
  const work = letRecord + capacity * RECORD_BYTES;
  const near = work + WORK_BYTES;
  let nearEnd = near;
  let gatheredFor: usize = 0;
  let index = part * share;
  for (; index < min((part + 1) * share, spotCount); index++) {
    const spot = spots + <usize>index * SPOT_BYTES;
    const count = counts + (index << 3);
    store<u64>(count, 0);
    const tableIndex = <i32>load<f32>(spot, SPOT_TABLE);
    if (tableIndex < 0) continue;
    if (gatheredFor === 0 || !shareRay(spot, gatheredFor)) {
      nearEnd = gatherNear(near, spot, places, depths, tileCount, wanted);
      gatheredFor = spot;
    }
    const mostBytes = ((nearEnd - near) / NEAR_BYTES) * RECORD_BYTES;
    if (doseRecord + mostBytes > doseEnd || letRecord + mostBytes > work) break;
    const table = tables + <usize>tableIndex * (withHalo ? 2 * TABLE_BYTES : TABLE_BYTES);
    writeColumn(spot, table, withHalo, depthScale, work, nearEnd, doseRecord, letRecord, withLet, count);
    doseRecord += <usize>load<u32>(count) * RECORD_BYTES;
    letRecord += <usize>load<u32>(count, 4) * RECORD_BYTES;
  }
  store<u32>(finished + (part << 2), index - part * share);
}
