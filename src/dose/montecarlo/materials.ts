// What a CT's stopping power says about how a voxel scatters protons and reacts with them.

import { betheStoppingPower, WATER_EXCITATION_EV } from "../../case/bethe.js";
import { STEPS_PER_WATER } from "../../generated/dose.js";
import { DENSEST_MATERIAL, MATERIAL_BITS } from "../../generated/montecarlo.js";
import type { Arena, Floats } from "../../wasm/arena.js";
import { interpolate } from "../sampling.js";
import type { Scene } from "./types.js";

/** As assembly/montecarlo/tables.ts has it: each relative to water, for the same length. */
export type Material = [stoppingPower: number, scattering: number, hydrogen: number, nuclei: number];

/** Atomic number and mass. */
const ELEMENTS = {
  H: [1, 1.008],
  C: [6, 12.011],
  N: [7, 14.007],
  O: [8, 15.999],
  P: [15, 30.974],
  Ar: [18, 39.948],
  Ca: [20, 40.078],
  Ti: [22, 47.867],
} as const;

interface Substance {
  readonly gramsPerCm3: number;
  readonly excitationEv: number;
  /** By mass. Trace elements are counted with phosphorus. */
  readonly percent: Partial<Record<keyof typeof ELEMENTS, number>>;
}

const WATER: Substance = { gramsPerCm3: 1, excitationEv: WATER_EXCITATION_EV, percent: { H: 11.19, O: 88.81 } };
const AIR: Substance = { gramsPerCm3: 0.001205, excitationEv: 85.7, percent: { N: 75.5, O: 23.2, Ar: 1.3 } };
const POLYCARBONATE: Substance = { gramsPerCm3: 1.2, excitationEv: 73.1, percent: { H: 5.5, C: 75.6, O: 18.9 } };
const LUNG = { excitationEv: 75.3, percent: { H: 10.3, C: 10.5, N: 3.1, O: 74.9, P: 1.2 } };

/** By rising stopping power: air, lung, fat, water, muscle, spongy and cortical bone (ICRU Report 44), titanium. */
const TISSUES: readonly Substance[] = [
  AIR,
  { gramsPerCm3: 0.05, ...LUNG },
  { gramsPerCm3: 0.8, ...LUNG },
  { gramsPerCm3: 0.93, excitationEv: 63.2, percent: { H: 11.4, C: 59.8, N: 0.7, O: 27.8, P: 0.3 } },
  WATER,
  { gramsPerCm3: 1.05, excitationEv: 74.7, percent: { H: 10.2, C: 14.3, N: 3.4, O: 71, P: 1.1 } },
  { gramsPerCm3: 1.18, excitationEv: 78, percent: { H: 8.5, C: 40.4, N: 2.8, O: 36.7, P: 4.2, Ca: 7.4 } },
  { gramsPerCm3: 1.92, excitationEv: 112, percent: { H: 3.4, C: 15.5, N: 4.2, O: 43.5, P: 10.9, Ca: 22.5 } },
  { gramsPerCm3: 4.54, excitationEv: 233, percent: { Ti: 100 } },
];

/** Bethe's formula at 100 MeV, the inverse radiation length, hydrogen's density, and nuclei's geometric cross section. */
function strengthsOf({ gramsPerCm3, excitationEv, percent }: Substance): number[] {
  const sum = (term: (z: number, a: number) => number): number =>
    Object.entries(ELEMENTS).reduce(
      (total, [name, [z, a]]) => total + (gramsPerCm3 * (percent[name as keyof typeof ELEMENTS] ?? 0) * term(z, a)) / a,
      0,
    );
  return [
    sum((z) => z) * betheStoppingPower(100, excitationEv),
    sum((z) => z * (z + 1) * Math.log(287 / Math.sqrt(z))),
    sum((z) => (z === 1 ? 1 : 0)),
    sum((z, a) => (z === 1 ? 0 : a ** (2 / 3))),
  ];
}

function materialOf(substance: Substance): Material {
  const water = strengthsOf(WATER);
  return strengthsOf(substance).map((strength, i) => strength / water[i]) as Material;
}

/** Gives the polycarbonate of any stopping power. */
export function shifterMaterials(): (stoppingPower: number) => Material {
  const plastic = materialOf(POLYCARBONATE);
  return (stoppingPower): Material => plastic.map((strength) => (strength * stoppingPower) / plastic[0]) as Material;
}

const tables: Partial<Record<Scene["composition"], Float32Array>> = {};

function tableOf(substances: readonly Substance[]): Float32Array {
  const known = substances.map(materialOf);
  const powers = known.map(([power]) => power);
  const table = new Float32Array(4 * (MATERIAL_BITS + 1));
  for (let column = 0; column < 4; column++) {
    const perWater = known.map((material) => material[column] / material[0]);
    for (let steps = 1; steps <= DENSEST_MATERIAL; steps++) {
      const power = steps / STEPS_PER_WATER;
      table[4 * steps + column] = power * interpolate(powers, perWater, power);
    }
  }
  return table;
}

/** A material for each value that a cube can hold. The first is the surroundings, as are those beyond the densest. */
export function materialTable(arena: Arena, { composition, surroundings, densityScale = 1 }: Scene): Floats {
  tables[composition] ??= tableOf(composition === "tissue" ? TISSUES : [WATER]);
  const table = arena.floats(tables[composition]);
  const { view } = table;
  if (densityScale !== 1) for (let i = 0; i < view.length; i++) view[i] *= densityScale;
  if (surroundings !== "air") return table;
  // MCsquare's air only slows protons, so a library that was fitted for it has the air's scattering in its optics.
  view.set(materialOf(AIR).with(1, 0));
  for (let steps = DENSEST_MATERIAL + 1; steps <= MATERIAL_BITS; steps++) view.copyWithin(4 * steps, 0, 4);
  return table;
}
