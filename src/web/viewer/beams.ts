// The beams' eye views, each with a slider through its energy layers.
import { html, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { Result } from "../../case/result.js";
import { BEAMS_NOTE, beamFigures, type WeighedBeam, weighedBeams } from "../../report/beams.js";
import type { PlanView, View } from "../../report/view.js";
import { fixed } from "../../report/words.js";
import { drawn } from "./controls.js";
import { Part } from "./part.js";

export class BeamCards {
  /** One for each beam, since each takes a while to draw. */
  readonly #figures: Part[] = [];
  readonly #whole: Part;

  constructor(whole: Part) {
    this.#whole = whole;
  }

  /** `layers` has the chosen layer of each beam that does not show them all. */
  steps(
    view: View,
    plan: PlanView | undefined,
    layers: ReadonlyMap<number, number | undefined>,
    choose: (beam: number, layer: number | undefined) => void,
  ): (() => void)[] {
    const layerOf = (beam: WeighedBeam, index: number): number | undefined => {
      const chosen = layers.get(index);
      return chosen !== undefined && chosen < beam.layers.length ? chosen : undefined;
    };
    const beams = plan ? beamsOf(plan.result) : [];
    while (this.#figures.length < beams.length) this.#figures.push(new Part());
    const card = (beam: WeighedBeam, index: number): TemplateResult => {
      const layer = layerOf(beam, index);
      const move = ({ target }: Event): void => {
        const stop = (target as HTMLInputElement).valueAsNumber;
        choose(index, stop === 0 ? undefined : stop - 1);
      };
      return html`<div class="beam"><h4>${beam.title}</h4>
        ${this.#figures[index].element}
        <label>Layer <input type="range" aria-label="Layer of beam ${index + 1}" max=${beam.layers.length}
          aria-valuetext=${layer === undefined ? "All" : `${fixed(beam.layers[layer].energyMeV, 1)} MeV`}
          .value=${live(String((layer ?? -1) + 1))} @input=${move}></label>
      </div>`;
    };
    const figures = beams.map((beam, index) => (): void => {
      const [{ result }, layer] = [plan as PlanView, layerOf(beam, index)];
      this.#figures[index].draw([view, result, layer], () => drawn(beamFigures(view, result, beam, layer)));
    });
    const whole = (): TemplateResult | undefined =>
      beams.length > 0
        ? html`<h2>Beams</h2><div class="beams">${beams.map(card)}</div>${drawn(BEAMS_NOTE)}`
        : undefined;
    return [...figures, (): void => this.#whole.draw([plan, layers], whole)];
  }
}

const known = new WeakMap<Result, readonly WeighedBeam[]>();

/** Steps are listed at every move of the pointer. */
function beamsOf(result: Result): readonly WeighedBeam[] {
  if (!known.has(result)) known.set(result, weighedBeams(result));
  return known.get(result) as readonly WeighedBeam[];
}
