/** Zeroed memory that no collector moves or frees, with room for SIMD loops to run past its end. */
export function bytes(count: usize): usize {
  const address = heap.alloc(count + 64);
  memory.fill(address, 0, count + 64);
  return address;
}

export function copyOf<T>(values: T[]): usize {
  const address = bytes(values.length * sizeof<T>());
  memory.copy(address, values.dataStart, values.length * sizeof<T>());
  return address;
}

export function floatAt(address: usize, index: i32): f32 {
  return load<f32>(address + (index << 2));
}

export function randomFloats(count: i32, from: f32, to: f32): usize {
  const address = bytes(count << 2);
  for (let i = 0; i < count; i++) store<f32>(address + (i << 2), from + (to - from) * Mathf.random());
  return address;
}

export function expectNear(found: f64, wanted: f64, share: f64 = 1e-4): void {
  expect(abs(found - wanted)).toBeLessThanOrEqual(share * max(abs(wanted), 1), `${found} should be ${wanted}`);
}
