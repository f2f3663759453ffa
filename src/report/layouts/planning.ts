// The plans before and after the LET stage, and the price of going further.
import { planningFigures } from "../../planning/table.js";
import { legendOf } from "../chart.js";
import { type Content, markup } from "../markup.js";
import { tableOf } from "../table.js";
import type { View } from "../view.js";
import { fixed } from "../words.js";
import { note, section } from "./parts.js";
import { plansLayout } from "./plans.js";
import { styledPlans, tradeOff } from "./sweep.js";

/** The first two plans are shown in full, and any others only on the curve and in its table. */
export function planningLayout(view: View): Content {
  const { plans } = view;
  const rows = planningFigures(plans.map(({ result }) => result));
  const curve = section(
    "The price of going further",
    markup`<div class="charts">${tradeOff(plans, "letDose")}${tradeOff(plans, "let")}</div>`,
    legendOf(styledPlans(plans)),
    note(
      "D5 − D95 is the spread of the target's dose, in percent of the prescription: lower is more uniform. The second " +
        "plan is the one to use. Those after it keep the coverage and the organs' goals, and allow more hot spots.",
    ),
    tableOf<(typeof rows)[number]>(
      "Along the trade-off",
      [
        { title: "Figure", words: true, cell: ({ name }) => name },
        { title: "Unit", words: true, cell: ({ unit }) => unit },
        ...plans.map(({ label }, i) => ({ title: label, cell: (row: (typeof rows)[number]) => fixed(row.values[i]) })),
      ],
      rows,
    ),
  );
  return plansLayout({ ...view, plans: plans.slice(0, 2) }, plans.length > 2 && curve);
}
