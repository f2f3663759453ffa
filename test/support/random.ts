/** Seeded numbers in [0, 1). */
export function seeded(seed) {
  let state = (seed * 2654435761 + 1) % 2147483647 || 1;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}
