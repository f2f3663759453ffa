// The worker's side of the page: it holds the case, and does all the computing.
import { resultJson } from "../../export/result-json.js";
import { formatPlan } from "../../plan/format.js";
import { beamVolumesOf } from "../../report/beam-dose.js";
import type { TaskName, Tasks } from "../protocol.js";
import { caseFor, inputCase, resultOptions, type TaskContext } from "./desk.js";
import { withUsualGoals } from "./draft.js";
import { dicomFile, jsonFile, matFile, reportFile } from "./exports.js";
import { goalsFile } from "./goals-file.js";
import { open, take } from "./open.js";
import { draw, examine, judge, ownWeights, rtDose, solve } from "./plans.js";
import { sessionFile } from "./session-file.js";

type Handlers = { [Name in TaskName]: (argument: Tasks[Name][0], context: TaskContext) => Promise<Tasks[Name][1]> };

export const TASKS: Handlers = {
  open,
  take,
  solve,
  examine,
  judge,
  usualGoals: (work) => withUsualGoals(inputCase(), work.plan),
  ownWeights,
  scaledWeights: (work, context) => ownWeights(work, context, true),
  rtDose,
  draw,
  beam: async ({ solved: { result, setup }, beam }, context) =>
    beamVolumesOf(await caseFor(setup), result, beam, await resultOptions(setup, context)),
  planFile: async (plan) => jsonFile(formatPlan(plan)),
  goalsFile,
  resultFile: async ({ result }) => jsonFile(resultJson(result)),
  reportFile,
  matFile,
  dicomFile,
  sessionFile,
};
