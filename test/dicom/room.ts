// IEC 61217, worked out in the room and from the patient's posture, with none of the product's rotations.
// The room's X is to the right as one faces the gantry, Y is toward the gantry, and Z is up.
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const sinCos = (degrees) => [Math.sin((degrees * Math.PI) / 180), Math.cos((degrees * Math.PI) / 180)];

/** The source, and a spot's place in the isocentre plane, in LPS from the isocentre. */
export function roomRay({ position, gantry, couch, x, y, distance }) {
  const [[sinG, cosG], [sinC, cosC]] = [sinCos(gantry), sinCos(couch)];
  // The gantry turns clockwise as one faces it, and the couch anticlockwise as seen from above.
  const source = [distance * sinG, 0, distance * cosG];
  const spot = [x * cosG, y, -x * sinG];
  const head = [-sinC, cosC, 0].map((value) => (position.startsWith("HF") ? value : -value));
  const back = {
    S: [0, 0, -1],
    P: [0, 0, 1],
    // Head first on the left side, the patient faces +X.
    DL: [-head[1], head[0], 0],
    DR: [head[1], -head[0], 0],
  }[position.slice(2)];
  const left = [0, 1, 2].map((i) => back[(i + 1) % 3] * head[(i + 2) % 3] - back[(i + 2) % 3] * head[(i + 1) % 3]);
  return [source, spot].flatMap((point) => [left, back, head].map((axis) => dot(point, axis)));
}
