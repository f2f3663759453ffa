// From a beam's spots and the machine's data to what the kernels need of each spot.
import type { Beam, RangeShifter, Spot } from "../../case/beams.js";
import { memoized } from "../../case/cache.js";
import type { Grid, Vector3 } from "../../case/grid.js";
import type { DepthCurves, LateralModel, Layer, Machine } from "../../case/machine.js";
import { InputError } from "../../platform/errors.js";
import { airDepthMm, machineDistanceMm } from "../air.js";
import { cross, describeBeam, type Frame, frameOf, plus, rayOf, unit } from "../geometry.js";
import type { Medium } from "../medium.js";
import { interpolate } from "../sampling.js";
import { ownSigmaMm } from "../spot-size.js";
import type { Task } from "../task.js";
import { rangeMmOf, Scattering } from "../water.js";
import { type DepthSample, type DepthTable, depthTable, type Pencil, type Ray } from "./records.js";

/** Rays are followed this far past the isocentre, in search of the skin. */
const RAY_OVERSHOOT_MM = 1000;

interface Energy {
  readonly table: DepthTable;
  readonly curves: DepthCurves;
  /** For an energy that borrows the curves of a higher one: how much shorter its own range is. */
  readonly shortfallMm: number;
  readonly scatteringBehind: Scattering["at"];
}

/** Makes pencils, and keeps what spots of one energy have in common. */
export class PencilMaker {
  readonly notices: Set<string> = new Set();
  readonly #machine: Machine;
  readonly #lateral: LateralModel;
  readonly #energyAt: (energyMeV: number) => Energy = memoized((energyMeV) => this.#findEnergy(energyMeV));

  constructor(machine: Machine, lateral: LateralModel) {
    this.#machine = machine;
    this.#lateral = lateral;
  }

  async pencilsOf(task: Task, medium: Medium, beam: Beam, beamIndex: number): Promise<Pencil[]> {
    const frame = frameOf(beam);
    const { rays, directions, rayOfSpot } = raysOf(frame, beam.spots);
    const ends = Float32Array.from(
      rays.flatMap(({ throughMm }, i) => plus(throughMm, RAY_OVERSHOOT_MM, directions[i])),
    );
    const skinsMm = (await medium.trace(task, frame.sourceMm, ends)).filter((_, i) => i % 2 === 1);
    const hits = skinsMm.filter((skinMm) => !Number.isNaN(skinMm));
    if (hits.length === 0 && rays.length > 0) {
      throw new InputError(
        `${describeBeam(beam, beamIndex)} misses the body: none of its rays meets tissue inside a contour. ` +
          "Check its isocentre and the contours, or give the plan its own beams.",
      );
    }
    if (
      directions.some((direction, i) => atEndOfScan(medium.anatomy.grid, plus(frame.sourceMm, skinsMm[i], direction)))
    ) {
      this.notices.add(
        `${describeBeam(beam, beamIndex)} enters through the CT's first or last slice. ` +
          "If the patient goes on there, its ranges are wrong: use other angles or a longer scan.",
      );
    }
    // A ray that passes by the body still scatters dose into it.
    const meanSkinMm = hits.reduce((sum, skinMm) => sum + skinMm, 0) / hits.length;
    const pencils = beam.spots.map((spot, i) =>
      this.#pencilOf(spot, rays[rayOfSpot[i]], frame, skinsMm[rayOfSpot[i]] || meanSkinMm),
    );
    this.#noticeRipple(beam, pencils);
    return pencils;
  }

