import { withArena } from "./arena.js";
import { kernels } from "./team.js";

/** Takes the voxels of one line along y, up to but without `toY`. */
export type LineVisitor = (ix: number, iz: number, fromY: number, toY: number) => void;

/** Gives `found`, in order, the voxels of a box that lie within `reachMm` of those that `mark` gives its visitor. */
export function findWithinReach(
  [nx, ny, nz]: readonly number[],
  [dx, dy, dz]: readonly number[],
  reachMm: number,
  mark: (visit: LineVisitor) => void,
  found: LineVisitor,
): void {
  withArena((arena) => {
    const run = kernels();
    const area = nx * ny;
    const steps = arena.uints(area * nz);
    const marks = steps.view.fill(nz);
    mark((ix, iz, fromY, toY) => marks.fill(0, area * iz + ny * ix + fromY, area * iz + ny * ix + toY));
    run.stepsAlongZ(steps, area, steps.length);
    const [squares, parabolas] = [arena.doubles(area), arena.doubles(3 * Math.max(nx, ny))];
    const runs = arena.uints(3 * nx * Math.ceil(ny / 2));
    const triples = runs.view;
    for (let iz = 0; iz < nz; iz++) {
      const count = run.runsWithinReach(
        steps.slice(area * iz),
        nz,
        nx,
        ny,
        dx,
        dy,
        dz,
        reachMm,
        squares,
        parabolas,
        runs,
      );
      for (let i = 0; i < 3 * count; i += 3) found(triples[i], iz, triples[i + 1], triples[i + 2]);
    }
  });
}
