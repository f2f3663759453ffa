// From the source's plane to the cube, one proton at a time: through air, a range shifter and air again.
import { maxLane } from "../lanes";
import { collide, reactingOf } from "./collisions";
import { axisOf, SourceRecord, TransportJob } from "./job";
import { gaussians, uniform, uniforms } from "./random";
import { angleVariance } from "./scattering";
import { isEmpty, pop, push } from "./stack";
import { energyOf, FLAT_RANGE, rangeOf, slowingAt } from "./tables";
import { across, dot, loadVector, plus, unit } from "./vector";
import { addEnergy, ENTERED, UPSTREAM, WAITING } from "./work";

/** A step goes this far past a face, in mm, so that rounding can't leave it short. */
const OVERSHOOT: f32 = 0.004;
/** No step uses more of the residual range. */
const RANGE_SHARE: f32 = 0.1;
const MISSED: f32 = -1;

function vectorOf(source: SourceRecord, offset: usize): v128 {
  return loadVector(changetype<usize>(source) + offset);
}

/** Starts one history, and leaves on the WAITING stack those of its protons that reach the cube. */
export function launch(job: TransportJob, work: usize, source: SourceRecord, sign: f32): void {
  const firstAxis: u32 = source.haloShare > 0 && uniform(work) < source.haloShare ? 2 : 0;
  const draws = gaussians(work);
  let place = vectorOf(source, offsetof<SourceRecord>("x"));
  let direction = vectorOf(source, offsetof<SourceRecord>("alongX"));
  for (let i: u32 = 0; i < 2; i++) {
    const optics = axisOf(source, firstAxis + i);
    const axis = vectorOf(source, offsetof<SourceRecord>("firstAxisX") + 12 * i);
    const shared = i ? f32x4.extract_lane(draws, 0) : f32x4.extract_lane(draws, 1);
    const own = i ? f32x4.extract_lane(draws, 2) : f32x4.extract_lane(draws, 3);
    place = plus(place, optics.sigma * shared, axis);
    direction = plus(direction, optics.sharedSlope * shared + optics.ownSlope * own, axis);
  }
  const energy = max<f32>(source.energy + source.energySigma * f32x4.extract_lane(gaussians(work), 0), 0);
  push(work + UPSTREAM, place, unit(direction), rangeOf(job, energy), sign);
  while (!isEmpty(work + UPSTREAM)) advance(job, work, source, pop(work + UPSTREAM));
}

/** Along the source's axis, from its plane. */
function depthOf(source: SourceRecord, place: v128): f32 {
  const fromSource = f32x4.sub(place, vectorOf(source, offsetof<SourceRecord>("x")));
  return dot(fromSource, vectorOf(source, offsetof<SourceRecord>("alongX")));
}

/** The way to just past the plane at `face` along the source's axis. */
function wayToFace(source: SourceRecord, face: f32, place: v128, direction: v128): f32 {
  const cosine = dot(direction, vectorOf(source, offsetof<SourceRecord>("alongX")));
  return cosine > 0.05 ? max<f32>(face + OVERSHOOT - depthOf(source, place), 0) / cosine : MISSED;
}

/** The way to just inside the cube. */
function wayToCube(job: TransportJob, place: v128, direction: v128): f32 {
  const size = loadVector(changetype<usize>(job) + offsetof<TransportJob>("sizeX"));
  const inverse = f32x4.div(f32x4.splat(1), f32x4.add(direction, f32x4.splat(1e-20)));
  const low = f32x4.mul(f32x4.neg(place), inverse);
  const high = f32x4.mul(f32x4.sub(size, place), inverse);
  const entry = maxLane(f32x4.pmin(low, high)) + OVERSHOOT;
  const exit = -maxLane(f32x4.neg(f32x4.replace_lane(f32x4.pmax(low, high), 3, Infinity)));
  return entry < exit ? entry : MISSED;
}

export function isInCube(job: TransportJob, place: v128): bool {
  const size = v128.load(changetype<usize>(job) + offsetof<TransportJob>("sizeX"));
  return (i32x4.bitmask(v128.and(f32x4.ge(place, f32x4.splat(0)), f32x4.lt(place, size))) & 7) === 7;
}

/**
 * One step. The whole deflection is made at a random point of it, which gives the right spread of places as well
 * as of angles (the random hinge).
 */
function advance(job: TransportJob, work: usize, source: SourceRecord, proton: usize): void {
  let place = loadVector(proton);
  let direction = loadVector(proton + 16);
  let range = load<f32>(proton, 12);
  const sign = load<f32>(proton, 28);
  if (range < FLAT_RANGE) return;
  const depth = source.shifterBack > 0 ? depthOf(source, place) : <f32>0;
  const isPast = depth >= source.shifterBack;
  if (isPast && isInCube(job, place)) {
    addEnergy(work + ENTERED, energyOf(job, range));
    push(work + WAITING, place, direction, range, sign);
    return;
  }
  const inShifter = !isPast && depth >= source.shifterFront;
  const face = inShifter ? source.shifterBack : source.shifterFront;
  const material = v128.load(
    inShifter ? changetype<usize>(source) + offsetof<SourceRecord>("shifterPower") : job.materials,
  );
  const power = f32x4.extract_lane(material, 0);
  const way = isPast ? wayToCube(job, place, direction) : wayToFace(source, face, place, direction);
  if (way === MISSED) return;
  if (power === 0) {
    push(work + UPSTREAM, plus(place, way, direction), direction, range, sign);
    return;
  }

  let length = min(way, (RANGE_SHARE * range + FLAT_RANGE) / power);
  const row = slowingAt(job, range - (power * length) / 2);
  const chances = uniforms(work);
  // As in step.ts, a collision is at a random point. That halves the step, so m/(1 + m/2) gives m in a whole step.
  const expected = row.collisionRate * reactingOf(material) * length;
  const collides = f32x4.extract_lane(chances, 0) * (1 + expected / 2) < expected;
  if (collides) length *= f32x4.extract_lane(chances, 1);
  const draws = gaussians(work);
  const toHinge = length * f32x4.extract_lane(chances, 2);
  place = plus(place, toHinge, direction);
  const thickness = f32x4.splat(f32x4.extract_lane(material, 1) * length);
  const variance = angleVariance(f32x4.splat(row.softScattering), f32x4.splat(row.rutherford), thickness, chances);
  const angle = sqrt(f32x4.extract_lane(variance, 3));
  direction = unit(plus(direction, angle, across(draws, direction)));
  const wayOn = isPast ? wayToCube(job, place, direction) : wayToFace(source, face, place, direction);
  if (wayOn === MISSED) return;
  // A step that was to reach the face still does, unless the turn has made the way much longer.
  const rest = min(wayOn, length === way ? 2 * (length - toHinge) + OVERSHOOT : length - toHinge);
  place = plus(place, rest, direction);
  const water = power * (toHinge + rest);
  range += sqrt(row.straggling * water) * f32x4.extract_lane(draws, 3) - water;
  if (collides && range > 0) collide(job, work, work + UPSTREAM, material, place, direction, range, sign);
  else push(work + UPSTREAM, place, direction, range, sign);
}
