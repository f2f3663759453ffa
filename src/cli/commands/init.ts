import { createRequire } from "node:module";
import { relative, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { formatPlan } from "../../plan/format.js";
import { inspect } from "../../problem/inspect.js";
import { draftPlan } from "../../problem/starting.js";
import { type Command, defineCommand, Exit } from "../command.js";
import * as flags from "../flags.js";
import { INPUT, withInput } from "../input.js";
import { print, printError } from "../terminal.js";
import { noticeLines } from "../words.js";

export const command: Command = defineCommand({
  name: "init",
  operand: INPUT,
  about: `Writes a plan to standard output: the input's own objectives, or else the paper's,
with the paper's 10 mm ring and its dose and LET terms, and a term against hot spots.`,
  flags: {
    ...flags.prescribing,
    ...flags.reading,
  },
  examples: [
    "letopt init patient.mat > plan.json",
    "letopt init dicom-folder --target CTV --dose 54 --fractions 30 > plan.json",
  ],
  run: (input, values, signal) =>
    withInput(input, values, signal, async ({ patientCase }) => {
      const { plan, notices: assumed } = draftPlan(patientCase, values);
      const notices = [
        ...inspect(patientCase).notices.filter((notice) => !assumed.some((own) => own.includes(notice))),
        ...assumed,
      ];
      print(formatPlan(plan, schemaAddress()).trimEnd());
      if (notices.length > 0) printError(noticeLines(notices));
      return Exit.done;
    }),
});

/** Where an editor finds the JSON Schema, from a plan that is saved in the current folder. */
function schemaAddress(): string {
  const path = createRequire(import.meta.url).resolve("letopt/plan.schema.json");
  const near = relative(".", path);
  return near === path || near.startsWith("..") ? pathToFileURL(path).href : `./${near.replaceAll(sep, "/")}`;
}
