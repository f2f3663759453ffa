// A derived structure in one line of text, such as `CTV1 + CTV2 + 3 mm & BODY - Brainstem`.
import { PlanFault, shown } from "../place.js";
import type { DerivedStructure } from "../plan.js";
import { MAX_MARGIN_MM } from "../schema.js";

/** The parts of a derived structure, in the order in which they act. */
const STEPS = ["of", "marginMm", "within", "without"] as const;
const SIGNS = { "+": "of", "&": "within", "-": "without" } as const;
const LENGTH = /^(\d+(?:[.,]\d+)?) ?(mm|cm)$/i;

/** Signs need a space on each side, since names such as Lungs-GTV hold them too. */
export function parseDefinition(name: string, text: string): DerivedStructure {
  const fault = (why: string): PlanFault => new PlanFault(["definition"], `${shown(text)} can't be read. ${why}`);
  const [first, ...rest] = text
    .replace(/\s+/g, " ")
    .replace(/ [−–] /g, " - ")
    .trim()
    .split(/ ([+&-]) /);
  const derived: DerivedStructure = { name, of: [first] };
  let reached = 0;
  for (let i = 0; i < rest.length; i += 2) {
    const [sign, operand] = [rest[i] as keyof typeof SIGNS, rest[i + 1]];
    const [, digits, unit] = (sign !== "&" && LENGTH.exec(operand)) || [];
    const step = digits ? "marginMm" : SIGNS[sign];
    if (STEPS.indexOf(step) < reached || (step === "marginMm" && derived.marginMm !== undefined)) {
      throw fault("Write the unions (+) first, then one margin, then & and then -, or define it in two rows.");
    }
    reached = STEPS.indexOf(step);
    if (step === "marginMm") {
      derived.marginMm = Number(sign + digits.replace(",", ".")) * (unit.toLowerCase() === "cm" ? 10 : 1);
      if (Math.abs(derived.marginMm) > MAX_MARGIN_MM) throw fault(`A margin can be at most ${MAX_MARGIN_MM} mm.`);
    } else derived[step] = [...(derived[step] ?? []), operand];
  }
  return derived;
}

export function formatDefinition({ of, marginMm, within = [], without = [] }: DerivedStructure): string {
  const margin = marginMm ? [`${marginMm > 0 ? "+" : "-"} ${Math.abs(marginMm)} mm`] : [];
  const cuts = [...within.map((name) => `& ${name}`), ...without.map((name) => `- ${name}`)];
  return [of.join(" + "), ...margin, ...cuts].join(" ");
}
