import { engineWords } from "../case/physics.js";
import { rbeNotes, statementsOf, warningsOf } from "./details.js";
import { goalsTable } from "./goals.js";
import { planningLayout } from "./layouts/planning.js";
import { plansLayout } from "./layouts/plans.js";
import { studyLayout } from "./layouts/study.js";
import { sweepLayout } from "./layouts/sweep.js";
import { type Content, htmlOf, markup } from "./markup.js";
import { DRAWING_STYLES, REPORT_STYLES } from "./styles.js";
import type { View } from "./view.js";
import { caseText, prescriptionText, RESEARCH_ONLY } from "./words.js";

const LAYOUTS = {
  plans: { title: "Plan report", draw: plansLayout },
  planning: { title: "Plan report", draw: planningLayout },
  study: { title: "Methods without and with LET terms", draw: studyLayout },
  sweep: { title: "Sweep of the LET weights", draw: sweepLayout },
};

export type Layout = keyof typeof LAYOUTS;
export const LAYOUT_NAMES: readonly string[] = Object.keys(LAYOUTS);

export function reportHtml(view: View, layout: Layout = "plans"): string {
  const { title, draw } = LAYOUTS[layout];
  const { anatomy, plans } = view;
  // The plans beyond the second are meant to break goals, so their failures are no news.
  const judged = layout === "planning" ? plans.slice(0, 2) : plans;
  const engines = new Set(
    judged.flatMap(({ result }) => (result.physics ? `Dose: ${engineWords(result.physics)}` : [])),
  );
  // Several plans are named wherever they appear.
  const names = plans.length === 1 && plans[0].label !== "Plan" ? [plans[0].label] : [];
  const facts = [...names, caseText(anatomy), ...statementsOf(plans, prescriptionText), ...engines].join(" · ");
  return documentOf(title, facts, [goalsTable(judged), rbeNotes(judged), warningsOf(judged), draw(view)]);
}

/** One file with no script, which may load nothing. */
export function documentOf(title: string, subtitle: string, body: Content): string {
  return htmlOf(markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>letopt: ${title}</title><style>${DRAWING_STYLES}${REPORT_STYLES}</style></head>
<body class="letopt"><header>
  <div><p class="brand">letopt</p><h1>${title}</h1>
    <p>${subtitle}</p></div>
  <p class="research">${RESEARCH_ONLY}</p>
</header><main>
${body}
</main></body></html>
`);
}
