// Our own addition to the paper's method. It leaves the fixed point where it is.

/** A step is shortened while it ends on a slope that is uphill by more than this share of the slope at its start. */
const OVERSHOOT = 0.25;
const MOST_SHORTENINGS = 8;

/** A function along one step, whose whole length is 1. */
export interface Line {
  /** Moves by this share of the step. */
  move(share: number): void;
  /** Takes the active sets anew, where the last move ended. */
  refresh(): void;
  /** The slope at `length`, which is where the last move ended. */
  slopeAt(length: number): number;
}

/** Takes a step that was solved for frozen active sets, and shortens it if the sets change enough to overshoot. */
export function takeDampedStep(line: Line): void {
  const downhill = -line.slopeAt(0);
  let length = 1;
  line.move(length);
  for (let shortenings = 0; downhill > 0 && shortenings < MOST_SHORTENINGS; shortenings++) {
    line.refresh();
    const uphill = line.slopeAt(length);
    if (uphill <= OVERSHOOT * downhill) return;
    const shorter = length * Math.max(0.5, downhill / (downhill + uphill));
    line.move(shorter - length);
    length = shorter;
  }
}
