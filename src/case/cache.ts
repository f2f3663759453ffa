import type { CaseContents } from "./case.js";

type Caches = CaseContents["caches"];

interface Entry<T> {
  readonly inputs: readonly unknown[];
  readonly value: T;
  free(): void;
}

/** The value kept in `slot`, if it was made from the very same `inputs`. Else the old one is freed and a new one made. */
export function cached<T>(
  caches: Caches,
  slot: string,
  inputs: readonly unknown[],
  make: () => T,
  free?: (value: T) => void,
): T {
  const kept = caches.get(slot) as Entry<T> | undefined;
  if (kept?.inputs.every((input, i) => input === inputs[i])) return kept.value;
  caches.delete(slot);
  kept?.free();
  const value = make();
  const entry: Entry<T> = { inputs, value, free: (): void => free?.(value) };
  caches.set(slot, entry);
  return value;
}

/** `make`, run once for each key. */
export function memoized<Key, T>(make: (key: Key) => T): (key: Key) => T {
  const made = new Map<Key, T>();
  return (key): T => {
    if (!made.has(key)) made.set(key, make(key));
    return made.get(key) as T;
  };
}
