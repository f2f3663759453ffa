import { expect, test } from "vitest";
import { createPhantom, draftGoals, planFromGoals } from "../../src/index.js";
import { ball } from "../dose/support.js";
import { goals, PRESCRIBED, scene } from "./support.js";

const inBody = ([x, y]) => Math.hypot(x, y) < 70;
/** A cylinder of water in air, with the target at `centre`. */
const trunk = (centre, { regions, hu = () => -1000, body = inBody, ...more } = {}) =>
  scene(
    { CTV: ball(centre, 12), BODY: body, Organ: ball([0, 0, 25], 4), ...regions },
    { sizeMm: [180, 180, 60], voxelMm: 3, hu: (point) => (body(point) ? 0 : hu(point)), ...more },
  );
const anglesFor = async (patientCase, given = {}) =>
  (await draftGoals(patientCase, given, PRESCRIBED)).beams.map(({ gantry }) => gantry);
const apart = (a, b) => 180 - Math.abs((Math.abs(a - b) % 360) - 180);
const nearest = (angles, to) => Math.min(...angles.map((angle) => apart(angle, to)));

test("beams take short paths, and stay well apart", async () => {
  const angles = await anglesFor(trunk([40, 0, 0]));
  expect(angles).toHaveLength(3);
  for (const angle of angles) expect(apart(angle, 90)).toBeLessThanOrEqual(80);
  for (const [i, angle] of angles.entries()) expect(nearest(angles.toSpliced(i, 1), angle)).toBeGreaterThanOrEqual(50);
});

test("beams avoid the side that the patient lies on", async () => {
  expect(nearest(await anglesFor(trunk([0, 40, 0])), 180)).toBeGreaterThanOrEqual(40);
  const prone = trunk([0, 40, 0], { dicom: { patientPosition: "HFP", attributes: {} } });
  expect(nearest(await anglesFor(prone), 180)).toBeLessThan(20);
});

test("beams avoid matter outside the body, a cut-off scan, an uneven path, and an organ with a goal", async () => {
  const centre = [30, 0, 0];
  expect(nearest(await anglesFor(trunk(centre)), 90)).toBeLessThanOrEqual(10);
  const rail = ([x, y]) => (x > 78 && x < 87 && Math.abs(y) < 15 ? 200 : -1000);
  expect(nearest(await anglesFor(trunk(centre, { hu: rail })), 90)).toBeGreaterThan(20);
  const arm = (point) => inBody(point) || (point[0] > 0 && Math.abs(point[1]) < 15);
  expect(nearest(await anglesFor(trunk([65, 0, 0], { body: arm })), 90)).toBeGreaterThan(20);
  const organ = { regions: { Organ: ball([58, 0, 0], 8) } };
  expect(nearest(await anglesFor(trunk(centre, organ), goals("Organ,Dmean < 5 Gy,1")), 90)).toBeGreaterThan(20);
  const ribs = ([x, y, z]) =>
    !inBody([x, y]) ? -1000 : x > 48 && Math.abs(y) < 12 && Math.floor(z / 3) % 2 ? 1500 : 0;
  const ribbed = scene({ CTV: ball(centre, 12), BODY: inBody }, { sizeMm: [180, 180, 60], voxelMm: 3, hu: ribs });
  expect(nearest(await anglesFor(ribbed), 90)).toBeGreaterThan(10);
});

test("the defaults follow the given goals, which may name the ring", async () => {
  const plan = await draftGoals(await createPhantom("brain"), goals("ctv1cm,Dmean <= 40 Gy,2"));
  expect(plan.clinicalGoals.map(({ structure, priority }) => `${structure} ${priority}`)).toEqual([
    "CTV1cm 2",
    ...["CTV 1", "CTV 1", "CTV 1", "BODY 1"],
  ]);
  expect(await draftGoals(await createPhantom("brain"), plan)).toEqual(plan);
});

test.each([
  [["CTV,D95% >= 54 Gy,1"], {}, { dose: 54, fractions: 27 }],
  [["CTV,D95% >= 100%,1"], { dose: 50, fractions: 5 }, { dose: 50, fractions: 5 }],
  [["Organ,Dmax < 20 Gy,1"], { dose: 70 }, { dose: 70, fractions: 35 }],
])("the prescription for %j with %j", async (rows, options, expected) => {
  const plan = await draftGoals(scene(), { ...goals(...rows), beams: [{ gantry: 0 }] }, options);
  expect(plan.prescription).toEqual({ target: "CTV", ...expected });
});

test.each([
  [["Organ,Dmax < 20 Gy,1", "CTV,D95% >= 100%,1"], {}, /goals.csv, line 3: .* needs a prescription.*--dose GY/],
  [["CTV,D95% >= 60 Gy,1", "Orgna,Dmax < 20 Gy,1"], {}, /goals.csv, line 3: .*"Orgna".*Did you mean "Organ"/],
  [["CVT,D95% >= 60 Gy,1"], {}, /goals.csv, line 2: .*"CVT".*"CTV"/],
  [["CTV,D95% >= 60 Gy,1"], { target: "PTV" }, /"PTV", which the input does not have/],
])("%j is refused with the line and the cure", async (rows, options, message) => {
  await expect(planFromGoals(scene(), goals(...rows), options)).rejects.toThrow(message);
});
