import { instantiate, instantiateSync } from "@assemblyscript/loader";
import { WASM_BASE64 } from "../generated/binary.js";
import { InputError } from "../platform/errors.js";
import { platform } from "../platform/platform.js";
import type { RawKernel } from "./job.js";

export const PAGE_BYTES = 65536;

const NO_MEMORY =
  "The system refused to reserve memory for WebAssembly, which takes 10 GB of address space however little it uses. " +
  "Under a limit on virtual memory, raise it (ulimit -v 16000000 is enough), or in Node 20.15 and later set " +
  "NODE_OPTIONS=--disable-wasm-trap-handler. In a browser, close other tabs and reload.";

export interface Runtime {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly maximumBytes: number;
  readonly kernels: Readonly<Record<string, RawKernel>>;
}

let loading: Promise<void> | undefined;
let loaded: Runtime | undefined;

/** Compiles the one Wasm module, the first time. */
export function ready(): Promise<void> {
  loading ??= load();
  return loading;
}

export function runtime(): Runtime {
  if (!loaded) throw new Error("The Wasm module is used before ready() has resolved.");
  return loaded;
}

async function load(): Promise<void> {
  const module = await WebAssembly.compile(decodeBase64(WASM_BASE64));
  const { memory, maximumBytes } = reserveMemory();
  const imports = { env: { memory } };
  // `instantiate` looks at `Response`, which in Node loads the HTTP stack and a second Wasm memory.
  // Only a page's main thread needs it, where some browsers refuse the synchronous way.
  const { instance } = platform.mayBlock ? instantiateSync(module, imports) : await instantiate(module, imports);
  loaded = { module, memory, maximumBytes, kernels: instance.exports as Record<string, RawKernel> };
}

function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

/**
 * A shared memory can be made on any page; only handing it to a worker needs cross-origin isolation.
 * Small devices refuse to reserve the full 4 GiB, so we ask for less until they agree.
 */
function reserveMemory(): Pick<Runtime, "memory" | "maximumBytes"> {
  for (let maximum = 65536; ; maximum /= 2) {
    try {
      return {
        memory: new WebAssembly.Memory({ initial: 1, maximum, shared: true }),
        maximumBytes: maximum * PAGE_BYTES,
      };
    } catch (cause) {
      if (maximum <= 4096) throw new InputError(NO_MEMORY, { cause });
    }
  }
}
