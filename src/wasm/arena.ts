import { InputError } from "../platform/errors.js";
import { allocate, release } from "./heap.js";
import { runtime } from "./module.js";

type NumberArray = Float32Array | Float64Array | Int32Array | Uint32Array | Uint8Array;

interface ArrayType<T> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
  readonly BYTES_PER_ELEMENT: number;
}

/** The memory has a new buffer after each growth. */
const wasmBuffers = new WeakSet<ArrayBufferLike>();

/** Copies `source` to the start of `target`, which must have room: by a kernel where both are views of blocks. */
export function copyInto<T extends NumberArray>(target: T, source: T): void {
  if (wasmBuffers.has(target.buffer) && wasmBuffers.has(source.buffer) && source.length <= target.length)
    runtime().kernels.copyBytes(0, 1, target.byteOffset, source.byteOffset, source.byteLength);
  else target.set(source);
}

/** An array in Wasm memory. Pass it to a kernel where that takes a pointer. */
export class Block<T extends NumberArray = NumberArray> {
  readonly length: number;
  readonly #arena: Arena;
  readonly #view: T;
  readonly #address: number;

  constructor(arena: Arena, view: T) {
    this.#arena = arena;
    this.#view = view;
    this.#address = view.byteOffset;
    this.length = view.length;
  }

  /** The elements, live. A shared memory never detaches its buffer, so the view outlasts growth. */
  get view(): T {
    this.#arena.requireOpen();
    return this.#view;
  }

  /** The same memory from `start` to `end`. */
  slice(start: number, end?: number): Block<T> {
    return new Block(this.#arena, this.view.subarray(start, end) as T);
  }

  clear(): void {
    runtime().kernels.clearBytes(this.valueOf(), this.#view.byteLength);
  }

  /** Fills this block from the start of `source`. */
  copy(source: Block<T>): void {
    runtime().kernels.copyBytes(0, 1, this.valueOf(), source.valueOf(), this.#view.byteLength);
  }

  /** Wasm calls this to turn the block into a pointer, so freed memory is never read. */
  valueOf(): number {
    this.#arena.requireOpen();
    return this.#address;
  }
}

export type Floats = Block<Float32Array>;
export type Doubles = Block<Float64Array>;
export type Ints = Block<Int32Array>;
export type Uints = Block<Uint32Array>;
export type Bytes = Block<Uint8Array>;

/**
 * Owns blocks, and frees them together. A block is made from a length, zeroed, or from values to copy.
 * It starts on a cache line and is padded with zeros to whole lines, so SIMD loops may run past its end.
 */
export class Arena {
  #ranges: [address: number, bytes: number][] | undefined = [];
  readonly #nested: Arena[] = [];

  floats(source: number | ArrayLike<number>): Floats {
    return this.#make<Float32Array>(Float32Array, source);
  }

  doubles(source: number | ArrayLike<number>): Doubles {
    return this.#make<Float64Array>(Float64Array, source);
  }

  ints(source: number | ArrayLike<number>): Ints {
    return this.#make<Int32Array>(Int32Array, source);
  }

  uints(source: number | ArrayLike<number>): Uints {
    return this.#make<Uint32Array>(Uint32Array, source);
  }

  bytes(source: number | ArrayLike<number>): Bytes {
    return this.#make<Uint8Array>(Uint8Array, source);
  }

  /** Bytes that hold anything, for a caller that writes all that it reads. */
  room(length: number): Bytes {
    return this.#make<Uint8Array>(Uint8Array, length, false);
  }

  /** An arena that can be freed by itself, and is freed with this one at the latest. */
  nested(): Arena {
    this.requireOpen();
    const arena = new Arena();
    this.#nested.push(arena);
    return arena;
  }

  /** Safe to call twice. */
  free(): void {
    for (const arena of this.#nested.splice(0)) arena.free();
    for (const [address, bytes] of this.#ranges?.reverse() ?? []) release(address, bytes);
    this.#ranges = undefined;
  }

  requireOpen(): void {
    if (!this.#ranges) throw new InputError("This case has been disposed of. Read or create it again.");
  }

  #make<T extends NumberArray>(
    type: ArrayType<T>,
    source: number | ArrayLike<number>,
    zeroed: boolean = true,
  ): Block<T> {
    this.requireOpen();
    const length = typeof source === "number" ? source : source.length;
    const address = allocate(length * type.BYTES_PER_ELEMENT, zeroed);
    this.#ranges?.push([address, length * type.BYTES_PER_ELEMENT]);
    const view = new type(runtime().memory.buffer, address, length);
    wasmBuffers.add(view.buffer);
    if (typeof source !== "number") view.set(source);
    return new Block(this, view);
  }
}

/** Runs synchronous `work` with scratch memory. */
export function withArena<T>(work: (arena: Arena) => T): T {
  const arena = new Arena();
  try {
    return work(arena);
  } finally {
    arena.free();
  }
}
