// The records that the pencil-beam kernels read. src/dose/pencil/records.ts writes them. Lengths are in mm.

/**
 * A spot is 16 f32. Two planes meet in its ray; each gives a tile centre's signed distance from it as
 * `p₀·tx + p₁·ty + p₂·tz + p₃`, with the tile's place counted in tiles.
 */
export const SPOT_BYTES: usize = 64;
export const SPOT_FIRST_PLANE: usize = 0;
export const SPOT_SECOND_PLANE: usize = 16;
/** No tile whose centre is farther than this from the ray gets dose from a spot of that ray. */
export const SPOT_RAY_REACH: usize = 32;
/** Which depth table, from 0. A spot with −1 is left empty. */
export const SPOT_TABLE: usize = 36;
export const SPOT_ROWS_PER_MM: usize = 40;
/** Water-equivalent thickness in front of the skin. */
export const SPOT_DEPTH_OFFSET: usize = 44;
/** The variance that adds to the table's is `variance + slope·depth`. */
export const SPOT_VARIANCE: usize = 48;
export const SPOT_VARIANCE_SLOPE: usize = 52;

/**
 * A depth table has rows at even steps from depth 0, and one to spare. A row is four f32: the integrated dose in
 * Gy·mm², LET in keV/µm, the core's variance, and the largest squared cut-off of a thin beam up to the next row.
 * With a halo, as many rows follow with its share, its variance, and its squared cut-off over that variance.
 */
export const LAST_ROW: f32 = 1023;
export const TABLE_BYTES: usize = 16 * 1025;

/** A Gaussian is cut where it holds 99.5%: at r² = 2·ln(200)·σ². */
export const LOST_SHARE: f64 = 0.005;
export const KEPT_SHARE: f32 = <f32>(1 - LOST_SHARE);
export const CUTOFF_VARIANCES: f32 = 10.596635;
export const HALO_LIMIT_MM: f32 = 80;
export const HALO_LIMIT_SQUARED: f32 = HALO_LIMIT_MM * HALO_LIMIT_MM;

/** The depth of a voxel that gets no dose. */
export const UNREACHED: f32 = 1e9;

/** A tile near the current ray: r² and depth for its eight lanes, then its number and bounds on those. */
export const NEAR_BYTES: usize = 80;
export const NEAR_DEPTHS: usize = 32;
export const NEAR_TILE: usize = 64;
export const NEAR_LEAST_R2: usize = 68;
export const NEAR_LEAST_DEPTH: usize = 72;
export const NEAR_MOST_DEPTH: usize = 76;

/** Half a tile on its way to a record, as vectors of four f32. It starts with the first three columns of the table. */
export const GROUP_BYTES: usize = 144;
export const GROUP_DOSE: usize = 0;
export const GROUP_LET: usize = 16;
export const GROUP_VARIANCE: usize = 32;
export const GROUP_ADDED_VARIANCE: usize = 48;
export const GROUP_R2: usize = 64;
export const GROUP_ROW: usize = 80;
export const GROUP_HALO: usize = 96;

/** Tiles are worked on a chunk at a time. The work space holds two groups for each, and then their numbers. */
export const CHUNK_TILES: usize = 32;
export const CHUNK_NUMBERS: usize = CHUNK_TILES * 2 * GROUP_BYTES;
export const WORK_BYTES: usize = CHUNK_NUMBERS + 4 * CHUNK_TILES;
