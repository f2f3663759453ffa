// The probe in a browser. It runs in a worker, as the web page's solver does.
import { readCase } from "../../src/index.js";
import type { Host } from "./input.js";
import { perform } from "./tasks.js";

async function readBytes(url: string): Promise<Uint8Array> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url} gave status ${response.status}.`);
  return new Uint8Array(await response.arrayBuffer());
}

const host: Host = { readCase: async (url, threads) => readCase(await readBytes(url), { threads }), readBytes };

globalThis.onmessage = ({ data }): Promise<void> =>
  perform(host, data).then(
    (answer) => postMessage({ answer }),
    (error) => postMessage({ failure: String(error) }),
  );
