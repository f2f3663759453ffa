// The part of the HDF5 File Format Specification that MATLAB uses, which is the layout of HDF5 1.6.

/** MATLAB's header comes first. Addresses count from its end. */
export const USER_BLOCK_BYTES = 512;
export const SIGNATURE = "\x89HDF\r\n\x1a\n";
export const SUPERBLOCK_BYTES = 96;
export const TREE_HEADER_BYTES = 24;
export const SYMBOL_BYTES = 40;

/** Types of message in an object's header. */
export const Message = {
  dataspace: 1,
  datatype: 3,
  fillValue: 5,
  layout: 8,
  filters: 11,
  attribute: 12,
  continuation: 16,
  symbolTable: 17,
} as const;

export const TypeClass = { integer: 0, float: 1, string: 3, reference: 7 } as const;
export const Layout = { compact: 0, contiguous: 1, chunked: 2 } as const;
export const Filter = { deflate: 1, shuffle: 2, fletcher32: 3 } as const;

/** The group that holds the items of cells and struct arrays. */
export const REFERENCES = "#refs#";
