// From a beam's spots and the machine's data to what the kernels need of each spot.
import type { Beam, RangeShifter, Spot } from "../../case/beams.js";
import { memoized } from "../../case/cache.js";
import type { DepthCurves, LateralModel, Machine } from "../../case/machine.js";
import { InputError } from "../../platform/errors.js";
import { aimOf, type SpotAxis } from "../aim.js";
import { airDepthMm, machineDistanceMm } from "../air.js";
import { curvesFor, type FoundCurves, focusOf } from "../curves.js";
import { cross, type Frame, unit } from "../geometry.js";
import type { Medium } from "../medium.js";
import { interpolate } from "../sampling.js";
import { ownSigmaMm } from "../spot-size.js";
import type { Task } from "../task.js";
import { rangeMmOf, Scattering } from "../water.js";
import { type DepthSample, type DepthTable, depthTable, type Pencil, type Ray } from "./records.js";

interface Energy extends FoundCurves {
  readonly table: DepthTable;
  readonly scatteringBehind: Scattering["at"];
}

/** Makes pencils, and keeps what spots of one energy have in common. */
export class PencilMaker {
  readonly notices: Set<string> = new Set();
  readonly #machine: Machine;
  readonly #lateral: LateralModel;
  readonly #energyAt: (energyMeV: number) => Energy = memoized((energyMeV) => this.#findEnergy(energyMeV));
  readonly #tableFor: (curves: DepthCurves) => DepthTable = memoized((curves) => this.#tableOf(curves));

  constructor(machine: Machine, lateral: LateralModel) {
    this.#machine = machine;
    this.#lateral = lateral;
  }

  async pencilsOf(task: Task, medium: Medium, beam: Beam, beamIndex: number): Promise<Pencil[]> {
    const { frame, axes } = await aimOf(task, medium, this.#machine, beam, beamIndex);
    const rayAlong = memoized(({ throughMm, direction }: SpotAxis): Ray => {
      const sideways = unit(cross(direction, frame.z));
      return { throughMm, across: [sideways, cross(sideways, direction)] };
    });
    const pencils = beam.spots.map((spot, i) => this.#pencilOf(spot, rayAlong(axes[i]), frame, axes[i].skinMm));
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
    const { distancesMm, sigmaMm } = focusOf(this.#machine, energy.curves, spot.focusIndex, this.notices);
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
    const found = curvesFor(this.#machine, energyMeV, this.notices);
    const scatteringBehind = memoized((thicknessMm: number) => new Scattering(rangeMmOf(energyMeV)).at(thicknessMm));
    return { ...found, table: this.#tableFor(found.curves), scatteringBehind };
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

/** The spread that a shifter's scattering gains over the air gap. Its spread without a gap is in the curves already. */
function spreadOf(shifter: RangeShifter, energy: Energy, skinMm: number): { varianceMm2: number; slopeMm: number } {
  const { angular, mixed } = energy.scatteringBehind(shifter.waterEquivalentMm);
  const gapMm = Math.max(skinMm - shifter.distanceFromSourceMm - shifter.waterEquivalentMm, 0);
  return { varianceMm2: gapMm * (2 * mixed + gapMm * angular), slopeMm: 2 * gapMm * angular };
}
