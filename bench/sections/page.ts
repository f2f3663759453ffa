import type { Sheet } from "../harness/section.js";
import { BROWSERS } from "../harness/tools.js";
import { measurePage } from "../page.js";

/** A delay below this is commonly taken to feel immediate. */
const RESPONSIVE_SECONDS = 0.1;

/** The web page as a user meets it, in each browser. */
export async function page(sheet: Sheet): Promise<void> {
  const installed = await sheet.tools(BROWSERS);
  for (const name of BROWSERS) {
    const isInstalled = installed.some((tool) => tool.name === name);
    const figures = isInstalled ? await measurePage(name.toLowerCase()) : undefined;
    if (figures) {
      sheet.addRow("With cross-origin isolation", {
        Browser: name,
        "First draft (s)": figures.firstPlanSeconds,
        "Plan from goals (s)": figures.goalsPlanSeconds,
        "Median slider move (s)": figures.medianSliderSeconds,
        "Slowest slider move (s)": figures.longestSliderSeconds,
        "Longest stall, opening (s)": figures.openingStallSeconds,
        "Longest stall, steering (s)": figures.steeringStallSeconds,
      });
      sheet.headline(`The page's longest stall while it opens in ${name} (s)`, figures.openingStallSeconds);
    }
    sheet.atMost(`First dose on screen in ${name} (s)`, 5, figures?.firstPlanSeconds ?? NaN);
    sheet.atMost(`Slowest slider move in ${name} (s)`, 0.5, figures?.longestSliderSeconds ?? NaN);
    sheet.atMost(`Longest stall while opening in ${name} (s)`, RESPONSIVE_SECONDS, figures?.openingStallSeconds ?? NaN);
    sheet.atMost(
      `Longest stall while steering in ${name} (s)`,
      RESPONSIVE_SECONDS,
      figures?.steeringStallSeconds ?? NaN,
    );
  }
}
