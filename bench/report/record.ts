import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { inProject } from "../harness/places.js";
import { SECTION_NAMES } from "../sections/index.js";
import { filledPage } from "./markdown.js";
import { type Entry, objectionTo, type Results, resultsJson, thisHardware } from "./results.js";

const RESULTS = inProject("bench", "results.json");
const PAGE = inProject("docs", "performance.md");

/** Puts the section in results.json and the docs, unless that would lose or mix figures. Says what it did. */
export function record(section: string, entry: Entry): string {
  const hardware = thisHardware();
  const results: Results = existsSync(RESULTS) ? JSON.parse(readFileSync(RESULTS, "utf8")) : { hardware, sections: {} };
  const objection = objectionTo(results, hardware, section, entry);
  if (objection) return `Not recorded: ${objection}. Delete bench/results.json to start anew.`;
  results.sections[section] = entry;
  const json = resultsJson(results);
  writeFileSync(PAGE, filledPage(readFileSync(PAGE, "utf8"), JSON.parse(json), SECTION_NAMES));
  writeFileSync(RESULTS, json);
  return "Recorded in bench/results.json and docs/performance.md.";
}
