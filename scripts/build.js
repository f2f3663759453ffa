import { buildWasm } from "./build-wasm.js";

await buildWasm();