  /** Gaussians farther apart than their width at half maximum do not add up to an even dose. */
  #noticeRipple({ spots, spotSpacingMm = 0 }: Beam, pencils: readonly Pencil[]): void {
    const narrow = spots.filter(({ energyMeV }, i) => {
      const scatteredMm = this.#energyAt(energyMeV).curves[this.#lateral]?.sigmaMm.findLast((mm) => mm > 0) ?? 0;
      return 8 * Math.LN2 * (pencils[i].varianceMm2 + scatteredMm ** 2) < spotSpacingMm ** 2;
    });
    if (2 * narrow.length <= spots.length) return;
    this.notices.add(
      `Spots ${spotSpacingMm} mm apart are farther apart than those of ${this.#machine.name} are wide, ` +
        "so the dose will ripple. Give beams and a narrower spotSpacing.",
    );
  }

  #pencilOf(spot: Spot, ray: Ray, frame: Frame, skinMm: number): Pencil {
    const energy = this.#energyAt(spot.energyMeV);
    const { table, shortfallMm } = energy;
    const { foci } = energy.curves;
    if (!foci[spot.focusIndex])
      this.notices.add(`Spots of a size that ${this.#machine.name} lacks got its first size.`);
    const { distancesMm, sigmaMm } = foci[spot.focusIndex] ?? foci[0];
    const inAirMm =
      ownSigmaMm(frame, spot) ?? interpolate(distancesMm, sigmaMm, machineDistanceMm(this.#machine, frame, skinMm));
    const shifter = spot.rangeShifter && spreadOf(spot.rangeShifter, energy, skinMm);
    return {
      ray,
      table,
      depthOffsetMm:
        airDepthMm(this.#machine, frame, skinMm) + shortfallMm + (spot.rangeShifter?.waterEquivalentMm ?? 0),
      varianceMm2: inAirMm ** 2 + (shifter?.varianceMm2 ?? 0),
      varianceSlopeMm: shifter?.slopeMm ?? 0,
    };
  }

  #findEnergy(energyMeV: number): Energy {
    const { layers, name } = this.#machine;
    const curves = this.#machine.curvesAt(energyMeV);
    const scatteringBehind = memoized((thicknessMm: number) => new Scattering(rangeMmOf(energyMeV)).at(thicknessMm));
    if (curves) return { table: this.#tableOf(curves), curves, shortfallMm: 0, scatteringBehind };
    const [lowest, highest] = [layers[0].energyMeV, layers[layers.length - 1].energyMeV];
    if (!(energyMeV > lowest && energyMeV < highest)) {
      throw new InputError(
        `The input has a spot of ${energyMeV} MeV, but ${name} spans ${lowest.toFixed(1)} to ${highest.toFixed(1)} MeV. ` +
          "Give the machine that it was planned for, or give the plan its own beams.",
      );
    }
    this.notices.add(
      `Spots at energies that ${name} lacks got the curves of its next higher one, moved to their own range.`,
    );
    const higherMeV = (layers.find((layer) => layer.energyMeV > energyMeV) as Layer).energyMeV;
    return { ...this.#energyAt(higherMeV), shortfallMm: rangeMmOf(higherMeV) - rangeMmOf(energyMeV), scatteringBehind };
  }

  #tableOf(curves: DepthCurves): DepthTable {
    const { depthsMm, double } = curves;
    const widths = curves[this.#lateral];
    if (!widths) {
      const other = this.#lateral === "single" ? "double" : "single";
      throw new InputError(
        `There is no ${this.#lateral} Gaussian in ${this.#machine.name}. Set lateral to "${other}".`,
      );
    }
    return depthTable(depthsMm[depthsMm.length - 1], (depthMm): DepthSample => {
      const read = (values: Float64Array): number => interpolate(depthsMm, values, depthMm);
      const halo = widths === double ? { share: read(double.haloShare), sigmaMm: read(double.haloSigmaMm) } : undefined;
      return { doseGyMm2: read(curves.doseGyMm2), let: read(curves.let), sigmaMm: read(widths.sigmaMm), halo };
    });
  }
}

/** One ray for each run of spots at the same place. */
function raysOf(frame: Frame, spots: readonly Spot[]): { rays: Ray[]; directions: Vector3[]; rayOfSpot: number[] } {
  const rays: Ray[] = [];
  const directions: Vector3[] = [];
  const rayOfSpot = spots.map(({ xMm, zMm }, i) => {
    if (xMm !== spots[i - 1]?.xMm || zMm !== spots[i - 1].zMm) {
      const { throughMm, direction } = rayOf(frame, xMm, zMm);
      const sideways = unit(cross(direction, frame.z));
      rays.push({ throughMm, across: [sideways, cross(sideways, direction)] });
      directions.push(direction);
    }
    return rays.length - 1;
  });
  return { rays, directions, rayOfSpot };
}

function atEndOfScan({ z, spacingMm }: Grid, pointMm: Vector3): boolean {
  const slackMm = 0.49 * spacingMm[2];
  return pointMm[2] < z[0] - slackMm || pointMm[2] > z[z.length - 1] + slackMm;
}

/** The spread that a shifter's scattering gains over the air gap. Its spread without a gap is in the curves already. */
function spreadOf(shifter: RangeShifter, energy: Energy, skinMm: number): { varianceMm2: number; slopeMm: number } {
  const { angular, mixed } = energy.scatteringBehind(shifter.waterEquivalentMm);
  const gapMm = Math.max(skinMm - shifter.distanceFromSourceMm - shifter.waterEquivalentMm, 0);
  return { varianceMm2: gapMm * (2 * mixed + gapMm * angular), slopeMm: 2 * gapMm * angular };
}
