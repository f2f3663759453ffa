// The sweep matrix holds only what a plan's terms see of each column, in the order that a sweep reads it.
//
// A column has one 32-byte entry for each scenario. An entry points to its mixed records and then its plain ones:
//
//   mixed, 36 bytes   u32 offset of the tile's state; 8 × u16 of A; 8 × u16 of C
//   plain, 20 bytes   u32 offset of the tile's state; 8 × u16 of A
//
// A and C each have one scale for the whole entry. The background's coarse tiles, whose lanes are the means of
// cells of fine tiles, are plain records too.
//
// A tile's state is seven groups of eight f32: the model's slopes gd and ge at the present point, its curvatures, and
// the changes ud and ue of d and e since the round began. A plain tile uses only those of d.

export const ENTRY_BYTES: usize = 32;
export const ADDRESS: usize = 0;
export const MIXED_COUNT: usize = 4;
export const PLAIN_COUNT: usize = 8;
export const SCALE_A: usize = 12;
export const SCALE_C: usize = 16;

export const MIXED_BYTES: usize = 36;
export const PLAIN_BYTES: usize = 20;

export const STATE_BYTES: usize = 224;
export const GE: usize = 0;
export const GD: usize = 32;
export const UD: usize = 64;
export const HDD: usize = 96;
export const UE: usize = 128;
export const HDE: usize = 160;
export const HEE: usize = 192;

export function mixedEnd(entry: usize): usize {
  return load<u32>(entry, ADDRESS) + load<u32>(entry, MIXED_COUNT) * MIXED_BYTES;
}

export function plainEnd(entry: usize): usize {
  return mixedEnd(entry) + load<u32>(entry, PLAIN_COUNT) * PLAIN_BYTES;
}
