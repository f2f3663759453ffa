// A program that uses what the second release added. It is compiled and never run.
import type * as T from "letopt";
import * as letopt from "letopt";

declare const bytes: Uint8Array;
declare const signal: AbortSignal;

const patient: T.Case = await letopt.readCase(bytes, { rtDose: "none" });
const engine: T.EngineName = "montecarlo";
const task: T.TaskOptions = {
  engine,
  histories: 1e6,
  seed: 2,
  calibration: await letopt.readCalibration(bytes, { name: "scanner.hlut" }),
  onDoseProgress: (share: number, label: string) => share + label,
};

const goal: T.ClinicalGoal = { structure: "CTV", goal: "D95% >= 100%", priority: 1 };
const goals: T.Goals[] = [
  letopt.parseGoals("", "goals.csv"),
  letopt.parseGoals(bytes),
  {
    clinicalGoals: [goal],
    targets: [{ structure: "PTV", dose: 54 }],
    derivedStructures: [{ name: "PTV", of: ["CTV"], marginMm: 3, within: ["BODY"], without: ["Cord"] }],
  },
];
const drafting: T.DraftOptions = { ...task, target: "CTV", dose: 60, fractions: 30, robust: true, threads: 1, signal };
const drafted: T.Plan = await letopt.draftGoals(patient, goals[0], drafting);
export const plans: T.Plan[] = [letopt.withGoals(drafted, goals[1]), await letopt.draftGoals(patient)];
export const spread: T.PlanInput = { ...drafted, ...goals[2], sampleAt: "ct" };

const planning: T.PlanningOptions = {
  ...drafting,
  tradeOff: false,
  onProgress: ({ stage, share }: T.PlanningProgress) => stage.repeat(share),
};
const planned: T.Planned = await letopt.planFromGoals(patient, { beams: [{ gantry: 0 }] }, planning);
export const unasked: T.Planned = await letopt.planFromGoals(patient);
const { result, before } = planned;
export const results: T.Result[] = [before, planned.plans[planned.recommended].result];
export const report: T.ReportFile[] = await letopt.reportFiles(patient, planned.plans, { layout: "planning" });

const scaling: T.EvaluateOptions[] = [{ ...task, scaleTo: "rtDose" }, { scaleTo: "prescription" }];
const scored: T.Result = await letopt.evaluate(patient, result.plan, result, scaling[0]);
const comparison: T.RtDoseComparison | undefined = scored.rtDose;
const settings: T.EngineSettings | undefined = result.engine;
const physics: T.Physics | undefined = result.physics;
const beam: T.BeamRecord | undefined = result.beams?.[0];
const { metrics, asSolved, clinicalGoals } = result;
export const numbers: (number | null | undefined)[] = [
  asSolved?.maximum,
  asSolved?.targets[0].dose.d95,
  asSolved?.clinicalGoals?.[0].achieved,
  clinicalGoals?.[0].achieved,
  clinicalGoals?.[0].limit,
  metrics.maximum?.percent,
  metrics.hotSpot?.volumeCm3,
  metrics.unreached?.[0].voxels,
  metrics.onCtGrid?.[0].dose.d98,
  metrics.structures[0].letDose?.mean,
  metrics.structures[0].mcnamara?.mean,
  result.constraints[0].wholeStructure?.achieved,
  scored.scaling?.factor,
  comparison?.gamma[0].passPercent,
  comparison?.difference.rms,
  comparison?.structures[0].coveredPercent,
  settings?.histories,
  physics?.uncertaintyPercent,
  beam?.spots.xMm[0],
  beam?.spots.layer[0],
];
export const words: (string | null | undefined)[] = [
  planned.plans[0].name,
  planned.plans[0].label,
  clinicalGoals?.[0].unit,
  settings?.machine,
  settings?.machineSha256,
  physics?.let,
];
export const isMet: boolean | undefined = clinicalGoals?.[0].met;

const machineFile: T.MachineFileOptions = {
  machine: await letopt.readMachine(bytes),
  energiesMeV: [100],
  threads: 1,
  signal,
};
export const machine: AsyncIterable<Uint8Array> = letopt.writeMachine(patient, machineFile);
