import { createRequire } from "node:module";
import { basename, dirname, relative, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { formatPlan } from "../../plan/format.js";
import { InputError } from "../../platform/errors.js";
import { inspect } from "../../problem/inspect.js";
import { draftPlan } from "../../problem/starting.js";
import { type Command, defineCommand, Exit } from "../command.js";
import * as flags from "../flags.js";
import { INPUT, withInput } from "../input.js";
import { isFolder, Output, refuseToOverwrite } from "../output.js";
import { print, printError } from "../terminal.js";
import { noticeLines } from "../words.js";

export const command: Command = defineCommand({
  name: "init",
  operand: INPUT,
  about: `Writes a plan to edit: the input's own objectives, or else the paper's,
with the paper's 10 mm ring and its dose and LET terms, and a term against hot spots.`,
  flags: {
    out: flags.textFlag("FILE.json", "The file to write. Default: standard output"),
    ...flags.prescribing,
    ...flags.reading,
  },
  examples: [
    "letopt init patient.mat --out plan.json",
    "letopt init dicom-folder --target CTV --dose 54 --fractions 30 --out plan.json",
  ],
  async run(input, values, signal): Promise<number> {
    const write = await writerTo(values.out, input);
    return withInput(input, values, signal, async ({ patientCase }) => {
      const { plan, notices: assumed } = draftPlan(patientCase, values);
      const notices = [
        ...inspect(patientCase).notices.filter((notice) => !assumed.some((own) => own.includes(notice))),
        ...assumed,
      ];
      await write(formatPlan(plan, schemaAddress(dirname(values.out ?? "."))));
      if (notices.length > 0) printError(noticeLines(notices));
      return Exit.done;
    });
  },
});

async function writerTo(out: string | undefined, input: string): Promise<(text: string) => Promise<void>> {
  if (out === undefined) return async (text) => print(text.trimEnd());
  if (isFolder(out) || /[/\\]$/.test(out)) throw new InputError(`${out} is a folder. Give --out a file's name.`);
  refuseToOverwrite(input, out);
  const output = await Output.open(dirname(out));
  return async (text) => {
    await output.add(basename(out), text);
    await output.commit();
    print(`Wrote ${out}`);
  };
}

/** Where an editor finds the JSON Schema, from a plan that is saved in `folder`. */
function schemaAddress(folder: string): string {
  const path = createRequire(import.meta.url).resolve("letopt/plan.schema.json");
  const near = relative(folder, path);
  return near === path || near.startsWith("..") ? pathToFileURL(path).href : `./${near.replaceAll(sep, "/")}`;
}
