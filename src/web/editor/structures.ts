// The structures that a plan makes from the input's.
import { html, type TemplateResult } from "lit-html";
import { auxiliaryNamesOf } from "../../plan/auxiliary.js";
import type { DerivedStructure, Plan, Ring } from "../../plan/plan.js";
import { addButton, fold, nameAt, namesField, numberAt, removeButton, textField } from "./inputs.js";
import { repoint } from "./rename.js";

export function structureFold(plan: Plan, drawn: readonly string[]): TemplateResult {
  const { rings, derivedStructures: derived = [], prescription } = plan;
  const namesOf = (made: readonly { name: string }[]): string[] => [...drawn, ...made.map(({ name }) => name)];
  const auxiliary = auxiliaryNamesOf(plan);
  const isShown = ({ name }: { name: string }): boolean => !auxiliary.includes(name);
  // With another structure's name, its goals could no longer be told from that one's.
  const freeName = (wanted: string, own?: object): string => {
    const others = [...derived, ...rings].filter((each) => each !== own);
    const taken = namesOf(others).map((name) => name.trim().toLowerCase());
    let name = wanted;
    for (let count = 2; taken.includes(name.toLowerCase()); count++) name = `${wanted} ${count}`;
    return name;
  };
  const nameField = (made: Ring | DerivedStructure): TemplateResult =>
    textField("Name", made.name, (typed, input) => {
      const name = freeName(typed.trim() || made.name, made);
      repoint(plan, made.name, name);
      made.name = input.value = name;
    });
  const remover = (noun: string, list: { name: string }[], index: number): TemplateResult | undefined =>
    list[index].name === prescription.target
      ? undefined
      : removeButton(`${noun} and its goals`, () => repoint(plan, list.splice(index, 1)[0].name, undefined));
  const ringRow = (ring: Ring, index: number): TemplateResult =>
    html`<div class="term row" role="group" aria-label="ring ${index + 1}">
      ${nameField(ring)}${nameAt("Ring around", ring, "around", namesOf(derived.filter(isShown)))}
      ${numberAt("Width", ring, "mm", { unit: "mm" })}${remover(`ring ${index + 1}`, rings, index)}
    </div>`;
  const derivedRow = (made: DerivedStructure, index: number): TemplateResult => {
    const list = (label: string, key: "of" | "within" | "without"): TemplateResult =>
      namesField(label, namesOf(derived.slice(0, index).filter(isShown)), made[key] ?? [], (names) => {
        Object.assign(made, { [key]: names.length > 0 || key === "of" ? names : undefined });
      });
    return html`<div class="term" role="group" aria-label="derived structure ${index + 1}">
      <div class="row">${nameField(made)}${numberAt("Margin", made, "marginMm", { unit: "mm", placeholder: "0" })}
        ${remover(`derived structure ${index + 1}`, derived, index)}</div>
      ${list("Union of", "of")}${list("Cut to", "within")}${list("Less", "without")}
    </div>`;
  };
  const addDerived = addButton("derived structure", () => {
    plan.derivedStructures = [...derived, { name: freeName("PTV"), of: [prescription.target], marginMm: 3 }];
  });
  const addRing = addButton("ring", () => rings.push({ name: freeName("Ring"), around: prescription.target, mm: 10 }));
  const summary =
    [...derived, ...rings]
      .filter(isShown)
      .map(({ name }) => name)
      .join(", ") || "none";
  const derivedRows = derived.map((made, index) => (isShown(made) ? derivedRow(made, index) : undefined));
  return fold("Derived structures", summary, [derivedRows, rings.map(ringRow), addDerived, addRing]);
}
