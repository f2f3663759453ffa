// Small helpers on four f32 lanes.

export function sumLanes(v: v128): f32 {
  const pairs = f32x4.add(v, v128.shuffle<f32>(v, v, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

export function maxLane(v: v128): f32 {
  const pairs = f32x4.pmax(v, v128.shuffle<f32>(v, v, 2, 3, 0, 1));
  return f32x4.extract_lane(f32x4.pmax(pairs, v128.shuffle<f32>(pairs, pairs, 1, 0, 3, 2)), 0);
}

/** a·b + c */
export function mulAdd(a: v128, b: v128, c: v128): v128 {
  return f32x4.add(f32x4.mul(a, b), c);
}

/** eˣ to a relative 4e-6, with x held within ±80 so that the result is never infinite or subnormal. */
export function expLanes(x: v128): v128 {
  const held = f32x4.pmin(f32x4.pmax(x, f32x4.splat(-80)), f32x4.splat(80));
  const whole = f32x4.nearest(f32x4.mul(held, f32x4.splat(Mathf.LOG2E)));
  const rest = f32x4.sub(held, f32x4.mul(whole, f32x4.splat(Mathf.LN2)));
  let series = mulAdd(rest, f32x4.splat(1.0 / 720), f32x4.splat(1.0 / 120));
  series = mulAdd(series, rest, f32x4.splat(1.0 / 24));
  series = mulAdd(series, rest, f32x4.splat(1.0 / 6));
  series = mulAdd(series, rest, f32x4.splat(0.5));
  series = mulAdd(series, rest, f32x4.splat(1));
  series = mulAdd(series, rest, f32x4.splat(1));
  // Adding 1.5·2²³ leaves the integer in the low mantissa bits, from where it shifts into the exponent.
  return i32x4.add(series, i32x4.shl(f32x4.add(whole, f32x4.splat(12582912)), 23));
}

/** ln x to an absolute 1e-6, for positive normal x. */
export function logLanes(x: v128): v128 {
  const exponent = i32x4.shr_s(i32x4.sub(x, f32x4.splat(Mathf.SQRT1_2)), 23);
  const mantissa = i32x4.sub(x, i32x4.shl(exponent, 23));
  const t = f32x4.div(f32x4.sub(mantissa, f32x4.splat(1)), f32x4.add(mantissa, f32x4.splat(1)));
  const square = f32x4.mul(t, t);
  let series = mulAdd(square, f32x4.splat(2.0 / 7), f32x4.splat(2.0 / 5));
  series = mulAdd(series, square, f32x4.splat(2.0 / 3));
  series = mulAdd(series, square, f32x4.splat(2));
  return mulAdd(f32x4.convert_i32x4_s(exponent), f32x4.splat(Mathf.LN2), f32x4.mul(series, t));
}

/** Adds four f32 to two f64 sums. A long sum in f32 would lose the digits that tell two plans apart. */
export function addToDoubles(sums: v128, v: v128): v128 {
  return f64x2.add(sums, f64x2.promote_low_f32x4(f32x4.add(v, v128.shuffle<f32>(v, v, 2, 3, 0, 1))));
}

export function sumDoubles(sums: v128): f64 {
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}
