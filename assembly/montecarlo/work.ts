// A thread's work space: byte offsets from its start.

/** Protons that step together. One u64 has a bit for each. */
export const LANES: u32 = 64;
const COLUMN: u32 = 4 * LANES;

// A proton's state, as one column of f32 for each field. SIGN is ±1, by turns from one history to the next.
export const X: u32 = 0;
export const Y: u32 = COLUMN;
export const Z: u32 = 2 * COLUMN;
export const RANGE: u32 = 3 * COLUMN;
export const DX: u32 = 4 * COLUMN;
export const DY: u32 = 5 * COLUMN;
export const DZ: u32 = 6 * COLUMN;
export const SIGN: u32 = 7 * COLUMN;

// What one pass of a step leaves for the next.
export const CELL: u32 = 8 * COLUMN;
export const POWER: u32 = 9 * COLUMN;
export const SCATTERING: u32 = 10 * COLUMN;
/** The larger of the material's shares of hydrogen and of nuclei. */
export const REACTING: u32 = 11 * COLUMN;
export const LENGTH: u32 = 12 * COLUMN;
export const SAMPLE: u32 = 13 * COLUMN;
export const CHANCE: u32 = 14 * COLUMN;
export const KICKS: u32 = 15 * COLUMN;
export const ROW: u32 = 16 * COLUMN;
export const SCORED: u32 = 17 * COLUMN;
export const COLLIDES: u32 = 18 * COLUMN;

/** Four vectors. */
export const GENERATOR: u32 = 19 * COLUMN;
/** Three f64, in MeV: what entered the cube, what left it, and what went to neutrons, photons and binding. */
export const ENTERED: u32 = GENERATOR + 64;
export const ESCAPED: u32 = ENTERED + 8;
export const NEUTRAL: u32 = ENTERED + 16;

/** Two pools of random numbers (random.ts). Making Gaussians takes twice the room. */
export const POOL_BYTES: u32 = 512;
export const UNIFORMS: u32 = 20 * COLUMN;
export const GAUSSIANS: u32 = UNIFORMS + POOL_BYTES + 64;

/** Two stacks (stack.ts): protons on their way to the cube, and those inside it that wait for a lane. */
export const STACK_BYTES: u32 = 32 * 1024;
export const UPSTREAM: u32 = GAUSSIANS + 2 * POOL_BYTES + 64;
export const WAITING: u32 = UPSTREAM + STACK_BYTES;
export const TRANSPORT_WORK_BYTES: u32 = WAITING + STACK_BYTES;

export function addEnergy(account: usize, energy: f32): void {
  store<f64>(account, load<f64>(account) + <f64>energy);
}
