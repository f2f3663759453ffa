import { inspect } from "../../problem/inspect.js";
import { type Command, defineCommand, Exit } from "../command.js";
import * as flags from "../flags.js";
import { INPUT, withInput } from "../input.js";
import { caseParagraphs } from "../overview.js";
import { print, printParagraphs } from "../terminal.js";

export const command: Command = defineCommand({
  name: "inspect",
  operand: INPUT,
  about: "Shows an input's grids, structures, beams, matrices and objectives, and what was assumed in reading it.",
  flags: { json: flags.switchFlag("Print JSON, for a program to read"), ...flags.reading },
  examples: ["letopt inspect patient.mat", "letopt inspect dicom-folder --json", "letopt inspect phantom:hn"],
  run: (input, values, signal) =>
    withInput(input, values, signal, async ({ patientCase }) => {
      const summary = inspect(patientCase);
      if (values.json) print(JSON.stringify(summary, null, 2));
      else printParagraphs(caseParagraphs(summary));
      return Exit.done;
    }),
});
