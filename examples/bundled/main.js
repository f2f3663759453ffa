// npx vite build, or:
// npx esbuild main.js worker.js --bundle --splitting --format=esm --outdir=out
import "letopt/viewer";

const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
worker.onmessage = ({ data }) => {
  document.querySelector("letopt-viewer").view = data;
};
worker.postMessage("lung");
