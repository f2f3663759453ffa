// The public API, the same in browsers and Node. Whatever is exported here must keep working.
export type { Case } from "./case/case.js";
export type { CaseArrays, GridLayout, MatrixArrays, SparseMatrix, StructureArrays } from "./case/create.js";
export { createCase } from "./case/create.js";
export { type CaseSummary, inspect } from "./case/inspect.js";
export type { TaskOptions } from "./case/prepare.js";
export { computeHistograms, computeVolumes } from "./distributions.js";
export { computeDose } from "./dose/influence.js";
export type { Machine } from "./dose/machine.js";
export { createPhantom, PHANTOMS, type PhantomName, type PhantomOptions } from "./dose/phantoms/index.js";
export { InputError } from "./errors.js";
export type { VolumeHistogram } from "./evaluate/histograms.js";
export type { Volumes } from "./evaluate/volumes.js";
export { evaluate } from "./evaluate.js";
export { writeDicom } from "./io/dicom/write.js";
export { readMachine } from "./io/matrad/machine.js";
export { writeResultMat } from "./io/matrad/write-result.js";
export { type WorkspaceOptions, writeWorkspace } from "./io/matrad/write-workspace.js";
export { type ReadOptions, readCase } from "./io/read-case.js";
export { type OptimizeOptions, optimize } from "./optimize.js";
export { parsePlan } from "./plan/parse.js";
export type { Constraint, Objective, Plan, PlanInput, Quantity } from "./plan/plan.js";
export { type StartingOptions, startingPlan } from "./plan/starting.js";
export { storedPlan, storedWeights } from "./plan/stored.js";
export { scaleLetWeights, withoutLet } from "./plan/variants.js";
export {
  createView,
  type LabelledResult,
  type ReportFile,
  type ReportOptions,
  reportFiles,
  type View,
} from "./report/index.js";
export type { Iteration, Method, Metrics, Result, Statistics, Status } from "./result.js";
export { compare } from "./study/compare.js";
export type { StudyOptions, StudyPlan } from "./study/run.js";
export { type SweepOptions, sweep } from "./study/sweep.js";
