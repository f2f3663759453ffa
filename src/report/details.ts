// A plan's warnings, tables and settings, the same in the report and the viewer.

import { physicsRows } from "../case/physics.js";
import type { ConstraintOutcome } from "../case/result.js";
import { MISMATCH } from "../case/rt-dose.js";
import { doseWarnings, REPLACED_MATRICES } from "../evaluate/warnings.js";
import { prescriptionWarnings } from "../plan/notices.js";
import type { Plan } from "../plan/plan.js";
import { CONFLICT } from "../planning/conflicts.js";
import { alphaBetaText } from "./alpha-beta.js";
import { legendOf } from "./chart.js";
import { type Content, type Markup, markup } from "./markup.js";
import { convergenceChart, convergenceSeries } from "./plots.js";
import type { Listed } from "./roles.js";
import {
  beamsTable,
  constraintsTable,
  coverageTable,
  objectivesTable,
  rbeModelTable,
  robustnessTable,
  statisticsTable,
} from "./tables.js";
import { type PlanView, quantitiesOf } from "./view.js";
import {
  counted,
  fixed,
  goalText,
  prescriptionText,
  QUANTITY_NAMES,
  rbeStatement,
  STATUS_NAMES,
  short,
  unitOf,
} from "./words.js";

function missedText(missed: ConstraintOutcome, plan: Plan): string {
  const { structure, quantity, value, achieved, violationPercent } = missed;
  const [limit, unit] = [`${QUANTITY_NAMES[quantity]}, ${goalText(missed)}`, unitOf(quantity, plan)];
  const miss = `${fixed(achieved)} ${unit} against ${short(value)} ${unit}, ${fixed(violationPercent, 1)}% off`;
  return `A constraint on ${structure} is not met (${limit}): ${miss}.`;
}

/** What must not be overlooked about the plans. */
export function warningsOf(plans: readonly PlanView[]): Content {
  const prescribed = new Set(plans.flatMap(({ result }) => prescriptionWarnings(result.plan)));
  const ofEach = plans.map(({ label, result }) => {
    const { status, constraints, metrics, plan, notices } = result;
    const warning = (text: string, kind?: string): Markup =>
      markup`<p class="warning ${kind}">${plans.length > 1 && `${label}: `}${text}</p>`;
    const { undeliverable } = metrics.spots;
    const stopped = status === "cancelled" || status === "timeLimit";
    return [
      constraints.map((outcome) => !outcome.met && warning(missedText(outcome, plan))),
      stopped && warning(`${STATUS_NAMES[status]}: this plan is deliverable, but not fully optimised.`, "stopped"),
      undeliverable > 0 && warning(`Not deliverable: ${counted(undeliverable, "spot")} below the minimum weight.`),
      notices.map(
        (text) => [MISMATCH, REPLACED_MATRICES, CONFLICT].some((start) => text.startsWith(start)) && warning(text),
      ),
      doseWarnings(result).map((text) => warning(text)),
    ];
  });
  return [[...prescribed].map((text) => markup`<p class="warning">${text}</p>`), ofEach];
}

/** A statement about the plans: once if it is the same for all, else for each by name. */
export function statementsOf(plans: readonly PlanView[], text: (plan: Plan) => string): string[] {
  const texts = plans.map(({ result }) => text(result.plan));
  return new Set(texts).size === 1 ? [texts[0]] : texts.map((each, index) => `${plans[index].label}: ${each}`);
}

export function rbeNotes(plans: readonly PlanView[]): Markup[] {
  const hasLet = quantitiesOf(plans).includes("let");
  const ratios = new Set(plans.map(({ result }) => alphaBetaText(result)).filter(Boolean));
  const notes = [
    ...statementsOf(plans, (plan) => rbeStatement(plan, hasLet)),
    // Where the plans differ in it, each one's settings say so.
    ...(ratios.size === 1 ? [`The variable-RBE models use this α/β. ${[...ratios][0]}.`] : []),
  ];
  return notes.map((text) => markup`<p class="note">${text}</p>`);
}

export function detailsOf(plan: PlanView, listed: readonly Listed[], beams?: Content): Markup {
  const { result } = plan;
  const series = convergenceSeries(result.history);
  return markup`${statisticsTable(result, listed)}${coverageTable(result, listed)}${robustnessTable(result, listed)}${rbeModelTable(result, listed)}
    ${constraintsTable(result)}${result.plan.objectives.length > 0 && objectivesTable(result)}
    <div class="halves">
      ${result.history.length > 0 && markup`<div>${convergenceChart(series)}${legendOf(series)}${result.normalization !== undefined && markup`<p class="note">Before normalisation.</p>`}</div>`}
      ${result.metrics.spots.total > 0 && beamsTable(result)}
    </div>
    ${beams}${settingsOf(plan)}${noticesOf(result.notices)}`;
}

function noticesOf(notices: readonly string[]): Content {
  const items = notices.map((notice) => markup`<li>${notice}</li>`);
  return items.length > 0 && markup`<div class="notices"><h3>Notices</h3><ul>${items}</ul></div>`;
}

function settingsOf({ result, volumes: { grid } }: PlanView): Markup {
  const { plan, settings, timings, input, history, normalization } = result;
  const { robustness, normalize } = plan;
  const priorities = Object.entries(plan.priorities ?? {}).map(([name, value]) => `${name}: ${value}`);
  const rows: [name: string, value: string | false | undefined][] = [
    ["Prescription", prescriptionText(plan)],
    ["Constant RBE", String(plan.rbe)],
    ["LET slope c", `${plan.letRbeSlope} µm/keV`],
    ["α/β", alphaBetaText(result)],
    ["Rings", plan.rings.map(({ name, mm, around }) => `${name}: ${mm} mm around ${around}`).join(", ")],
    ["Body", plan.body],
    ["Priorities", priorities.join(", ")],
    [
      "Minimum spot weight",
      plan.minSpotWeight === undefined ? "The input's own, if any" : `${plan.minSpotWeight} × 10⁶`,
    ],
    [
      "Normalisation",
      normalize && normalization ? `To D${normalize.volume}, by a factor of ${short(normalization)}` : "None",
    ],
    [
      "Robustness",
      robustness && `±${robustness.setupMm} mm, ±${robustness.rangePercent}%, ${robustness.scenarios} scenarios`,
    ],
    ["Dose grid", grid && `${grid.spacingMm.map((mm) => short(mm, 3)).join(" × ")} mm`],
    ["Machine", input.machine ?? "From the input"],
    ...physicsRows(result.physics, result.engine),
    [
      "Method",
      settings &&
        `${settings.method}, seed ${settings.seed}, ${counted(settings.threads, "thread")}${settings.warmStart ? ", warm start" : ""}`,
    ],
    ["Status", STATUS_NAMES[result.status]],
    ["Solve", settings && `${counted(history.at(-1)?.iteration ?? 0, "iteration")} in ${fixed(timings.solve)} s`],
    ["Version", `letopt ${result.version}`],
    ["Input SHA-256", input.sha256],
  ];
  const items = rows.map(([name, value]) => value && markup`<div><dt>${name}</dt><dd>${value}</dd></div>`);
  return markup`<div class="settings"><h3>Settings</h3><dl>${items}</dl></div>`;
}
