// The public API in Node: the same, with Node's threads, and with paths as inputs.
import "./node/threads.js";

export * from "./index.js";
export { readCase } from "./node/read.js";
