import { computeDose, parseGoals } from "../../src/index.js";
import { ball, blockCase, planWith } from "../dose/support.js";

export const BEAMS = [{ gantry: 0 }, { gantry: 90 }, { gantry: 230 }];
export const PRESCRIBED = { target: "CTV", dose: 60, fractions: 30, threads: 1 };

/** A block of water with a ball for a target, and an organ that takes about a tenth of it. */
export const scene = (regions = {}, more = {}) =>
  blockCase({
    sizeMm: [90, 90, 60],
    regions: { CTV: ball([0, 0, 0], 15), Organ: ball([-18, 0, 0], 11), ...regions },
    source: { kind: "arrays", sha256: "block" },
    ...more,
  });

/** The same with its own coarse matrices, on which plans are quick. */
export const withMatrices = (patientCase, settings = {}) =>
  computeDose(patientCase, planWith({ beams: BEAMS, doseGrid: 4, spotSpacing: 6, ...settings }), { threads: 1 });

export const goals = (...rows) => parseGoals(["structure,goal,priority", ...rows].join("\n"), "goals.csv");
export const inStructure = ({ metrics }, name) => metrics.structures.find((structure) => structure.name === name);
export const missed = ({ clinicalGoals }) =>
  clinicalGoals.filter(({ met }) => !met).map(({ structure, goal }) => `${structure} ${goal}`);
