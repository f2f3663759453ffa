// Kernels keep no state and allocate nothing: every thread runs its own instance on one shared memory.
export * from "./algebra/index";
export * from "./bench/index";
export * from "./descent/index";
export * from "./dose/index";
export * from "./evaluate/index";
export * from "./inflate/index";
export * from "./matrix/index";
export * from "./memory";
export * from "./montecarlo/index";
export * from "./objective/index";

/** The first byte that static data leaves free. */
export function heapBase(): usize {
  return __heap_base;
}
