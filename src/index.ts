// The public API, the same in browsers and Node. Whatever is exported here must keep working.
export type { Case } from "./case/case.js";
export type { CaseArrays, GridLayout, MatrixArrays, SparseMatrix, StructureArrays } from "./case/create.js";
export { createCase } from "./case/create.js";
export type { EngineName, EngineSettings } from "./case/engine-settings.js";
export type { Machine } from "./case/machine.js";
export type { Physics } from "./case/physics.js";
export type { Iteration, Method, Metrics, Result, Statistics, Status } from "./case/result.js";
export type { RtDoseComparison } from "./case/rt-dose.js";
export type { BeamRecord } from "./case/spot-record.js";
export { computeDose } from "./dose/influence.js";
export type { VolumeHistogram } from "./evaluate/histograms.js";
export type { Volumes } from "./evaluate/volumes.js";
export { writeDicom } from "./export/dicom/write.js";
export { type MachineFileOptions, writeMachine } from "./export/matrad/machine.js";
export { writeResultMat } from "./export/matrad/result.js";
export { type WorkspaceOptions, writeWorkspace } from "./export/matrad/workspace.js";
export { type ReadOptions, readCase } from "./io/read-case.js";
export { readCalibration } from "./io/text/calibration.js";
export { createPhantom, PHANTOMS, type PhantomName, type PhantomOptions } from "./phantoms/index.js";
export { type Goals, parseGoals, withGoals } from "./plan/clinical/file.js";
export { parsePartialPlan, parsePlan } from "./plan/parse.js";
export type { ClinicalGoal, Constraint, Objective, PartialPlan, Plan, PlanInput, Quantity } from "./plan/plan.js";
export { scaleLetWeights, withoutLet } from "./plan/variants.js";
export { type DraftOptions, draftGoals } from "./planning/draft.js";
export { type Planned, type PlanningOptions, planFromGoals } from "./planning/plan.js";
export type { PlanningProgress } from "./planning/progress.js";
export { InputError } from "./platform/errors.js";
export { type CaseSummary, inspect } from "./problem/inspect.js";
export type { TaskOptions } from "./problem/prepare.js";
export { readMachine } from "./problem/read-machine.js";
export { type StartingOptions, startingPlan } from "./problem/starting.js";
export { storedPlan, storedWeights } from "./problem/stored.js";
export {
  createView,
  type LabelledResult,
  type ReportFile,
  type ReportOptions,
  reportFiles,
  type View,
} from "./report/index.js";
export { compare } from "./study/compare.js";
export type { StudyOptions, StudyPlan } from "./study/run.js";
export { type SweepOptions, sweep } from "./study/sweep.js";
export { computeHistograms, computeVolumes } from "./tasks/distributions.js";
export { type EvaluateOptions, evaluate } from "./tasks/evaluate.js";
export { type OptimizeOptions, optimize } from "./tasks/optimize.js";
