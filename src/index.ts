// The public API, the same in browsers and Node. Whatever is exported here must keep working.
export type { Case } from "./case/case.js";
export type { CaseArrays, GridLayout, MatrixArrays, SparseMatrix, StructureArrays } from "./case/create.js";
export { createCase } from "./case/create.js";
export { type CaseSummary, inspect } from "./case/inspect.js";
export type { TaskOptions } from "./case/prepare.js";
export { computeDose } from "./dose/influence.js";
export type { Machine } from "./dose/machine.js";
export { createPhantom, PHANTOMS, type PhantomName, type PhantomOptions } from "./dose/phantoms/index.js";
export { InputError } from "./errors.js";
export { writeDicom } from "./io/dicom/write.js";
export { parsePlan } from "./plan/parse.js";
export type { Constraint, Objective, Plan, PlanInput, Quantity } from "./plan/plan.js";
export { type StartingOptions, startingPlan } from "./plan/starting.js";
export { storedPlan, storedWeights } from "./plan/stored.js";
export { scaleLetWeights, withoutLet } from "./plan/variants.js";
export { type LabelledResult, type ReportFile, type ReportOptions, reportFiles } from "./report/index.js";
export type { Iteration, Method, Metrics, Result, Statistics, Status } from "./result.js";
