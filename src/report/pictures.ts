// Slices as the report embeds them.
import { encode } from "fast-png";
import { type Content, type Markup, markup } from "./markup.js";
import { overlayOf, positionText } from "./slices/overlay.js";
import { pixelsOf } from "./slices/pixels.js";
import { colorBar, type Scale } from "./slices/scales.js";
import { type SceneRequest, sceneOf } from "./slices/scene.js";
import type { Anatomy } from "./view.js";

export interface Picture extends SceneRequest {
  readonly title?: string;
}

/** The width of a row of pictures in pixels, all together: about 170 to the inch on paper. */
const ROW_PIXELS = 1260;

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
  const png = encode(pixelsOf(scene, width));
  const source = `data:image/png;base64,${btoa(Array.from(png, (byte) => String.fromCharCode(byte)).join(""))}`;
  const description = `${picture.layer?.scale.title}. ${scene.plane.name}, ${positionText(scene)}`;
  return markup`<figure>${picture.title !== undefined && markup`<figcaption>${picture.title}</figcaption>`}
    <div class="slice"><img src="${source}" alt="${description}">${overlayOf(scene)}</div></figure>`;
}
