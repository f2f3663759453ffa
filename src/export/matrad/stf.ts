import type { Beam, Spot } from "../../case/beams.js";
import { frameOf, plus } from "../../dose/geometry.js";
import { type PlainStruct, structs } from "../../io/mat/build.js";
import type { MatStruct } from "../../io/mat/value.js";
import { PARTICLES_PER_WEIGHT } from "../../io/matrad/influence.js";

/** A beam's spots in order, split wherever their position changes. */
export function raysOf({ spots }: Beam): Spot[][] {
  const rays: Spot[][] = [];
  for (const [i, spot] of spots.entries()) {
    if (i === 0 || spot.xMm !== spots[i - 1].xMm || spot.zMm !== spots[i - 1].zMm) rays.push([]);
    rays[rays.length - 1].push(spot);
  }
  return rays;
}

/** `source` holds `radiationMode` and `machine`. One MU is a weight of 1. */
export function stfOf(
  beams: readonly Beam[],
  source: PlainStruct,
  minSpotWeights: Float64Array | undefined,
): MatStruct {
  let column = 0;
  return structs(
    beams.map((beam) => {
      const { x, along, z, sourceAxisDistanceMm: sad } = frameOf(beam);
      const inLps = (bev: number[]): readonly number[] =>
        plus(plus(plus([0, 0, 0], bev[0], x), bev[1], along), bev[2], z);
      const rays = raysOf(beam);
      const rayFields = (spots: Spot[]): PlainStruct => {
        const [{ xMm, zMm }] = spots;
        return {
          rayPos_bev: [xMm, 0, zMm],
          targetPoint_bev: [2 * xMm, sad, 2 * zMm],
          rayPos: inLps([xMm, 0, zMm]),
          targetPoint: inLps([2 * xMm, sad, 2 * zMm]),
          energy: spots.map(({ energyMeV }) => energyMeV),
          rangeShifter: structs(spots.map(shifterFields)),
          focusIx: spots.map(({ focusIndex }) => focusIndex + 1),
          numParticlesPerMU: spots.map(() => PARTICLES_PER_WEIGHT),
          minMU: spots.map(() => minSpotWeights?.[column++] ?? 0),
          maxMU: spots.map(() => Infinity),
        };
      };
      return {
        gantryAngle: beam.gantryDeg,
        couchAngle: beam.couchDeg,
        isoCenter: beam.isocentreMm,
        bixelWidth: beam.spotSpacingMm ?? [],
        ...source,
        SAD: sad,
        sourcePoint_bev: [0, -sad, 0],
        sourcePoint: inLps([0, -sad, 0]),
        numOfRays: rays.length,
        ray: structs(rays.map(rayFields)),
        numOfBixelsPerRay: rays.map(({ length }) => length),
        totalNumOfBixels: beam.spots.length,
      };
    }),
  );
}

function shifterFields({ rangeShifter }: Spot): PlainStruct {
  return {
    ID: rangeShifter ? 1 : 0,
    eqThickness: rangeShifter?.waterEquivalentMm ?? 0,
    sourceRashiDistance: rangeShifter?.distanceFromSourceMm ?? 0,
  };
}
