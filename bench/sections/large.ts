import "../../src/node/threads.js";
import { type Case, makeCase } from "../../src/case/case.js";
import { regularGrid, type Vector3, voxelCountOf } from "../../src/case/grid.js";
import { centreOf } from "../../src/evaluate/peaks.js";
import { parseGoals, planFromGoals } from "../../src/index.js";
import type { Sheet } from "../harness/section.js";

type Shape = (point: Vector3) => boolean;

const ellipsoid =
  (centre: Vector3, radii: Vector3): Shape =>
  (point) =>
    Math.hypot(...point.map((mm, i) => (mm - centre[i]) / radii[i])) <= 1;
const column =
  (x: number, y: number, radii: readonly [number, number], [fromZ, toZ]: readonly [number, number]): Shape =>
  (point) =>
    point[2] >= fromZ && point[2] <= toZ && Math.hypot((point[0] - x) / radii[0], (point[1] - y) / radii[1]) <= 1;
const either =
  (...shapes: Shape[]): Shape =>
  (point) =>
    shapes.some((shape) => shape(point));

interface Site {
  readonly sizeMm: Vector3;
  /** Each with its Hounsfield units, if it has its own. A later one lies over an earlier. */
  readonly structures: Record<string, [Shape, number?]>;
  readonly goals: readonly string[];
  readonly doseGy: number;
  readonly fractions: number;
  readonly gantries: readonly number[];
}

const spine = column(0, 55, [22, 25], [-400, 170]);
const SITES: Record<string, Site> = {
  Oesophagus: {
    sizeMm: [360, 260, 300],
    structures: {
      BODY: [column(0, 0, [165, 115], [-150, 150]), 30],
      Lungs: [either(ellipsoid([-85, 5, 20], [58, 80, 125]), ellipsoid([85, 5, 20], [58, 80, 125])), -760],
      Heart: [ellipsoid([15, -45, -35], [55, 45, 50]), 40],
      Spine: [column(0, 68, [20, 24], [-150, 150]), 350],
      Cord: [column(0, 76, [6, 6], [-150, 150]), 30],
      PTV: [column(3, 15, [29, 26], [-100, 100])],
    },
    goals: ["PTV,D95% >= 98%,1", "Cord,Dmax <= 45 Gy,1", "Lungs,V20Gy <= 20%,2", "Heart,Dmean <= 15 Gy,2"],
    doseGy: 50.4,
    fractions: 28,
    gantries: [150, 210],
  },
  Craniospinal: {
    sizeMm: [320, 240, 760],
    structures: {
      BODY: [
        either(
          column(0, 0, [150, 105], [-380, 120]),
          column(0, 25, [60, 65], [120, 220]),
          ellipsoid([0, 0, 270], [85, 105, 95]),
        ),
        30,
      ],
      Spine: [spine, 350],
      Skull: [ellipsoid([0, 5, 285], [75, 92, 72]), 700],
      Kidneys: [either(ellipsoid([-65, 45, -200], [28, 25, 52]), ellipsoid([65, 45, -200], [28, 25, 52]))],
      PTV: [either(ellipsoid([0, 5, 285], [68, 86, 66]), column(0, 58, [15, 15], [-330, 250])), 30],
    },
    goals: ["PTV,D95% >= 98%,1", "Kidneys,Dmean <= 5 Gy,2"],
    doseGy: 36,
    fractions: 20,
    gantries: [150, 210],
  },
};

function caseOf({ sizeMm, structures }: Site): Case {
  const voxelMm = 2.5;
  const [counts, first] = [sizeMm.map((mm) => Math.round(mm / voxelMm)), sizeMm.map((mm) => (voxelMm - mm) / 2)];
  const grid = regularGrid(
    [counts[0], counts[1], counts[2]],
    [first[0], first[1], first[2]],
    [voxelMm, voxelMm, voxelMm],
  );
  const all = new Int32Array(voxelCountOf(grid)).map((_, voxel) => voxel);
  const values = new Int16Array(all.length).fill(-1000);
  const drawn = Object.entries(structures).map(([name, [holds, hu]]) => {
    const voxels = all.filter((voxel) => holds(centreOf(grid, voxel)));
    if (hu !== undefined) for (const voxel of voxels) values[voxel] = hu;
    return { name, role: name === "PTV" ? ("target" as const) : ("oar" as const), voxels };
  });
  const source = { kind: "arrays", sha256: "" } as const;
  return makeCase({ source, modality: "protons", grid, image: { unit: "hu", values }, structures: drawn, notices: [] });
}

/** `planFromGoals` by Monte Carlo on two synthetic patients with large targets, without the plans beyond the recommended one. */
export async function large(sheet: Sheet): Promise<void> {
  for (const [name, site] of sheet.settings.quick ? [] : Object.entries(SITES)) {
    const patientCase = caseOf(site);
    const goals = parseGoals(["structure,goal,priority", ...site.goals].join("\n"));
    const given = { ...goals, beams: site.gantries.map((gantry) => ({ gantry })) };
    const startedMs = performance.now();
    const options = { target: "PTV", dose: site.doseGy, fractions: site.fractions, tradeOff: false };
    const { result } = await planFromGoals(patientCase, given, options);
    patientCase.dispose();
    const { clinicalGoals = [], metrics } = result;
    sheet.addRow("From goals to the judged plan", {
      Site: name,
      "Target (cm³)": metrics.structures.find((each) => each.name === "PTV")?.volumeCm3 ?? NaN,
      "Time (s)": (performance.now() - startedMs) / 1000,
      "Goals met": `${clinicalGoals.filter(({ met }) => met).length} of ${clinicalGoals.length}`,
      "Maximum (%)": metrics.maximum?.percent ?? NaN,
      "Peak memory so far (MB)": process.resourceUsage().maxRSS / 1024,
    });
  }
}
