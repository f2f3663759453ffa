/** Set by `--use`: true only in the benchmark's build without SIMD in the loops over non-zeros. */
declare const SCALAR: bool;
