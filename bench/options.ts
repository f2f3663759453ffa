import { parseArgs } from "node:util";
import { chosen } from "../src/cli/flags.js";
import { InputError } from "../src/platform/errors.js";
import { PROBLEMS } from "./harness/problems.js";
import type { Settings } from "./harness/section.js";
import { BASELINES, RUNTIMES } from "./harness/tools.js";
import { SECTION_NAMES, type SectionName } from "./sections/index.js";

const REPEATS = 5;
/** These take much time or memory. */
const ON_REQUEST: readonly SectionName[] = ["patients", "patients-again", "large", "limit"];
const OPTIONAL_TOOLS = [...RUNTIMES, ...BASELINES].filter((name) => name !== "Node");

export const HELP = `npm run bench -- [OPTIONS]

  --sections A,B   Of ${SECTION_NAMES.join(", ")}. Default: all but ${ON_REQUEST.join(", ")}
  --skip A,B       Leave out some of ${OPTIONAL_TOOLS.join(", ")}
  --no-record      Leave bench/results.json and docs/performance.md alone, as the next three do too
  --problems A,B   Of ${PROBLEMS.join(", ")}, in place of each section's own
  --repeats N      Processes for each median. Default: ${REPEATS}
  --quick          One process on a coarse phantom, to try the harness`;

export interface Options extends Settings {
  help: boolean;
  sections: readonly SectionName[];
  record: boolean;
}

export function optionsOf(args: string[]): Options {
  const [text, on] = [{ type: "string" }, { type: "boolean" }] as const;
  const { values } = parseArgs({
    args,
    options: { sections: text, skip: text, problems: text, repeats: text, quick: on, "no-record": on, help: on },
  });
  const list = <Name extends string>(
    flag: "sections" | "skip" | "problems",
    names: readonly Name[],
  ): Name[] | undefined => values[flag]?.split(",").map((word) => chosen(word, names, `--${flag}`));
  const { quick = false, help = false } = values;
  const repeats = Number(values.repeats ?? (quick ? 1 : REPEATS));
  if (!(Number.isInteger(repeats) && repeats >= 1)) {
    throw new InputError(`--repeats takes a whole number, 1 or more, not "${values.repeats}".`);
  }
  return {
    help,
    quick,
    repeats,
    sections: list("sections", SECTION_NAMES) ?? SECTION_NAMES.filter((name) => !ON_REQUEST.includes(name)),
    problems: list("problems", PROBLEMS),
    skip: list("skip", OPTIONAL_TOOLS) ?? [],
    record: !(quick || values["no-record"] || values.problems || values.repeats),
  };
}
