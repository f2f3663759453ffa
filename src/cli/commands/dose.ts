import { basename, dirname, join } from "node:path";
import { matradNameOf } from "../../case/machine.js";
import { ANALYTIC_MACHINE } from "../../dose/analytic-machine.js";
import { computeDose } from "../../dose/influence.js";
import { writeMachine } from "../../export/matrad/machine.js";
import { writeWorkspace } from "../../export/matrad/workspace.js";
import { InputError } from "../../platform/errors.js";
import { inspect } from "../../problem/inspect.js";
import { readMachine } from "../../problem/read-machine.js";
import { type Command, defineCommand, Exit } from "../command.js";
import * as flags from "../flags.js";
import { INPUT, readWhole, withInput } from "../input.js";
import { isFolder, Output, refuseToOverwrite } from "../output.js";
import { caseParagraphs } from "../overview.js";
import { printParagraphs, showStatus } from "../terminal.js";
import { HEADING } from "../words.js";

export const command: Command = defineCommand({
  name: "dose",
  operand: INPUT,
  about: `Computes dose and LET matrices anew, and writes a matRad workspace with ct, cst, pln, stf and dij.
The input's own spots are kept unless the plan has "beams". With "robustness", every scenario is saved.`,
  flags: {
    plan: flags.textFlag("FILE", "A plan, for its target, beams, grids and robustness. Default: the input's own"),
    out: flags.required(flags.textFlag("FILE.mat", "The workspace to write")),
    ...flags.engine,
    ...flags.reading,
  },
  examples: [
    "letopt dose dicom-folder --plan plan.json --out patient.mat",
    "letopt dose patient.mat --machine protons_Generic.mat --lateral double --out new.mat",
    "letopt dose phantom:lung --out lung.mat",
  ],
  async run(input, values, signal): Promise<number> {
    const { out } = values;
    const sources = [input, values.plan, values.machine, values.calibration];
    if (isFolder(out) || /[/\\]$/.test(out)) throw new InputError(`${out} is a folder. Give --out a file's name.`);
    for (const path of sources) refuseToOverwrite(path, out);
    const output = await Output.open(dirname(out));
    return withInput(input, values, signal, async ({ patientCase, givenPlan, options }) => {
      showStatus("Computing dose and LET");
      const computed = await computeDose(patientCase, givenPlan, options);
      try {
        showStatus(`Writing ${out}`);
        const summary = inspect(computed);
        const onNotice = (notice: string): number => summary.notices.push(notice);
        await output.add(basename(out), writeWorkspace(computed, { ...options, plan: givenPlan, onNotice }));
        const { machine = ANALYTIC_MACHINE } = options;
        // A machine that came as a matRad file is one that matRad has.
        const machineFile = /^the machine /.test(machine.name)
          ? undefined
          : join(dirname(out), `protons_${matradNameOf(machine)}.mat`);
        if (machineFile) {
          for (const path of sources) refuseToOverwrite(path, machineFile);
          // Neither file need exist yet, so only their names can tell.
          if (basename(out).toLowerCase() === basename(machineFile).toLowerCase())
            throw new InputError(`${out} would be overwritten by the machine file. Change --out.`);
          const energiesMeV = await energiesIn(machineFile);
          await output.add(basename(machineFile), writeMachine(computed, { ...options, energiesMeV }));
        }
        await output.commit();
        const advice = machineFile
          ? `\nWrote ${machineFile}. To compute dose in matRad, copy it to userdata/machines there.`
          : "";
        printParagraphs([HEADING, ...caseParagraphs(summary), `Wrote ${out}${advice}`]);
        return Exit.done;
      } finally {
        computed.dispose();
      }
    });
  },
});

/** Those of the file that an earlier run left, which that run's workspace still needs. */
async function energiesIn(machineFile: string): Promise<number[]> {
  try {
    return (await readMachine(await readWhole(machineFile))).layers.map(({ energyMeV }) => energyMeV);
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}
