// Coordinate descent on the sweep matrix (layout.ts). Vectors over spots are f32, but for `rules` (u8) and `due` (i32).
import { measureEntry, moveEntry } from "./column";
import { ENTRY_BYTES } from "./layout";
import { measureEntryScalar, moveEntryScalar } from "./scalar";

// A spot's rule is where its weight may lie, for its minimum g. Any other value means x ≥ 0.
/** x = 0 */
const OFF: u8 = 1;
/** x ≥ g */
const ON: u8 = 2;
/** x = 0 or x ≥ g */
const EITHER: u8 = 3;

/** The nearest weight that the rule allows. */
function project(weight: f32, rule: u8, least: f32): f32 {
  if (rule === OFF) return 0;
  if (rule === ON) return max(weight, least);
  if (rule === EITHER) return weight >= 0.5 * least ? max(weight, least) : 0;
  return max<f32>(weight, 0);
}

function moveColumn(entries: usize, scenarios: u32, spot: u32, states: usize, change: f32): void {
  const first = entries + spot * scenarios * ENTRY_BYTES;
  for (let entry = first; entry < first + scenarios * ENTRY_BYTES; entry += ENTRY_BYTES) {
    if (SCALAR) moveEntryScalar(entry, states, change);
    else moveEntry(entry, states, change);
  }
}

/** Writes the spots that are in use or due by sweep `now` to `order` (u32), shuffled, and returns their number. */
export function planSweep(x: usize, rules: usize, due: usize, spots: u32, now: i32, seed: u32, order: usize): u32 {
  let count: u32 = 0;
  for (let spot: u32 = 0; spot < spots; spot++) {
    store<u32>(order + (count << 2), spot);
    const waiting = <u32>(load<i32>(due + (spot << 2)) <= now) & <u32>(load<u8>(rules + spot) !== OFF);
    count += <u32>(load<f32>(x + (spot << 2)) > 0) | waiting;
  }
  let random = ((<u64>seed) << 32) | <u64>now;
  for (let left = count; left > 1; left--) {
    // SplitMix64
    random += 0x9e3779b97f4a7c15;
    let mixed = (random ^ (random >> 30)) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111eb;
    const picked = order + ((<usize>(((mixed >> 32) * left) >> 32)) << 2);
    const spot = load<u32>(picked);
    store<u32>(picked, load<u32>(order + ((left - 1) << 2)));
    store<u32>(order + ((left - 1) << 2), spot);
  }
  return count;
}

/**
 * Takes `relaxation` times the Newton step, projected, for each spot in `order`, on the tiles' model plus the background's
 * slope·Δ + ½·damping·detail·Δ², with Δ = x − anchor. Returns Σ curvature·step².
 *
 * Few spots are in use at the optimum, and two rules keep the work near to theirs. A spot at 0 comes into use only
 * if its slope²/curvature reaches `entryGain`. And one left at 0 is next due after `patience`·|slope|/√curvature sweeps, and at most `longestWait`:
 * the farther it is from wanting weight, the longer it is left alone.
 */
export function sweep(
  entries: usize,
  scenarios: u32,
  states: usize,
  scale: f32,
  order: usize,
  count: u32,
  x: usize,
  rules: usize,
  minimums: usize,
  anchor: usize,
  slopes: usize,
  details: usize,
  damping: f32,
  due: usize,
  now: i32,
  patience: f32,
  longestWait: f32,
  relaxation: f32,
  entryGain: f32,
): f32 {
  let movement: f32 = 0;
  for (let visit: u32 = 0; visit < count; visit++) {
    const spot = load<u32>(order + (visit << 2));
    const at = spot << 2;
    const first = entries + spot * scenarios * ENTRY_BYTES;
    let sums = f32x4.splat(0);
    for (let entry = first; entry < first + scenarios * ENTRY_BYTES; entry += ENTRY_BYTES) {
      sums = f32x4.add(sums, SCALAR ? measureEntryScalar(entry, states, scale) : measureEntry(entry, states, scale));
    }
    const weight = load<f32>(x + at);
    const own = damping * load<f32>(details + at);
    const slope = f32x4.extract_lane(sums, 0) + load<f32>(slopes + at) + own * (weight - load<f32>(anchor + at));
    const curvature = f32x4.extract_lane(sums, 1) + own;
    const worthMoving = curvature > 1e-30 && (weight > 0 || slope * slope >= entryGain * curvature);
    const wanted = worthMoving ? weight - (relaxation * slope) / curvature : weight;
    const next = project(wanted, load<u8>(rules + spot), load<f32>(minimums + at));
    if (next !== weight) {
      store<f32>(x + at, next);
      moveColumn(entries, scenarios, spot, states, (next - weight) * scale);
      movement += curvature * (next - weight) * (next - weight);
    }
    const wait = slope > 0 && curvature > 0 ? min((patience * slope) / sqrt(curvature), longestWait) : 0;
    store<i32>(due + at, now + 1 + <i32>wait);
  }
  return movement;
}

/**
 * Moves each spot of `x` to the nearest weight that its rule allows, and keeps at 0 those that are 0 in `used`,
 * which may be `x` itself. The changes of d and e go to the states.
 */
export function projectSpots(
  entries: usize,
  scenarios: u32,
  states: usize,
  scale: f32,
  spots: u32,
  x: usize,
  used: usize,
  rules: usize,
  minimums: usize,
): void {
  for (let spot: u32 = 0; spot < spots; spot++) {
    const weight = load<f32>(x + (spot << 2));
    const inUse = load<f32>(used + (spot << 2)) > 0;
    const rule = load<u8>(rules + spot);
    if (weight === 0 && rule !== ON) continue;
    const next = project(inUse ? weight : 0, rule, load<f32>(minimums + (spot << 2)));
    if (next === weight) continue;
    store<f32>(x + (spot << 2), next);
    moveColumn(entries, scenarios, spot, states, (next - weight) * scale);
  }
}

/** Adds the d and e of `x` to the states' changes. */
export function addSpots(entries: usize, scenarios: u32, states: usize, scale: f32, spots: u32, x: usize): void {
  for (let spot: u32 = 0; spot < spots; spot++) {
    const weight = load<f32>(x + (spot << 2));
    if (weight !== 0) moveColumn(entries, scenarios, spot, states, weight * scale);
  }
}
