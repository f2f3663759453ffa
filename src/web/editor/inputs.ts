// Form fields. Each writes its value, and its `change` event then bubbles up to the editor, which solves.
import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { type Options, selectOf } from "../viewer/controls.js";

export interface InputOptions {
  readonly unit?: string;
  /** What an empty field stands for. */
  readonly placeholder?: string;
  /** Keeps the label for screen readers and the tooltip only. */
  readonly bare?: boolean;
}

function labelled(label: string, control: TemplateResult, { unit, bare }: InputOptions, kind: string): TemplateResult {
  return html`<label class="field ${kind}" title=${bare ? label : nothing}>
    ${bare ? nothing : html`<span>${label}</span>`}<span class="box">${control}${unit && html`<i>${unit}</i>`}</span>
  </label>`;
}

/** Empty gives undefined. What is no number gives NaN, which the plan's check refuses by name. */
export function numberField(
  label: string,
  value: number | undefined,
  set: (value: number | undefined) => void,
  options: InputOptions = {},
): TemplateResult {
  const change = ({ target }: Event): void => {
    const input = target as HTMLInputElement;
    set(input.value === "" && !input.validity.badInput ? undefined : input.valueAsNumber);
  };
  const control = html`<input type="number" step="any" aria-label=${label} placeholder=${options.placeholder ?? nothing}
    .value=${value === undefined || Number.isNaN(value) ? "" : String(value)} @change=${change}>`;
  return labelled(label, control, options, "number");
}

/** A field for `record[key]`. */
export function numberAt<Key extends string>(
  label: string,
  record: { [Each in Key]?: number },
  key: Key,
  options: InputOptions = {},
): TemplateResult {
  const set = (value: number | undefined): void => {
    record[key] = value;
  };
  return numberField(label, record[key], set, options);
}

export function textField(label: string, value: string, set: (value: string) => void): TemplateResult {
  const change = ({ target }: Event): void => set((target as HTMLInputElement).value);
  return labelled(label, html`<input aria-label=${label} .value=${value} @change=${change}>`, {}, "text");
}

export function choiceField<Value>(
  label: string,
  choices: Options<Value>,
  value: Value,
  set: (value: Value) => void,
  options: InputOptions = {},
): TemplateResult {
  return labelled(label, selectOf(label, choices, value, set), options, "choice");
}

/** A choice for `record[key]`. */
export function choiceAt<Target, Key extends keyof Target>(
  label: string,
  record: Target,
  key: Key,
  choices: Options<Target[Key]>,
  options: InputOptions = {},
): TemplateResult {
  const set = (value: Target[Key]): void => {
    record[key] = value;
  };
  return choiceField(label, choices, record[key], set, options);
}

export function nameOptions(names: readonly string[]): Options<string> {
  return names.map((name) => [name, name]);
}

export function switchField(label: string, isOn: boolean, set: (isOn: boolean) => void): TemplateResult {
  return html`<label class="switch"><input type="checkbox" aria-label=${label} .checked=${live(isOn)} @change=${(): void => set(!isOn)}>${label}</label>`;
}

/** A button that changes the plan, and so raises `change` as a field does. */
function editButton(kind: string, label: string, text: string, edit: () => void): TemplateResult {
  const click = ({ target }: Event): void => {
    edit();
    target?.dispatchEvent(new Event("change", { bubbles: true }));
  };
  return html`<button class=${kind} aria-label=${label} title=${label} @click=${click}>${text}</button>`;
}

export function addButton(noun: string, add: () => void): TemplateResult {
  return editButton("add", `Add ${noun}`, `+ Add ${noun}`, add);
}

export function removeButton(noun: string, remove: () => void): TemplateResult {
  return editButton("remove", `Remove ${noun}`, "×", remove);
}

export function fold(title: string, summary: string | number, content: unknown, open: boolean = false): TemplateResult {
  return html`<details data-title=${title} ?open=${open}><summary>${title}<span class="summary">${summary}</span></summary>${content}</details>`;
}
