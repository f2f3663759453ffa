// Fills the tables of assembly/montecarlo/tables.ts for water. Energies are in MeV, and lengths in mm.
import {
  COLLISION_ROW_BYTES,
  type CollisionRow,
  FLAT_RANGE,
  FRAGMENT_LIMIT,
  FRAGMENT_SHARE,
  LAST_SLOWING_ROW,
  OXYGEN_MASS,
  PEAK_MOMENTUM_SQUARED,
  PROTON_MASS,
  RANGE_ENTRIES,
  ROW_BITS,
  SLOWING_ROW_BYTES,
  type SlowingRow,
  STEPS_PER_FOURTH_ROOT,
  STEPS_PER_ROOT,
  TAIL_MOMENTUM_SQUARED,
  TAIL_SHARE,
  writeCollisionRow,
  writeSlowingRow,
} from "../../generated/montecarlo.js";
import type { Arena, Bytes, Floats } from "../../wasm/arena.js";
import { interpolate } from "../sampling.js";
import { energyMeVOf, rangeMmOf, squaredLossOf, stoppingPowerOf } from "./stopping.js";

const ELECTRON_MASS = 0.510999;
const FINE_STRUCTURE = 1 / 137.036;
/** Molière's χc²·(pv)² for the nuclei in a mm of water, in MeV²: 0.157·Σ w·Z²/A for 0.1 g/cm². */
const RUTHERFORD = 0.05753;
/** Bohr's variance of the energy loss in water, in MeV²/mm. */
const BOHR = 0.00871;
/** From mb for each molecule of water to collisions for each mm. */
const PER_MM_PER_MB = 3.343e-6;

/**
 * Cross sections in mb. A water molecule's inelastic and elastic ones are Geant4 11.4's (QGSP_BIC). That of proton
 * on proton is 2π times the measured dσ/dΩ at 90° about the centre of mass.
 */
const CROSS_SECTIONS: readonly (readonly [energy: number, inelastic: number, elastic: number, onProton: number])[] = [
  [3, 7, 2050, 700],
  [5, 44, 1915, 540],
  [7, 123, 1774, 420],
  [10, 285, 1624, 315],
  [12, 384, 1554, 260],
  [15, 484, 1494, 205],
  [20, 535, 1426, 150],
  [25, 531, 1326, 118],
  [30, 500, 1244, 96],
  [40, 432, 1096, 69],
  [50, 390, 920, 53],
  [60, 350, 771, 44],
  [70, 321, 676, 38],
  [85, 307, 522, 32],
  [100, 293, 408, 28.5],
  [125, 286, 284, 25.5],
  [150, 279, 207, 24],
  [175, 278, 166, 23.5],
  [200, 276, 149, 23],
  [250, 270, 139, 23],
  [300, 271, 137, 23],
];
const [ENERGIES, INELASTIC, ELASTIC, ON_PROTON] = [0, 1, 2, 3].map((i) => CROSS_SECTIONS.map((row) => row[i]));

/**
 * The variance of the projected angle for each mm, from single scattering with Molière's screening: on nuclei up to
 * χc of a mm, and on electrons up to the most that they can deflect.
 */
function softScattering(momentum: number, beta: number): number {
  const strength = RUTHERFORD / (momentum * beta) ** 2;
  const moment = (z: number, largestSquared: number): number => {
    const screening = ((FINE_STRUCTURE * ELECTRON_MASS * Math.cbrt(z)) / (0.8853 * momentum)) ** 2;
    const ratio = largestSquared / (screening * (1.13 + 3.76 * ((FINE_STRUCTURE * z) / beta) ** 2));
    return Math.log1p(ratio) - ratio / (1 + ratio);
  };
  const atom = (z: number): number => z * z * moment(z, strength) + z * moment(z, (ELECTRON_MASS / PROTON_MASS) ** 2);
  return ((strength / 2) * (atom(8) + 2 * atom(1))) / (8 * 8 + 2);
}

type Row = SlowingRow & CollisionRow;

