// Choices of tiles, as rising lists (i32) or as a byte for each tile of the grid. These loops run once in a task,
// which is too seldom for JavaScript to become fast.
import { Bytes, Ints, Uints } from "../pointers";
import { TILE_BYTES } from "./tile";

/** chosen |= more, on `count` bytes. */
export function addChoice(chosen: Bytes, more: Bytes, count: u32): void {
  for (let at: usize = 0; at < count; at += 16)
    v128.store(chosen + at, v128.or(v128.load(chosen + at), v128.load(more + at)));
}

/** Chooses those of the listed tiles that are `allowed`, or all of them if `always` is 1. */
export function chooseTiles(tiles: Ints, count: u32, allowed: Bytes, always: u32, chosen: Bytes): void {
  for (let at = tiles; at < tiles + (count << 2); at += 4) {
    const tile = load<u32>(at);
    store<u8>(chosen + tile, <u32>load<u8>(chosen + tile) | load<u8>(allowed + tile) | always);
  }
}

/** Lists the chosen tiles, and returns their number. `offsets` takes each tile's byte offset in a vector of them and one more. */
export function numberTiles(chosen: Bytes, tileCount: u32, tiles: Ints, offsets: Uints): u32 {
  let count: u32 = 0;
  for (let first: u32 = 0; first < tileCount; first += 16) {
    const unchosen = i8x16.bitmask(i8x16.eq(v128.load(chosen + first), i8x16.splat(0)));
    for (let found = unchosen ^ 0xffff; found !== 0; found &= found - 1)
      store<u32>(tiles + (count++ << 2), first + ctz(found));
  }
  for (let at: usize = 0; at < tileCount << 2; at += 16) v128.store(offsets + at, i32x4.splat(count * TILE_BYTES));
  for (let i: u32 = 0; i < count; i++) store<u32>(offsets + (load<u32>(tiles + (i << 2)) << 2), i * TILE_BYTES);
  return count;
}

/** Keeps the chosen ones of the listed tiles, each with its byte of `lanes`, and returns their number. */
export function keepTiles(tiles: Ints, lanes: Bytes, count: u32, chosen: Bytes): u32 {
  let kept: u32 = 0;
  for (let i: u32 = 0; i < count; i++) {
    const tile = load<u32>(tiles + (i << 2));
    store<u32>(tiles + (kept << 2), tile);
    store<u8>(lanes + kept, load<u8>(lanes + i));
    kept += <u32>(load<u8>(chosen + tile) !== 0);
  }
  return kept;
}

/** out[i] = start + offsets[tiles[i]] */
export function offsetsOfTiles(tiles: Ints, count: u32, offsets: Uints, start: u32, out: Uints): void {
  for (let at: usize = 0; at < count << 2; at += 4) {
    store<u32>(out + at, start + load<u32>(offsets + (load<u32>(tiles + at) << 2)));
  }
}
