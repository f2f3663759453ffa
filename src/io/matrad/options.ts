// Accounts for every field of `pln`: it is applied, or can't change the geometry or the dose, or is named in a notice.
import type { Grid, Vector3 } from "../../case/grid.js";
import type { DoseSettings, Structure } from "../../case/patient.js";
import type { MatEntry } from "../mat/entry.js";
import { vectorOf } from "./grids.js";
import { hasOurScenarios, isOn, placementSettingsOf, wordIn } from "./pln.js";
import type { ScenarioModel } from "./scenario-model.js";
import { fromCubeFrameIfNearer } from "./stf.js";

/** `true` for a field that is applied elsewhere or does no harm. Else the values for which we do as matRad does. */
type Known = Readonly<Record<string, true | readonly (string | number)[]>>;

const all = (names: string): Known => Object.fromEntries(names.split(" ").map((name) => [name, true]));

const BEAMS = all("gantryAngles couchAngles bixelWidth isoCenter numOfBeams");
const SEQUENCING: Known = { runDAO: [0], runSequencing: [0] };
const PLN: Known = {
  ...all("radiationMode machine numOfFractions bioModel bioParam multScen propStf propDoseCalc propOpt propSeq"),
  ...all("letoptPlan letoptDerivedCube"),
  // Before 2018 these stood in pln itself.
  ...BEAMS,
  ...SEQUENCING,
  ...all("bioOptimization numOfVoxels voxelDimensions SAD"),
};
const PLACEMENT: Known = { ...BEAMS, ...all("visMode enableGPU"), generator: ["ParticleIMPT"], addMargin: [1] };
const DOSE: Known = {
  ...all("doseGrid useGivenEqDensityCube ignoreOutsideDensities calcLET calcBioDose precision enableGPU"),
  ...all("keepRadDepthCubes numOfDijFillSteps visBoolLateralCutOff"),
  engine: ["HongPB"],
  lateralModel: ["fast", "auto", "single", "double"],
  airOffsetCorrection: [1],
  dosimetricLateralCutOff: [0.995],
  geometricLateralCutOff: [50],
  ssdDensityThreshold: [0.05],
  cutOffMethod: ["integral"],
  traceOnDoseGrid: [0],
  selectVoxelsInScenarios: ["all"],
};
const OPTIMISATION: Known = {
  ...all("quantityOpt bioOptimization optimizer maxIter enableGPU clearUnusedVoxels scen4D boundMU letopt"),
  ...SEQUENCING,
};

function wordsOf({ value }: MatEntry): string | number | undefined {
  if (value?.kind === "text") return value.text;
  return value?.kind === "numbers" && value.values.length === 1 ? value.values[0] : undefined;
}

/** Such as "pln.propDoseCalc.engine (TOPAS)". */
function unapplied(group: MatEntry, known: Known): string[] {
  const names = group.value?.kind === "struct" ? [...(group.value.items[0]?.keys() ?? [])] : [];
  const whole = group.value?.kind === "object" ? [`${group.path} (a ${group.value.className})`] : [];
  const fields = names.flatMap((name) => {
    const [field, usual] = [group.get(name), Object.hasOwn(known, name) ? known[name] : []];
    const words = wordsOf(field);
    if (!field.exists || usual === true || (words !== undefined && usual.includes(words))) return [];
    return words === undefined ? field.path : `${field.path} (${words})`;
  });
  return [...whole, ...fields];
}

const naming = (start: string, fields: readonly string[], end: string = ""): string[] =>
  fields.length > 0 ? [`${start}: ${fields.join(", ")}.${end}`] : [];

/** About the settings that matter whether or not dose is computed. */
export function optionNotices(pln: MatEntry, phaseCount: number): string[] {
  const options = pln.get("propOpt");
  const phases = options.get("scen4D");
  const firstOnly = !phases.exists || wordsOf(phases) === 1 || (phaseCount === 1 && wordsOf(phases) === "all");
  const sequencing = isOn(pln.get("propSeq").get("runSequencing")) ? ["pln.propSeq.runSequencing (1)"] : [];
  const notices = [
    phaseCount > 1 && "The workspace has several CT phases. The first one's CT, structures and matrices are used.",
    !firstOnly &&
      "pln.propOpt.scen4D asks for other CT phases than the first, which is not applied. So F is not matRad's.",
    isOn(options.get("boundMU")) &&
      "pln.propOpt.boundMU holds every spot at dij.minMU or above in matRad. Here a spot may also be left out.",
  ];
  return [
    ...notices.filter((notice) => typeof notice === "string"),
    ...naming("These settings are not applied", [
      ...unapplied(pln, PLN),
      ...unapplied(options, OPTIMISATION),
      ...sequencing,
    ]),
  ];
}

