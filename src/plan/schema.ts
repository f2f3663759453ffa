// The plan file's keys, ranges and defaults. The published JSON Schema is made from this.
import * as z from "zod/mini";
import { CONSTRAINT_TYPES, OBJECTIVE_TYPES, QUANTITIES, ROBUST_KINDS } from "./plan.js";

export const MAX_LIST_LENGTH = 1000;
export const MAX_MARGIN_MM = 1000;

function about<Schema extends z.ZodMiniType>(description: string, schema: Schema): Schema {
  return schema.check(z.describe(description));
}

function listOf<Item extends z.ZodMiniType>(item: Item): z.ZodMiniArray<Item> {
  return z.array(item).check(z.maxLength(MAX_LIST_LENGTH));
}

const between = (lowest: number, highest: number): z.ZodMiniNumber<number> =>
  z.number().check(z.gte(lowest), z.lte(highest));
const positiveUpTo = (highest: number): z.ZodMiniNumber<number> => z.number().check(z.gt(0), z.lte(highest));
const name = z.string().check(z.minLength(1));

/** Well inside float32 when squared and summed, which is what the kernels do with weights and values. */
const LARGEST = 1e12;

const goal = {
  structure: about("A structure of the input, a derived one or a ring.", name),
  quantity: about("What the goal acts on.", z._default(z.enum(QUANTITIES), "dose")),
  value: about("Gy over the whole course; keV/µm for let; Gy·keV/µm for letDose.", between(0, 1e6)),
  volume: about("Percent of the structure, for the DVH types.", z.optional(between(0, 100))),
  volumeCm3: about("Or a volume in cm³ (cc).", z.optional(between(0, 1e6))),
  aboveDose: about("For let: only voxels with this much dose count, in Gy.", z.optional(between(0, 1e6))),
  exponent: about("The exponent of the EUD types.", z.optional(between(-100, 100))),
};

const objective = z.strictObject({
  ...goal,
  type: z.enum(OBJECTIVE_TYPES),
  weight: about("The term's weight in F.", between(0, LARGEST)),
  robust: about("How the term sees the scenarios.", z.optional(z.enum(ROBUST_KINDS))),
});

const constraint = z.strictObject({
  ...goal,
  type: z.enum(CONSTRAINT_TYPES),
  robust: about("Hold the limit in every scenario.", z.optional(z.enum(["worstCase"]))),
});

const prescription = z.strictObject({
  target: about("A structure of the input, or a derived one.", name),
  dose: about("Gy over the whole course.", positiveUpTo(1000)),
  fractions: z.int().check(z.gte(1), z.lte(1000)),
});

const target = z.strictObject({
  structure: name,
  dose: about("Gy over the whole course.", positiveUpTo(1000)),
});

const clinicalGoal = z.strictObject({
  structure: name,
  goal: about("As in AAPM TG-263, such as D95% >= 60 Gy.", z.string()),
  priority: about("1 is the highest.", z._default(z.int().check(z.gte(1), z.lte(1000)), 1)),
});

const derivedStructure = z.strictObject({
  name,
  of: about("The structures that it joins: the input's, or earlier derived ones.", listOf(name).check(z.minLength(1))),
  marginMm: about("Then it grows by this, or shrinks if negative.", z.optional(between(-MAX_MARGIN_MM, MAX_MARGIN_MM))),
  within: about("Then it keeps only what lies in all of these.", z.optional(listOf(name))),
  without: about("Then it loses what lies in any of these.", z.optional(listOf(name))),
});

const ring = z.strictObject({
  name: about("The name that objectives use for it.", name),
  around: about("A structure of the input, or a derived one.", name),
  mm: about("Its width.", positiveUpTo(1000)),
});

const beam = z.strictObject({
  gantry: about("Degrees.", between(-360, 360)),
  couch: about("Degrees.", z._default(between(-360, 360), 0)),
  rangeShifterMm: about("Water-equivalent thickness of a range shifter.", z.optional(between(0, 300))),
});

