import { relaxSpots, SpotSystem } from "../algebra/gauss-seidel";
import { storeTile } from "../matrix/tile";
import { bytes, copyOf, expectNear, floatAt } from "./support";

/** A matrix of one tile, from two voxels of each column. */
function matrixOf(columns: f32[][]): usize {
  const table = bytes(8 * columns.length);
  for (let j = 0; j < columns.length; j++) {
    const record = bytes(20);
    storeTile(record, 0, f32x4(columns[j][0], 0, 0, 0), f32x4(columns[j][1], 0, 0, 0));
    store<u32>(table + 8 * j, record);
    store<u32>(table + 8 * j, 1, 4);
  }
  return table;
}

function voxels(first: f32, second: f32): usize {
  return copyOf<f32>([first, 0, 0, 0, second, 0, 0, 0]);
}

describe("Gauss–Seidel", () => {
  it("solves a system with every kind of term, and keeps d, e and the means up to date", () => {
    const record = bytes(offsetof<SpotSystem>());
    const system = changetype<SpotSystem>(record);
    system.spotCount = 2;
    system.columnsA = matrixOf([
      [2, 4],
      [6, 2],
    ]);
    system.columnsC = matrixOf([
      [4, 2],
      [2, 8],
    ]);
    system.offsets = bytes(4);
    system.scale = 0.5;
    system.curvatureDD = voxels(2, 1);
    system.curvatureDE = voxels(1, 0);
    system.curvatureEE = voxels(1, 3);
    system.means = copyOf<f32>([1, 2]);
    system.meanCount = 1;
    system.threads = 1;
    system.diagonal = copyOf<f32>([1, 5]);
    // s = [2, −1] gives d = [−1, 3], e = [3, −2] and m·s = 0, so the slopes are [1, 3] by d and [2, −6] by e.
    system.rightSide = copyOf<f32>([1 + 6 + 4 - 6 + 2, 3 + 3 + 2 - 24 - 5]);
    system.solution = bytes(8);
    system.d = voxels(0, 0);
    system.e = voxels(0, 0);
    system.meanChanges = bytes(8);
    for (let sweep = 0; sweep < 100; sweep++) relaxSpots(0, 1, record, copyOf([1, 0]), 0, 1, 2, 1, 1);
    expectNear(floatAt(system.solution, 0), 2);
    expectNear(floatAt(system.solution, 1), -1);
    expectNear(floatAt(system.d, 4), 3);
    expectNear(floatAt(system.e, 0), 3);
    expectNear(load<f64>(system.meanChanges), 0);
  });
});
