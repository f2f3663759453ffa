import { instantiate } from "@assemblyscript/loader";
import { WASM_BASE64 } from "../generated/binary.js";
import type { RawKernel } from "./job.js";

export const PAGE_BYTES = 65536;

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
  const module = await WebAssembly.compile(Uint8Array.from(atob(WASM_BASE64), (char) => char.charCodeAt(0)));
  const { memory, maximumBytes } = reserveMemory();
  const { instance } = await instantiate(module, { env: { memory } });
  loaded = { module, memory, maximumBytes, kernels: instance.exports as Record<string, RawKernel> };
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
    } catch (error) {
      if (maximum <= 4096) throw error;
    }
  }
}
