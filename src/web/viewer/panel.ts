import { html, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { Grid, Vector3 } from "../../case/grid.js";
import { htmlOf } from "../../report/markup.js";
import { overlayOf } from "../../report/slices/overlay.js";
import { pixelsOf } from "../../report/slices/pixels.js";
import {
  centresOf,
  type Framing,
  frameOf,
  indexAt,
  type Plane,
  project,
  unproject,
  withAxis,
} from "../../report/slices/planes.js";
import type { Scene } from "../../report/slices/scene.js";
import { fixed } from "../../report/words.js";
import { Inputs } from "./part.js";

/** The lines over the picture are vectors, so this need not match the screen. */
const WIDTH_PIXELS = 480;
/** A wheel's notch is more than this, and moves one slice; a touchpad sends many smaller steps. */
const WHEEL_PIXELS_PER_SLICE = 40;

export interface PanelListener {
  /** Makes the planes cross at this point. */
  moveTo(pointMm: Vector3): void;
  hover(pointMm: Vector3 | undefined): void;
}

/** One plane's picture, with its slider. */
export class Panel {
  readonly plane: Plane;
  readonly #listener: PanelListener;
  readonly #canvas: HTMLCanvasElement = document.createElement("canvas");
  readonly #overlay: HTMLElement = document.createElement("div");
  readonly #inputs = new Inputs();
  /** The last scene, until its picture, and the lines over that, are drawn. */
  #unpainted?: Scene;
  #unlined?: Scene;
  #wheelPixels = 0;

  constructor(plane: Plane, listener: PanelListener) {
    this.plane = plane;
    this.#listener = listener;
  }

  /** Each of the steps does nothing while all of `inputs` stay the same. */
  steps(inputs: readonly unknown[], sceneOf: () => Scene): (() => void)[] {
    return [
      () => {
        if (!this.#inputs.haveChanged(inputs)) return;
        this.#unpainted = sceneOf();
        this.#unlined = this.#unpainted;
      },
      () => {
        if (this.#unpainted) this.#paint(this.#unpainted);
        this.#unpainted = undefined;
      },
      () => {
        if (this.#unlined) this.#overlay.innerHTML = htmlOf(overlayOf(this.#unlined));
        this.#unlined = undefined;
      },
    ];
  }

  #paint(scene: Scene): void {
    const { data, width, height } = pixelsOf(scene, WIDTH_PIXELS);
    Object.assign(this.#canvas, { width, height });
    // This keeps the canvas off the graphics process, whose start holds the page.
    this.#canvas
      .getContext("2d", { willReadFrequently: true })
      ?.putImageData(new ImageData(new Uint8ClampedArray(data.buffer), width, height), 0, 0);
  }

  template(grid: Grid, framing: Framing): TemplateResult {
    const { plane } = this;
    const { pointMm } = framing;
    const frame = frameOf(framing, plane);
    const [u, v] = project(pointMm, plane);
    const centres = centresOf(grid, plane.normal);
    const slice = Math.round(indexAt(grid, plane.normal, pointMm[plane.normal]));
    const positionOf = (index: number): number => centres[Math.max(0, Math.min(centres.length - 1, index))];
    const goTo = (index: number): void => this.#listener.moveTo(withAxis(pointMm, plane.normal, positionOf(index)));
    const pointUnder = (event: MouseEvent): Vector3 => {
      const box = this.#canvas.getBoundingClientRect();
      const mmPerPixel = frame.width / box.width;
      const [right, down] = [(event.clientX - box.left) * mmPerPixel, (event.clientY - box.top) * mmPerPixel];
      return unproject(pointMm, plane, frame.left + right, frame.top + down);
    };
    const point = (event: PointerEvent): void => {
      const moves = event.type === "click" || (event.buttons === 1 && event.pointerType === "mouse");
      if (moves) this.#listener.moveTo(pointUnder(event));
      else this.#listener.hover(pointUnder(event));
    };
    const scroll = (event: WheelEvent): void => {
      const next = slice + this.#slicesScrolled(event);
      if (next === slice) return;
      goTo(next);
      this.#listener.hover(withAxis(pointUnder(event), plane.normal, positionOf(next)));
    };
    const cross = `left:${(100 * (u - frame.left)) / frame.width}%;top:${(100 * (v - frame.top)) / frame.height}%`;
    return html`<div class="panel">
      <div class="slice" role="img" aria-label="${plane.name} slice" @pointermove=${point} @click=${point}
        @pointerleave=${(): void => this.#listener.hover(undefined)} @wheel=${{ handleEvent: scroll, passive: false }}>
        ${this.#canvas}${this.#overlay}<i class="cross" style=${cross}></i>
      </div>
      <input type="range" aria-label="${plane.name} position" aria-valuetext="${fixed(centres[slice], 1)} mm"
        max=${centres.length - 1} .value=${live(String(slice))}
        @input=${(event: Event): void => goTo((event.target as HTMLInputElement).valueAsNumber)}>
    </div>`;
  }

  #slicesScrolled(event: WheelEvent): number {
    // With Ctrl, the wheel is the browser's zoom.
    if (event.ctrlKey) return 0;
    event.preventDefault();
    this.#wheelPixels += event.deltaY * (event.deltaMode === event.DOM_DELTA_PIXEL ? 1 : WHEEL_PIXELS_PER_SLICE);
    if (Math.abs(this.#wheelPixels) < WHEEL_PIXELS_PER_SLICE) return 0;
    const slices = -Math.sign(this.#wheelPixels);
    this.#wheelPixels = 0;
    return slices;
  }
}
