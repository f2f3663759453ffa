// Form fields. Each writes its value, and its `change` event then bubbles up to the editor, which takes the edit up.
import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { withoutNoise } from "../../plan/noise.js";
import { type Options, selectOf } from "../viewer/controls.js";

export interface InputOptions {
  readonly unit?: string;
  /** What an empty field stands for. */
  readonly placeholder?: string;
  /** Keeps the label for screen readers and the tooltip only. */
  readonly bare?: boolean;
  /** A long text takes more lines, where a control would cut it off. */
  readonly wraps?: boolean;
}

/** `text` is what the control holds. */
function labelled(
  label: string,
  control: TemplateResult,
  options: InputOptions,
  kind: string,
  text?: string,
): TemplateResult {
  const { unit, bare, wraps } = options;
  return html`<label class="field ${kind}" title=${bare ? label : nothing}>
    ${bare ? nothing : html`<span class="caption">${label}</span>`}<span class="box" data-text=${wraps ? (text ?? "") : nothing}>${control}${unit && html`<i>${unit}</i>`}</span>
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
    .value=${value === undefined || Number.isNaN(value) ? "" : String(withoutNoise(value))} @change=${change}>`;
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

export function textField(
  label: string,
  value: string,
  set: (value: string, input: HTMLInputElement) => void,
  options: InputOptions = {},
): TemplateResult {
  const change = ({ target }: Event): void => set((target as HTMLInputElement).value, target as HTMLInputElement);
  return labelled(
    label,
    html`<input aria-label=${label} spellcheck="false" autocomplete="off" placeholder=${options.placeholder ?? nothing} .value=${value} @change=${change}>`,
    options,
    "text",
    value,
  );
}

export function choiceField<Value>(
  label: string,
  choices: Options<Value>,
  value: Value,
  set: (value: Value) => void,
  options: InputOptions = {},
): TemplateResult {
  const text = choices.find(([each]) => each === value)?.[1];
  return labelled(label, selectOf(label, choices, value, set), options, "choice", text);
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

/** `chosen` is offered even if it is none of the names, so that the field never shows another in its place. */
export function nameOptions(names: readonly string[], chosen?: string): Options<string> {
  return [...new Set([...names, ...(chosen === undefined ? [] : [chosen])])].map((name) => [name, name]);
}

/** A choice among `names` for `record[key]`. */
export function nameAt<Key extends string>(
  label: string,
  record: Record<Key, string>,
  key: Key,
  names: readonly string[],
  options: InputOptions = {},
): TemplateResult {
  return choiceAt(label, record, key, nameOptions(names, record[key]), { wraps: true, ...options });
}

/** Several of `names`, each with a button that removes it. */
export function namesField(
  label: string,
  names: readonly string[],
  chosen: readonly string[],
  set: (chosen: string[]) => void,
): TemplateResult {
  const chip = (name: string): TemplateResult =>
    html`<span class="chip"><span>${name}</span>${removeButton(name, () => set(chosen.filter((other) => other !== name)))}</span>`;
  const others: Options<string | undefined> = [
    [undefined, "+"],
    ...nameOptions(names.filter((name) => !chosen.includes(name))),
  ];
  return html`<div class="chips" role="group" aria-label=${label}><i>${label}</i>${chosen.map(chip)}
    ${selectOf(`Add to ${label}`, others, undefined, (name) => name !== undefined && set([...chosen, name]))}</div>`;
}

/** A number for each of `names`, most of which may be empty. */
export function numbersByName(
  labelOf: (name: string) => string,
  names: readonly string[],
  values: Readonly<Record<string, number>> | undefined,
  set: (values: Record<string, number>) => void,
  optionsOf: (name: string) => InputOptions,
): TemplateResult {
  const own = new Map(Object.entries(values ?? {}));
  const field = (name: string): TemplateResult => {
    const setOne = (value: number | undefined): void => {
      if (value === undefined) own.delete(name);
      else own.set(name, value);
      set(Object.fromEntries(own));
    };
    return numberField(labelOf(name), own.get(name), setOne, optionsOf(name));
  };
  return html`<div class="pairs">${names.map(field)}</div>`;
}

/** Its `change` is no edit, and stays here. */
export function filePicker(
  label: string,
  pick: (files: File[]) => void,
  takes: "file" | "files" | "folder",
): TemplateResult {
  const change = (event: Event): void => {
    event.stopPropagation();
    const input = event.target as HTMLInputElement;
    const files = [...(input.files ?? [])];
    // So that the same file can be picked again.
    input.value = "";
    if (files.length > 0) pick(files);
  };
  return html`<label class="button"><input type="file" aria-label=${label} ?multiple=${takes !== "file"} ?webkitdirectory=${takes === "folder"} @change=${change}>${label}…</label>`;
}

/** It is disabled while `isEnabled` is missing or false. */
export function button(label: string, act: () => void, isEnabled: unknown, kind: string = ""): TemplateResult {
  return html`<button class=${kind} aria-label=${label} ?disabled=${!isEnabled} @click=${act}>${label}</button>`;
}

export function switchField(label: string, isOn: boolean, set: (isOn: boolean) => void): TemplateResult {
  return html`<label class="switch"><input type="checkbox" aria-label=${label} .checked=${live(isOn)} @change=${(): void => set(!isOn)}>${label}</label>`;
}

/** A button that changes the plan, and so raises `change` as a field does. */
export function editButton(kind: string, label: string, text: string, edit: () => void): TemplateResult {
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
