// How files begin. This is all that a run on another kind of input loads of the DICOM reader.

export const PREAMBLE_BYTES = 128;

export function hasPreamble(start: Uint8Array): boolean {
  return String.fromCharCode(...start.subarray(PREAMBLE_BYTES, PREAMBLE_BYTES + 4)) === "DICM";
}

/** A file without the preamble starts with a tag of group 2 or 8. */
export function startsLikeDicom(start: Uint8Array): boolean {
  return hasPreamble(start) || ([2, 8].includes(start[0]) && start[1] === 0);
}

/** With its first file, or with its end if it is empty. */
export function startsLikeZip(start: Uint8Array): boolean {
  return ["PK\x03\x04", "PK\x05\x06"].includes(String.fromCharCode(...start.subarray(0, 4)));
}