const override = z.strictObject({
  structure: about("A structure of the input.", name),
  stoppingPower: about("Relative to water.", z.optional(between(0, 30))),
  hu: about("Or a CT value, which is converted like the CT's own.", z.optional(between(-1024, 100_000))),
  ct: about("Or true, to keep the CT's values where the input overrides them.", z.optional(z.literal(true))),
});

const robustness = z.strictObject({
  setupMm: about("The set-up error along each axis.", between(0, 50)),
  rangePercent: about("The range error, such as 3.5.", between(0, 50)),
  scenarios: about("9, or the 21 that combine set-up and range errors.", z._default(z.literal([9, 21]), 9)),
});

const normalize = z.strictObject({ volume: about("Percent of the target, such as 95.", positiveUpTo(100)) });

export const planSchema = z.strictObject({
  $schema: z.optional(z.string()),
  prescription,
  targets: about("Further targets, each with its own dose.", z.optional(listOf(target))),
  body: about("The structure that bounds rings and conformity.", z.optional(name)),
  oar: about("The organ that compare tabulates.", z.optional(name)),
  beams: z.optional(listOf(beam).check(z.minLength(1))),
  spotSpacing: about("mm between spots. Default: the input's own, else 5.", z.optional(positiveUpTo(100))),
  spotMargin: about("mm across a beam, from the targets' edge to the outermost spots.", z.optional(between(0, 50))),
  doseGrid: about("mm between dose voxels. Default: the input's own, else 3.", z.optional(positiveUpTo(100))),
  sampleAt: about("Measure the dose at the CT's voxels, where the structures are drawn.", z.optional(z.enum(["ct"]))),
  stoppingPower: about(
    "Rising pairs of Hounsfield units and stopping power relative to water.",
    z.optional(z.array(z.tuple([z.number(), between(0, 30)])).check(z.minLength(2))),
  ),
  densityOverrides: about(
    "Materials that take the place of the CT's values. Later ones win.",
    z.optional(listOf(override)),
  ),
  rangeShifters: about(
    "Water-equivalent thickness in mm by ID, for the range shifters of the input's RT Ion Plan.",
    z.optional(z.record(z.string(), between(0, 500))),
  ),
  minSpotWeight: about("The least weight of a used spot, in 10⁶ protons a fraction.", z.optional(between(0, LARGEST))),
  rbe: about("The constant RBE of dose.", z._default(positiveUpTo(10), 1)),
  letRbeSlope: about("c in bio = d·(1 + c·L), in µm/keV.", z._default(between(0, 1), 0.04)),
  alphaBeta: about("α/β in Gy, by structure.", z.optional(z.record(z.string(), positiveUpTo(1000)))),
  priorities: about(
    "By structure. Goals on a listed structure leave out the voxels that it shares with one of a lower number.",
    z.optional(z.record(z.string(), z.number())),
  ),
  normalize: about("Scale the plan until this much of the target gets the prescription.", z.optional(normalize)),
  robustness: z.optional(robustness),
  scenarioProbabilities: about(
    "By the scenario's name, for expected objectives. Only their ratios count. Default: equal.",
    z.optional(z.record(z.string(), between(0, LARGEST))),
  ),
  derivedStructures: about("Margins, unions, intersections and differences.", z.optional(listOf(derivedStructure))),
  rings: z._default(listOf(ring), () => []),
  clinicalGoals: about("What the plan is judged by.", z.optional(listOf(clinicalGoal))),
  objectives: about("Terms of F, which are traded against each other.", listOf(objective)),
  constraints: about(
    "Limits that are to be met, not traded.",
    z._default(listOf(constraint), () => []),
  ),
});

export const partialPlanSchema = z.extend(planSchema, {
  prescription: z.optional(z.partial(prescription)),
  objectives: z.optional(planSchema.shape.objectives),
});
