// Importing this file defines <letopt-viewer>.
import { LetoptViewer } from "./viewer/element.js";

export { LetoptViewer };

declare global {
  interface HTMLElementTagNameMap {
    "letopt-viewer": LetoptViewer;
  }
}

if (!customElements.get("letopt-viewer")) customElements.define("letopt-viewer", LetoptViewer);
