// What the input itself says about computing its dose.
import type { Vector3 } from "../case/grid.js";
import { type LateralModel, type Machine, matradNameOf } from "../case/machine.js";
import type { Patient } from "../case/patient.js";
import type { Plan } from "../plan/plan.js";
import type { EngineOptions } from "./options.js";

export function withoutDoseSettings({ doseSettings: _, image, ...patient }: Patient): Patient {
  return { ...patient, image: image && { unit: image.unit, values: image.values } };
}

/** As in matRad, a model that the machine lacks gives way to the one that it has. */
export function ownLateralOf({ doseSettings }: Patient, { machine }: EngineOptions): LateralModel | undefined {
  const lateral = doseSettings?.lateral;
  const curves = machine?.curvesAt?.(machine.layers[0].energyMeV);
  return lateral && curves && !curves[lateral] ? undefined : lateral;
}

/** For a caller without a plan. */
export function ownRobustnessOf({ storedPlan, doseSettings }: Patient): Plan["robustness"] {
  const own = storedPlan?.robustness ?? doseSettings?.robustness;
  return own && { ...own, scenarios: own.scenarios ?? 9 };
}

/** One for each beam, if the input has a common one or just so many. */
export function ownIsocentresOf({ doseSettings }: Patient, beamCount: number): readonly Vector3[] | undefined {
  const own = doseSettings?.isocentresMm;
  if (own && new Set(own.map(String)).size === 1) return Array.from({ length: beamCount }, () => own[0]);
  return own?.length === beamCount ? own : undefined;
}

export function doseSettingNotices({ doseSettings }: Patient, machine: Machine): string[] {
  const { machineName, notices = [] } = doseSettings ?? {};
  if (machineName === undefined || machineName === matradNameOf(machine)) return [...notices];
  return [
    ...notices,
    `The workspace names the machine ${machineName}, but the dose is computed with ${machine.name}. --machine takes protons_${machineName}.mat.`,
  ];
}
