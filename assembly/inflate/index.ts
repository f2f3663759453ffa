export { adler32 } from "./adler";
export { inflate } from "./stream";
