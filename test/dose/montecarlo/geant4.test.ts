import { describe, expect, it } from "vitest";
import { comparePlan, compareSlab, PLANS, SLABS } from "../../../bench/geant4/cubes.js";
import { LIMITS } from "../../../bench/geant4/limits.js";
import { compareInWater } from "../../../bench/geant4/water.js";
import { hasShared } from "../../support/shared.js";

function expectWithin(differences, limits) {
  for (const [name, { limit }] of Object.entries(limits)) expect(Math.abs(differences[name]), name).toBeLessThan(limit);
}

// The benchmark runs every case, with more histories.
describe.skipIf(!hasShared)("against Geant4", () => {
  it.each([70, 150, 230])("one beam of %d MeV in water agrees", async (energy) => {
    expectWithin(await compareInWater(energy, Math.round(4e7 / energy)), LIMITS.water);
  });

  it.each(SLABS)("the %s slab agrees", async (name) => {
    expectWithin(await compareSlab(name, 200_000), LIMITS.slabs);
  });

  it("a lung plan agrees", async () => {
    expectWithin(await comparePlan(PLANS[0], 1_500_000), LIMITS.plans);
  });
});
