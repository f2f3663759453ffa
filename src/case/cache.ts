import { Arena } from "../wasm/arena.js";
import type { CaseContents } from "./case.js";

type Caches = CaseContents["caches"];

interface Entry<T> {
  readonly inputs: readonly unknown[];
  readonly value: T;
  free(): void;
}

/**
 * The value kept in `slot`, if it was made from the very same `inputs`. Else the old one is freed and a new one made.
 * What `make` puts in the arena lasts as long as its value is kept.
 */
export function cached<T>(caches: Caches, slot: string, inputs: readonly unknown[], make: (arena: Arena) => T): T {
  const kept = caches.get(slot) as Entry<T> | undefined;
  if (kept?.inputs.every((input, i) => input === inputs[i])) return kept.value;
  caches.delete(slot);
  kept?.free();
  const arena = new Arena();
  try {
    const entry: Entry<T> = { inputs, value: make(arena), free: (): void => arena.free() };
    caches.set(slot, entry);
    return entry.value;
  } catch (error) {
    arena.free();
    throw error;
  }
}

export function freeCaches(caches: Caches): void {
  for (const cache of caches.values()) cache.free();
  caches.clear();
}

/** `make`, run once for each key. */
export function memoized<Key, T>(make: (key: Key) => T): (key: Key) => T {
  const made = new Map<Key, T>();
  return (key): T => {
    if (!made.has(key)) made.set(key, make(key));
    return made.get(key) as T;
  };
}
