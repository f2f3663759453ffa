// The rare events that a step does not average over. Energies are in MeV, and momenta in MeV/c.
import { TransportJob } from "./job";
import { exponential, gaussians, uniform, uniforms } from "./random";
import { push } from "./stack";
import { collisionsAt, energyOf, rangeOf } from "./tables";
import { across, plus, turned, unit } from "./vector";

export const PROTON_MASS: f32 = 938.272;
export const OXYGEN_MASS: f32 = 14895;

/** Oxygen's proton separation energy, and the momentum along one axis in a Fermi gas that ends at 225 MeV/c. */
const SEPARATION_ENERGY: f32 = 12.1;
const FERMI_MOMENTUM: f32 = 100;

// The seven numbers that are fitted, to Geant4's dose, LET and halo in water at 70, 100, 150 and 230 MeV.
/** Elastic scattering on a nucleus has a diffraction peak and a tail. Each falls as exp(−q²/this). */
export const PEAK_MOMENTUM_SQUARED: f32 = 11000;
export const TAIL_MOMENTUM_SQUARED: f32 = 85000;
export const TAIL_SHARE: f32 = 0.046;
/** Fragments heavier than a proton take this share of the energy, up to the limit. */
export const FRAGMENT_SHARE: f32 = 0.38;
export const FRAGMENT_LIMIT: f32 = 9.6;
/** The chance that a nucleon which leaves is a proton. */
const FIRST_PROTON_SHARE: f32 = 0.76;
const LATER_PROTON_SHARE: f32 = 0.52;

function momentumSquaredOf(energy: f32): f32 {
  return energy * (energy + 2 * PROTON_MASS);
}

function randomSide(work: usize, direction: v128): v128 {
  return unit(across(gaussians(work), direction));
}

/** The cosine at which a proton of `energy` leaves a collision between one of `incoming` and a nucleon at rest. */
function freeCosine(energy: f32, incoming: f32): f32 {
  return sqrt<f32>((energy * (incoming + 2 * PROTON_MASS)) / (incoming * (energy + 2 * PROTON_MASS)));
}

/** How much more often than in water protons are stopped for `collide`, which lets some of them pass. */
export function reactingOf(material: v128): f32 {
  return max(f32x4.extract_lane(material, 2), f32x4.extract_lane(material, 3));
}

/**
 * Picks one kind of collision, and pushes the protons that leave it. Returns the energy of neutrons, photons and
 * binding. That of fragments and recoils is neither returned nor scored here: each step scores its mean, the kerma.
 */
export function collide(
  job: TransportJob,
  work: usize,
  stack: usize,
  material: v128,
  place: v128,
  direction: v128,
  range: f32,
  sign: f32,
): f32 {
  const row = collisionsAt(job, range);
  const energy = energyOf(job, range);
  const pick = uniform(work) * reactingOf(material);
  const nuclei = f32x4.extract_lane(material, 3);
  const nuclear: f32 = (1 - row.hydrogenShare) * nuclei;
  if (pick < row.inelasticShare * nuclei) return cascade(job, work, stack, place, direction, energy, sign);
  const side = randomSide(work, direction);
  if (pick < nuclear) {
    const mean = uniform(work) < TAIL_SHARE ? TAIL_MOMENTUM_SQUARED : PEAK_MOMENTUM_SQUARED;
    // An exponential's remainder is that exponential, cut off at straight back.
    const backwards: f32 = 4 * momentumSquaredOf(energy);
    const turns = (mean * exponential(work)) / backwards;
    const transfer = backwards * (turns - floor(turns));
    const onward = turned(direction, side, 1 - transfer / (2 * momentumSquaredOf(energy)));
    push(stack, place, onward, rangeOf(job, energy - transfer / (2 * OXYGEN_MASS)), sign);
  } else if (pick < nuclear + row.hydrogenShare * f32x4.extract_lane(material, 2)) {
    // Proton on proton is isotropic about their centre of mass, so every split of the energy is as likely.
    const first = energy * uniform(work);
    const second = energy - first;
    push(stack, place, turned(direction, side, freeCosine(first, energy)), rangeOf(job, first), sign);
    push(stack, place, turned(direction, f32x4.neg(side), freeCosine(second, energy)), rangeOf(job, second), sign);
  } else {
    push(stack, place, direction, range, sign);
  }
  return 0;
}

/**
 * An inelastic reaction, after Fippel and Soukup (2004): nucleons leave one by one, each with a random part of the
 * energy that is left. Each goes where a free collision would send it, blurred by the Fermi motion.
 */
function cascade(
  job: TransportJob,
  work: usize,
  stack: usize,
  place: v128,
  direction: v128,
  incoming: f32,
  sign: f32,
): f32 {
  const shared = incoming - min(FRAGMENT_SHARE * incoming, FRAGMENT_LIMIT);
  let neutral = shared;
  let protonShare = FIRST_PROTON_SHARE;
  for (let left = shared; left > 0; left -= SEPARATION_ENERGY) {
    const draws = uniforms(work);
    const energy = left * f32x4.extract_lane(draws, 0);
    left -= energy;
    const isProton = f32x4.extract_lane(draws, 1) < protonShare;
    protonShare = LATER_PROTON_SHARE;
    if (!isProton) continue;
    const free = turned(direction, randomSide(work, direction), freeCosine(energy, shared));
    const blur = f32x4.replace_lane(gaussians(work), 3, 0);
    push(
      stack,
      place,
      unit(plus(free, FERMI_MOMENTUM / sqrt(momentumSquaredOf(energy)), blur)),
      rangeOf(job, energy),
      sign,
    );
    neutral -= energy;
  }
  return neutral;
}
