// From a tally's sums (tally.ts) to dose in Gy, on the scoring grid's own tiles.
import { sumLanes } from "../lanes";
import { Bytes, OptionalBytes } from "../pointers";
import { TileList, TransportJob } from "./job";
import { TALLY_TILE_BYTES, takeMarks, tallyOf } from "./tally";
import { highHalves, highPairs, lowHalves, lowPairs } from "./vector";

/** One MeV in a mm³ of water. */
const GY_MM3_PER_MEV: f32 = 1.602176634e-7;

/**
 * 1/volume of four voxels of a tile, or 0 where the centre is outside the patient. `x` and `y` point to the tile's two
 * entries in the axes' tables (job.ts), and `z` to one.
 */
function inverseVolumes(cube: usize, x: usize, y: usize, z: usize): v128 {
  const first = cube + load<u32>(z) + load<u32>(x);
  const second = cube + load<u32>(z) + load<u32>(x, 8);
  const cells = i32x4(
    load<u16>(first + load<u32>(y)),
    load<u16>(first + load<u32>(y, 8)),
    load<u16>(second + load<u32>(y)),
    load<u16>(second + load<u32>(y, 8)),
  );
  const alongX = v128.shuffle<f32>(v128.load(x), v128.load(x), 1, 1, 3, 3);
  const alongY = v128.shuffle<f32>(v128.load(y), v128.load(y), 1, 3, 1, 3);
  return v128.and(f32x4.mul(f32x4.mul(alongX, alongY), v128.load32_splat(z, 4)), i32x4.ne(cells, i32x4.splat(0)));
}

/** Empties four voxels' sums into the list's values at byte `at`, and returns their dose. */
function listVoxels(sums: usize, gyPerMeV: v128, list: TileList, at: usize): v128 {
  const a = v128.load(sums);
  const b = v128.load(sums, 16);
  const c = v128.load(sums, 32);
  const d = v128.load(sums, 48);
  for (let voxel: usize = 0; voxel < 4; voxel++) v128.store(sums + 16 * voxel, i32x4.splat(0));
  const powers = highHalves(lowPairs(a, b), lowPairs(c, d));
  const isScored = f32x4.gt(powers, f32x4.splat(0));
  const dose = v128.and(f32x4.mul(lowHalves(lowPairs(a, b), lowPairs(c, d)), gyPerMeV), isScored);
  const lets = v128.and(f32x4.div(lowHalves(highPairs(a, b), highPairs(c, d)), powers), isScored);
  v128.store(list.dose + at, dose);
  v128.store(list.letDose + at, f32x4.mul(dose, lets));
  const squares = highHalves(highPairs(a, b), highPairs(c, d));
  if (list.noise !== 0) v128.store(list.noise + at, v128.and(f32x4.mul(squares, gyPerMeV), isScored));
  if (list.variance !== 0) v128.store(list.variance + at, f32x4.mul(f32x4.mul(squares, gyPerMeV), gyPerMeV));
  return dose;
}

/**
 * Empties a part's tally into the list, from its entry `firstEntry` on, for histories of so many `protons`. It lists the
 * tiles with dose, rising, and returns their number. The list needs room for all that were touched.
 */
export function listTally(job: TransportJob, tallyPart: i32, protons: f32, list: TileList, firstEntry: u32): u32 {
  const tally = tallyOf(job, tallyPart);
  const gyMm3 = f32x4.splat(GY_MM3_PER_MEV * protons);
  let entry = firstEntry;
  for (let first: u32 = 0; first < job.tallyTiles; first += 16) {
    let touched = takeMarks(tally + TALLY_TILE_BYTES * job.tallyTiles + first);
    for (; touched; touched &= touched - 1) {
      const tile = first + ctz(touched);
      const line = tile / job.tallyTilesY;
      const z = line / job.tallyTilesX;
      const x = line - z * job.tallyTilesX;
      const y = tile - line * job.tallyTilesY;
      let dose = f32x4.splat(0);
      for (let half: u32 = 0; half < 2; half++) {
        const inverse = inverseVolumes(job.cube, job.axisX + 16 * x, job.axisY + 16 * y, job.axisZ + 16 * z + 8 * half);
        const sums = tally + TALLY_TILE_BYTES * tile + 64 * half;
        dose = v128.or(dose, listVoxels(sums, f32x4.mul(inverse, gyMm3), list, 32 * entry + 16 * half));
      }
      store<u32>(list.tiles + 4 * entry, job.firstGridTile + y + job.gridTilesY * (x + job.gridTilesX * z));
      entry += <u32>v128.any_true(dose);
    }
  }
  return entry - firstEntry;
}

function doseOfTile(values: usize): f32 {
  return sumLanes(f32x4.add(v128.load(values), v128.load(values, 16)));
}

/**
 * Of `count` entries from `first` on, keeps the core's dose and LET × dose in their place and returns its length: the
 * tiles with over `haloShare` of the highest tile's dose, and if `wanted` is given, with their byte in it set.
 */
export function keepCore(list: TileList, first: u32, count: u32, haloShare: f32, wanted: OptionalBytes): u32 {
  const doses = list.dose;
  const letDoses = list.letDose;
  let highest: f32 = 0;
  for (let entry = first; entry < first + count; entry++) {
    const dose = inline.always(doseOfTile(doses + 32 * entry));
    if (dose > highest) highest = dose;
  }
  let kept = first;
  for (let entry = first; entry < first + count; entry++) {
    const tile = load<u32>(list.tiles + 4 * entry);
    const isCore =
      inline.always(doseOfTile(doses + 32 * entry)) > haloShare * highest && (!wanted || load<bool>(wanted + tile));
    for (let half: u32 = 0; half < 32; half += 16) {
      v128.store(doses + 32 * kept + half, v128.load(doses + 32 * entry + half));
      v128.store(letDoses + 32 * kept + half, v128.load(letDoses + 32 * entry + half));
    }
    store<u32>(list.tiles + 4 * kept, tile);
    kept += <u32>isCore;
  }
  return kept - first;
}

/** For each tile of the scoring grid, sets a bit in `lanes` for each voxel that can get dose. */
export function markInterior(job: TransportJob, lanes: Bytes): void {
  for (let tile: u32 = 0; tile < job.tallyTiles; tile++) {
    const line = tile / job.tallyTilesY;
    const z = line / job.tallyTilesX;
    const x = line - z * job.tallyTilesX;
    const y = tile - line * job.tallyTilesY;
    let bits = 0;
    for (let half: u32 = 0; half < 2; half++) {
      const inverse = inverseVolumes(job.cube, job.axisX + 16 * x, job.axisY + 16 * y, job.axisZ + 16 * z + 8 * half);
      bits |= i32x4.bitmask(f32x4.gt(inverse, f32x4.splat(0))) << (4 * half);
    }
    if (bits) store<u8>(lanes + job.firstGridTile + y + job.gridTilesY * (x + job.gridTilesX * z), bits);
  }
}