/** About the settings that matter where the spots are placed from `pln`. */
export function placementNotices(pln: MatEntry): string[] {
  const fields = unapplied(pln.get("propStf"), { ...PLACEMENT, useRangeShifter: [0] });
  return naming("letopt places spots by its own rules, without these settings", fields);
}

export interface Surroundings {
  readonly grid: Grid | undefined;
  readonly structures: readonly Structure[];
  readonly stf: MatEntry;
  readonly scenarios: ScenarioModel;
  readonly hasMatrices: boolean;
}

export function doseSettingsOf(pln: MatEntry, surroundings: Surroundings): DoseSettings {
  const { stf, scenarios, hasMatrices } = surroundings;
  const settings = pln.get("propDoseCalc");
  const lateral = wordsOf(settings.get("lateralModel"));
  const { robustness, differences = [] } = scenarios.computable ?? {};
  const isOurs = hasOurScenarios(pln);
  const rays = stf.list().flatMap((beam) => beam.get("ray").list());
  const hasMinimum = rays.some((ray) => isOn(ray.get("minMU")));
  const notices = [
    ...naming("The dose engine does not apply these settings", [
      ...unapplied(settings, DOSE),
      ...unevenGrid(settings.get("doseGrid")),
    ]),
    ...naming(
      `For pln.multScen (${scenarios.name}) the dose engine takes ${robustness?.setupMm} mm and ${robustness?.rangePercent}% either way, without`,
      isOurs ? [] : differences,
    ),
  ];
  return {
    machineName: wordIn((stf.list()[0] ?? stf).get("machine")) ?? wordIn(pln.get("machine")),
    lateral:
      lateral === "single" ? lateral : ["double", "auto", "multi"].includes(String(lateral)) ? "double" : undefined,
    isocentresMm: stf.exists ? undefined : isocentresOf(pln, surroundings, notices),
    robustness: isOurs ? undefined : robustness,
    notices: [
      ...notices,
      ...(hasMinimum && !hasMatrices
        ? ["stf.ray.minMU is not applied, since there is no dij. Give the plan a minSpotWeight."]
        : []),
    ],
  };
}

function unevenGrid(doseGrid: MatEntry): string[] {
  const spacings = ["x", "y", "z"].map((axis) => wordsOf(doseGrid.get("resolution").get(axis)));
  const uneven =
    new Set(spacings).size > 1 ? [`${doseGrid.path}.resolution (${spacings.join(" × ")} mm; it takes the finest)`] : [];
  return [...uneven, ...unapplied(doseGrid, all("resolution dimensions numOfVoxels cubeCoordOffset"))];
}

/** One for all beams, or one for each. */
function isocentresOf(pln: MatEntry, { grid, structures }: Surroundings, notices: string[]): Vector3[] | undefined {
  const field = placementSettingsOf(pln).get("isoCenter");
  if (!field.exists || !grid) return undefined;
  const values = field.value?.kind === "numbers" ? field.value.values : [];
  const count = values.length / 3;
  if (!(count >= 1 && Number.isInteger(count) && values.every(Number.isFinite))) {
    notices.push(`${field.path} does not hold three numbers for each beam, so the targets' centre takes its place.`);
    return undefined;
  }
  const stated = Array.from({ length: count }, (_, beam) => vectorOf((axis) => values[axis * count + beam]));
  // Only matRad 3 has these two.
  const isVersion3 = pln.get("bioModel").exists || pln.get("multScen").exists;
  const moved = isVersion3 ? undefined : fromCubeFrameIfNearer(stated, grid, structures);
  if (moved) notices.push(`${field.path} is taken to be measured from the CT's corner, as in matRad 2.`);
  return moved ?? stated;
}