function rowOf(rangeMm: number): Row {
  const energy = energyMeVOf(rangeMm);
  const momentum = Math.sqrt(energy * (energy + 2 * PROTON_MASS));
  const beta = momentum / (energy + PROTON_MASS);
  const stoppingPower = stoppingPowerOf(energy);
  const rate = (millibarns: number[]): number => PER_MM_PER_MB * interpolate(ENERGIES, millibarns, energy);
  const [inelastic, hydrogenRate] = [rate(INELASTIC), 2 * rate(ON_PROTON)];
  const elastic = rate(ELASTIC) - hydrogenRate;
  const backwards = 4 * momentum ** 2;
  const cutMean = (mean: number): number => mean - backwards / Math.expm1(backwards / mean);
  const meanTransfer = (1 - TAIL_SHARE) * cutMean(PEAK_MOMENTUM_SQUARED) + TAIL_SHARE * cutMean(TAIL_MOMENTUM_SQUARED);
  // What fragments and recoils leave on the spot.
  const kerma =
    inelastic * Math.min(FRAGMENT_SHARE * energy, FRAGMENT_LIMIT) + (elastic * meanTransfer) / (2 * OXYGEN_MASS);
  const collisionRate = inelastic + elastic + hydrogenRate;
  return {
    ...scoresOf(stoppingPower, stoppingPower ** 2, kerma),
    straggling: (BOHR * (1 - beta ** 2 / 2)) / (1 - beta ** 2) / stoppingPower ** 2,
    collisionRate,
    softScattering: softScattering(momentum, beta),
    rutherford: RUTHERFORD / (momentum * beta) ** 2 / 2,
    hydrogenShare: hydrogenRate / collisionRate,
    inelasticShare: inelastic / collisionRate,
  };
}

function scoresOf(
  stoppingPower: number,
  squaredPower: number,
  kerma: number,
): Pick<Row, "dose" | "stoppingPower" | "squaredPower" | "signedDose"> {
  return { dose: stoppingPower + kerma, stoppingPower, squaredPower, signedDose: stoppingPower + kerma };
}

/** The end of a track, over which the energy falls evenly and nothing but scattering happens. */
function flatRow(): Row {
  const means = scoresOf(energyMeVOf(FLAT_RANGE) / FLAT_RANGE, squaredLossOf(FLAT_RANGE) / FLAT_RANGE, 0);
  return { ...rowOf(FLAT_RANGE), ...means, straggling: 0, collisionRate: 0 };
}

let rows: Row[] | undefined;

export function waterTables(arena: Arena): { slowing: Bytes; collisions: Bytes; ranges: Floats } {
  const middleMm = (i: number): number =>
    FLAT_RANGE * 2 ** (i >> ROW_BITS) * (1 + ((i % 2 ** ROW_BITS) + 0.5) / 2 ** ROW_BITS);
  rows ??= [flatRow(), ...Array.from({ length: LAST_SLOWING_ROW }, (_, i) => rowOf(middleMm(i)))];
  const [slowing, collisions] = [
    arena.bytes(rows.length * SLOWING_ROW_BYTES),
    arena.bytes(rows.length * COLLISION_ROW_BYTES),
  ];
  rows.forEach((row, i) => {
    writeSlowingRow(slowing, row, i * SLOWING_ROW_BYTES);
    writeCollisionRow(collisions, row, i * COLLISION_ROW_BYTES);
  });
  const ranges = arena.floats(2 * RANGE_ENTRIES);
  const flatPower = rows[0].stoppingPower;
  for (let i = 0; i < RANGE_ENTRIES; i++) {
    const [energy, rangeMm] = [(i / STEPS_PER_ROOT) ** 2, (i / STEPS_PER_FOURTH_ROOT) ** 4];
    ranges.view[i] = energy < flatPower * FLAT_RANGE ? energy / flatPower : rangeMmOf(energy);
    ranges.view[RANGE_ENTRIES + i] = rangeMm < FLAT_RANGE ? rangeMm * flatPower : energyMeVOf(rangeMm);
  }
  return { slowing, collisions, ranges };
}
