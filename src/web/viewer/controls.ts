import { html, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { unsafeHTML } from "lit-html/directives/unsafe-html.js";
import { type Content, htmlOf } from "../../report/markup.js";

export type Options<Value> = readonly (readonly [value: Value, label: string])[];

/** What the report's code drew, whose text is already escaped. */
export function drawn(content: Content): unknown {
  return unsafeHTML(htmlOf(content));
}

/** A row of buttons, of which one is pressed. */
export function segments<Value>(
  name: string,
  options: Options<Value>,
  chosen: Value,
  choose: (value: Value) => void,
): TemplateResult {
  return html`<div class="segments" role="radiogroup" aria-label=${name}>${options.map(
    ([value, label]) =>
      html`<label><input type="radio" name=${name} .checked=${live(value === chosen)} @change=${(): void => choose(value)}>${label}</label>`,
  )}</div>`;
}

export function selectOf<Value>(
  name: string,
  options: Options<Value>,
  chosen: Value,
  choose: (value: Value) => void,
): TemplateResult {
  const change = ({ target }: Event): void => choose(options[(target as HTMLSelectElement).selectedIndex][0]);
  const items = options.map(([value, label]) => html`<option .selected=${live(value === chosen)}>${label}</option>`);
  return html`<select aria-label=${name} @change=${change}>${items}</select>`;
}
