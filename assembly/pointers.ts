// What a pointer points to. The build gives each kernel a TypeScript signature from these names.
export type Floats = usize;
export type Doubles = usize;
export type Ints = usize;
export type Uints = usize;
export type Bytes = usize;

/** These may be 0. */
export type OptionalFloats = usize;
export type OptionalUints = usize;
export type OptionalBytes = usize;

/** Memory of any kind. */
export type Address = usize;
