// The beams' eye views, each with a slider through its energy layers.
import { html, type TemplateResult } from "lit-html";
import { guard } from "lit-html/directives/guard.js";
import { live } from "lit-html/directives/live.js";
import { BEAMS_NOTE, beamFigures, type WeighedBeam, weighedBeams } from "../../report/beams.js";
import type { Anatomy, PlanView } from "../../report/view.js";
import { fixed } from "../../report/words.js";
import { drawn } from "./controls.js";

/** `layers` has the chosen layer of each beam that does not show them all. */
export function beamsOf(
  anatomy: Anatomy,
  { result }: PlanView,
  layers: ReadonlyMap<number, number | undefined>,
  choose: (beam: number, layer: number | undefined) => void,
): TemplateResult | undefined {
  const card = (beam: WeighedBeam, index: number): TemplateResult => {
    const chosen = layers.get(index);
    const layer = chosen !== undefined && chosen < beam.layers.length ? chosen : undefined;
    const move = ({ target }: Event): void => {
      const stop = (target as HTMLInputElement).valueAsNumber;
      choose(index, stop === 0 ? undefined : stop - 1);
    };
    return html`<div class="beam"><h4>${beam.title}</h4>
      ${guard([result, layer], () => drawn(beamFigures(anatomy, result, beam, layer)))}
      <label>Layer <input type="range" aria-label="Layer of beam ${index + 1}" max=${beam.layers.length}
        aria-valuetext=${layer === undefined ? "All" : `${fixed(beam.layers[layer].energyMeV, 1)} MeV`}
        .value=${live(String((layer ?? -1) + 1))} @input=${move}></label>
    </div>`;
  };
  const beams = weighedBeams(result);
  return beams.length > 0
    ? html`<h2>Beams</h2><div class="beams">${beams.map(card)}</div>${drawn(BEAMS_NOTE)}`
    : undefined;
}
