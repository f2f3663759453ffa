// A program written against version 0.1.0. It is compiled and never run.
import type * as T from "letopt";
import * as letopt from "letopt";
import type { LetoptViewer } from "letopt/viewer";

declare const bytes: Uint8Array;
declare const signal: AbortSignal;
export declare const viewer: LetoptViewer;

const matrix: T.SparseMatrix = { format: "csc", shape: [1, 1], indptr: [0, 1], indices: [0], data: [1] };
const matrices: T.MatrixArrays = { dose: matrix, letDose: { ...matrix, format: "csr" } };
const structure: T.StructureArrays = { name: "CTV", voxels: Int32Array.of(0), alphaBetaGy: 3, role: "target" };
const grid: T.GridLayout = { counts: [1, 1, 1], spacingMm: [2, 2, 2], order: "yxz" };
const arrays: T.CaseArrays = {
  ...matrices,
  grid,
  structures: [structure],
  minSpotWeights: [1],
  beamOfSpot: [0],
  scenarios: [{ name: "shifted", ...matrices }],
};
const reading: T.ReadOptions = { threads: 1, name: "a.mat", signal, series: "1", structureSet: "1", ionPlan: "none" };
const phantom: [T.PhantomName, T.PhantomOptions] = [letopt.PHANTOMS[0], { resolution: "paper" }];
const cases: T.Case[] = [
  await letopt.createCase(arrays, { threads: 1, signal }),
  await letopt.readCase("folder", reading),
  await letopt.readCase(bytes),
  await letopt.readCase([new Blob()]),
  await letopt.createPhantom(...phantom),
];
const [patient] = cases;

const quantity: T.Quantity = "letDose";
const objective: T.Objective = { structure: "CTV", quantity, type: "minDvh", value: 1, volume: 95, weight: 1 };
const constraint: T.Constraint = { structure: "CTV", quantity, type: "maxEud", value: 1, exponent: 2 };
const input: T.PlanInput = {
  prescription: { target: "CTV", dose: 60, fractions: 30 },
  objectives: [objective, { structure: "CTV", type: "squaredDeviation", value: 60, weight: 1, robust: "expected" }],
  constraints: [{ ...constraint, robust: "worstCase" }],
  beams: [{ gantry: 0 }, { gantry: 90, couch: 10, rangeShifterMm: 30 }],
  robustness: { setupMm: 3, rangePercent: 3.5 },
};
const starting: T.StartingOptions = { target: "CTV", dose: 60, fractions: 30 };
export const plans: T.Plan[] = [
  letopt.parsePlan("{}", "plan.json"),
  letopt.parsePlan(bytes),
  letopt.startingPlan(patient, starting),
  letopt.storedPlan(patient),
  letopt.withoutLet(input),
  letopt.scaleLetWeights(input, 0.5),
];

const machine: T.Machine = await letopt.readMachine(bytes, { name: "protons_Generic.mat" });
const task: T.TaskOptions = { threads: 1, signal, machine, lateral: "double" };
const method: T.Method = "icr";
const limits = { ...task, iterations: 5, seed: 2, timeLimitSeconds: 9 };
const progress = ({ iteration, seconds, total, dose, let: letPart, relaxed }: T.Iteration): number =>
  relaxed ? 0 : iteration + seconds + total + dose + letPart;
const solving: T.OptimizeOptions = {
  ...limits,
  method,
  warmStart: letopt.storedWeights(patient),
  onProgress: progress,
};
const studying: T.StudyOptions = { ...limits, onProgress: (step, label: string) => progress(step) + label };
const sweeping: T.SweepOptions = { ...studying, method, letWeights: [1, 0] };

const result: T.Result = await letopt.optimize(await letopt.computeDose(patient, input, task), input, solving);
export const scored: T.Result = await letopt.evaluate(patient, result.plan, Float64Array.from(result.weights), task);
export const statuses: T.Status[] = [
  "converged",
  "iterationLimit",
  "timeLimit",
  "cancelled",
  "infeasible",
  "evaluated",
];
const metrics: T.Metrics = result.metrics;
const statistics: T.Statistics = metrics.structures[0].dose;
const studied: T.StudyPlan[] = [
  ...(await letopt.compare(patient, input, studying)),
  ...(await letopt.sweep(patient, input, sweeping)),
];
const labelled: T.LabelledResult[] = studied.map(({ label, result }) => ({ label, result }));

const summary: T.CaseSummary = letopt.inspect(patient);
const volumes: T.Volumes = await letopt.computeVolumes(patient, result, task);
const [histogram]: T.VolumeHistogram[] = await letopt.computeHistograms(patient, result, task);
export const numbers: (number | null | undefined)[] = [
  statistics.d95,
  metrics.conformity.dose,
  result.objective.total,
  summary.structures[0].volumeCm3,
  summary.matrices?.spots,
  volumes.dose[0],
  volumes.let?.[0],
  volumes.bio?.[0],
  volumes.grid?.x[0],
  histogram.levels[0],
  histogram.structures[0].volumePercent[0],
  machine.layers[0].peakDepthMm,
  machine.curvesAt(100)?.depthsMm[0],
];

const reporting: T.ReportOptions = { ...task, layout: "sweep" };
const [report]: T.ReportFile[] = await letopt.reportFiles(patient, labelled, reporting);
export const view: T.View = await letopt.createView(patient, labelled, task);
const saving: T.WorkspaceOptions = { plan: input, threads: 1, hdf5: true, signal };
export const streams: AsyncIterable<Uint8Array>[] = [
  letopt.writeWorkspace(patient, saving),
  letopt.writeResultMat(patient, result, task),
];
export const files: { name: string; bytes: Uint8Array }[] = await letopt.writeDicom(patient, result, task);
export const error: Error = new letopt.InputError(report.name + report.text + studied[0].name);
patient.dispose();
