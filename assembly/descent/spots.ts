// Spots' weights and the rules that bind them. Vectors over spots are f32, but for `rules` (u8) and `due` (i32).
import { Bytes, Floats, Ints, Uints } from "../pointers";
import { moveEntry } from "./column";
import { ENTRY_BYTES } from "./layout";

// A spot's rule is where its weight may lie, for its minimum g.
/** x ≥ 0 */
export const FREE: u8 = 0;
/** x = 0 */
export const OFF: u8 = 1;
/** x ≥ g */
export const ON: u8 = 2;
/** x = 0 or x ≥ g */
export const EITHER: u8 = 3;

/** The nearest weight that the rule allows. */
export function project(weight: f32, rule: u8, least: f32): f32 {
  if (rule === OFF) return 0;
  if (rule === ON) return max(weight, least);
  if (rule === EITHER) return weight >= 0.5 * least ? max(weight, least) : 0;
  return max<f32>(weight, 0);
}

/** Adds `change` times the spot's column, in every scenario, to the states. */
function moveColumn(entries: usize, scenarios: u32, spot: u32, states: usize, change: f32): void {
  const first = entries + spot * scenarios * ENTRY_BYTES;
  for (let entry = first; entry < first + scenarios * ENTRY_BYTES; entry += ENTRY_BYTES) {
    moveEntry(entry, states, change);
  }
}

/** Copies from `sequence` to `order` (both u32) the spots that are in use or due by sweep `now`. Returns their number. */
export function chooseSpots(
  sequence: Uints,
  spots: u32,
  x: Floats,
  rules: Bytes,
  due: Ints,
  now: i32,
  order: Uints,
): u32 {
  let count: u32 = 0;
  for (let i: u32 = 0; i < spots; i++) {
    const spot = load<u32>(sequence + (i << 2));
    store<u32>(order + (count << 2), spot);
    const waiting = <u32>(load<i32>(due + (spot << 2)) <= now) & <u32>(load<u8>(rules + spot) !== OFF);
    count += <u32>(load<f32>(x + (spot << 2)) > 0) | waiting;
  }
  return count;
}

/**
 * Moves each spot of `x` to the nearest weight that its rule allows, and takes to 0 those that are 0 in `used`,
 * which may be `x` itself. The changes of d and e go to the states.
 */
export function projectSpots(
  entries: Uints,
  scenarios: u32,
  states: Bytes,
  scale: f32,
  spots: u32,
  x: Floats,
  used: Floats,
  rules: Bytes,
  minimums: Floats,
): void {
  for (let spot: u32 = 0; spot < spots; spot++) {
    const weight = load<f32>(x + (spot << 2));
    if (weight === 0 && load<u8>(rules + spot) !== ON) continue;
    const inUse = load<f32>(used + (spot << 2)) > 0;
    const next = project(select<f32>(weight, 0, inUse), load<u8>(rules + spot), load<f32>(minimums + (spot << 2)));
    if (next === weight) continue;
    store<f32>(x + (spot << 2), next);
    moveColumn(entries, scenarios, spot, states, (next - weight) * scale);
  }
}

/** Adds the d and e of `x` to the states' changes. */
export function addSpots(entries: Uints, scenarios: u32, states: Bytes, scale: f32, spots: u32, x: Floats): void {
  for (let spot: u32 = 0; spot < spots; spot++) {
    const weight = load<f32>(x + (spot << 2));
    if (weight !== 0) moveColumn(entries, scenarios, spot, states, weight * scale);
  }
}
