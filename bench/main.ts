import { readFileSync, writeFileSync } from "node:fs";
import { VERSION } from "../src/generated/version.js";
import { inBuild, inProject } from "./harness/places.js";
import { Sheet } from "./harness/section.js";
import { NODE } from "./harness/tools.js";
import { HELP, type Options, optionsOf } from "./options.js";
import { entryText, targetsText } from "./report/markdown.js";
import { record } from "./report/record.js";
import { type Entry, type Results, resultsJson, thisHardware } from "./report/results.js";
import { SECTIONS, type SectionName } from "./sections/index.js";

async function measure(name: SectionName, options: Options): Promise<Entry> {
  const sheet = new Sheet(options);
  const sources = readFileSync(inProject("dist", ".sources-sha256"), "utf8").slice(0, 8);
  sheet.outcome.versions = { letopt: `${VERSION} (sources ${sources})`, Node: NODE.version };
  await SECTIONS[name](sheet);
  return { date: new Date().toISOString().slice(0, 10), ...sheet.outcome };
}

/** A section that fails costs only its own results. Gives the number that did. */
async function runSections(options: Options): Promise<number> {
  const results: Results = { hardware: thisHardware(), sections: {} };
  console.log(results.hardware);
  for (const name of options.sections) {
    console.log(`\n## ${name}\n`);
    const startedMs = performance.now();
    try {
      const entry = await measure(name, options);
      results.sections[name] = entry;
      writeFileSync(inBuild("last-run.json"), resultsJson(results));
      const took = `Took ${Math.round((performance.now() - startedMs) / 1000)} s.`;
      console.log([entryText(entry), targetsText(entry.targets), took].filter(Boolean).join("\n\n"));
      if (options.record) console.log(record(name, entry));
    } catch (error) {
      console.error(`The section ${name} failed. ${error instanceof Error ? error.stack : error}`);
      delete results.sections[name];
    }
  }
  return options.sections.filter((name) => !results.sections[name]).length;
}

/** The exit status: 1 if a section could not be measured, 2 for bad options. A missed target is a result. */
export async function main(args: string[]): Promise<number> {
  let options: Options;
  try {
    options = optionsOf(args);
  } catch (error) {
    console.error(`${(error as Error).message}\n\n${HELP}`);
    return 2;
  }
  if (!options.help) return (await runSections(options)) > 0 ? 1 : 0;
  console.log(HELP);
  return 0;
}
