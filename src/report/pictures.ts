// Slices as the report embeds them.
import { encode } from "fast-png";
import { type Content, type Markup, markup } from "./markup.js";
import { overlayOf, positionText } from "./slices/overlay.js";
import { type Pixels, pixelsOf } from "./slices/pixels.js";
import { colorBar, type Scale } from "./slices/scales.js";
import { type SceneRequest, sceneOf } from "./slices/scene.js";
import type { Anatomy } from "./view.js";

export interface Picture extends SceneRequest {
  readonly title?: string;
}

/** The width of a row of pictures in pixels, all together: about 170 to the inch on paper. */
const ROW_PIXELS = 1260;
const MOST_ARGUMENTS = 8192;

/** Pictures side by side, `perRow` at most, over a colour bar for each of their scales. */
export function pictureRow(anatomy: Anatomy, pictures: readonly Picture[], perRow: number): Markup {
  const scales = new Map<string, Scale>();
  for (const { layer } of pictures) if (layer) scales.set(`${layer.scale.title} ${layer.scale.high}`, layer.scale);
  const width = Math.round(ROW_PIXELS / Math.max(3, perRow));
  return markup`<div class="picture-row ${perRow > 3 && "small"}" style="--columns:${perRow}">
    <div class="pictures">${pictures.map((picture) => pictureOf(anatomy, picture, width))}</div>
    <div class="color-bars">${[...scales.values()].map(colorBar)}</div>
  </div>`;
}

function pictureOf(anatomy: Anatomy, picture: Picture, width: number): Content {
  const scene = sceneOf(anatomy, picture);
  const source = pngUrl(pixelsOf(scene, width));
  const description = `${picture.layer?.scale.title}. ${scene.plane.name}, ${positionText(scene)}`;
  return markup`<figure>${picture.title !== undefined && markup`<figcaption>${picture.title}</figcaption>`}
    <div class="slice"><img src="${source}" alt="${description}">${overlayOf(scene)}</div></figure>`;
}

function pngUrl({ width, height, data }: Pixels): string {
  const rgb = new Uint8Array(3 * width * height);
  for (let at = 0; at < rgb.length; at++) rgb[at] = data[at + Math.floor(at / 3)];
  const png = encode({ width, height, data: rgb, channels: 3 }, { zlib: { level: 1 } });
  let bytes = "";
  for (let at = 0; at < png.length; at += MOST_ARGUMENTS)
    bytes += Reflect.apply(String.fromCharCode, null, png.subarray(at, at + MOST_ARGUMENTS));
  return `data:image/png;base64,${btoa(bytes)}`;
}
