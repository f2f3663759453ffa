import type { Case } from "../case/case.js";
import { InputError } from "../platform/errors.js";
import type { TaskOptions } from "../problem/prepare.js";
import { csvFiles } from "./csv-files.js";
import { LAYOUT_NAMES, type Layout, reportHtml } from "./document.js";
import { createView, type LabelledResult } from "./gather.js";

export type { View } from "./view.js";
export { createView, type LabelledResult };

export interface ReportOptions extends TaskOptions {
  /**
   * `plans`, the default, shows each plan in full, and for two plans the second less the first.
   * `planning` is for the plans of `planFromGoals`: the first two in full, and all on the trade-off's curve.
   * `study` is the paper's Figures 1 and 5, and `sweep` its Figure S1. Plans appear in the order given.
   */
  layout?: Layout;
}

export interface ReportFile {
  readonly name: string;
  readonly text: string;
}

/** `report.html`, then the CSV files. */
export async function reportFiles(
  patientCase: Case,
  plans: readonly LabelledResult[],
  { layout = "plans", ...options }: ReportOptions = {},
): Promise<ReportFile[]> {
  if (!LAYOUT_NAMES.includes(layout))
    throw new InputError(`layout must be one of ${LAYOUT_NAMES.join(", ")}, not ${layout}.`);
  const view = await createView(patientCase, plans, options);
  if (view.plans.length === 0) throw new InputError("A report needs at least one result.");
  return [{ name: "report.html", text: reportHtml(view, layout) }, ...csvFiles(view.plans)];
}
