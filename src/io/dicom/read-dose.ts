// The planning system's dose for the whole course, from one RT Dose or from those of all the plan's beams.
import { voxelCountOf } from "../../case/grid.js";
import type { ReferenceDose } from "../../case/patient.js";
import { InputError } from "../../platform/errors.js";
import type { DicomFile, LoadFile } from "./catalog.js";
import { objectKind, pick, preferring, referenced } from "./choose.js";
import type { Dataset } from "./dataset.js";
import { type DoseImage, doseImageOf, doseLayoutOf, MAX_VOXELS } from "./dose-image.js";
import { addDose, gridOver } from "./dose-sum.js";
import { MANUFACTURER } from "./read-beam.js";
import { CLINICAL_RBE, type IonPlan } from "./read-plan.js";
import { isAmongUids } from "./uids.js";

const OPTION = "--rt-dose (rtDose in the API)";
const RT_DOSES = objectKind("RT Doses", `${OPTION}, which also takes none`, "SeriesDescription");

const PATCHY_NOTICE = "The beams' RT Doses differ in extent. In their sum, each counts as 0 beyond its own grid.";

/** What the doses are read beside. */
export interface DoseContext {
  readonly frameUid: string;
  /** The RT Ion Plan, if it was read. */
  readonly plan?: IonPlan;
  readonly load: LoadFile;
}

/** Doses that we can't compare with. The message completes "The RT Dose …". */
class UnusableDose extends Error {}

const summationOf = ({ head }: DicomFile): string => head.text("DoseSummationType");
const isOfBeams = (file: DicomFile): boolean => summationOf(file).startsWith("BEAM");

function isOfPlan({ head }: DicomFile, plan: IonPlan | undefined): boolean {
  const uids = referenced(head, ["ReferencedRTPlanSequence", "ReferencedSOPInstanceUID"]);
  return plan !== undefined && uids.includes(plan.uid);
}

function faultOf(file: DicomFile, { frameUid }: DoseContext): string | undefined {
  const { head } = file;
  const type = head.text("DoseType");
  if (!isAmongUids(head.text("FrameOfReferenceUID"), [frameUid])) return "is in another frame of reference than the CT";
  if (head.text("DoseUnits").toUpperCase() !== "GY") return "is not in Gy";
  if (type !== "PHYSICAL" && type !== "EFFECTIVE") return "is neither a physical nor an effective dose";
  if (type === "EFFECTIVE" && head.text("Manufacturer") === MANUFACTURER) return "has an RBE that varies with LET";
  if (summationOf(file) === "CONTROL_POINT") return "is for only a part of a beam";
  return head.has("Rows") ? undefined : "holds no volume of dose";
}

/** Beams' doses stand for the plan's only if they hold each of its beams once. */
function checkBeams(files: readonly DicomFile[], { plan }: DoseContext): void {
  if (!plan || !files.every((file) => isOfPlan(file, plan)))
    throw new UnusableDose("is for single beams of a plan that was not read");
  const numbers = files.flatMap(({ head }) =>
    referenced(head, [
      "ReferencedRTPlanSequence",
      "ReferencedFractionGroupSequence",
      "ReferencedBeamSequence",
      "ReferencedBeamNumber",
    ]).map(Number),
  );
  if (!plan.beams.every(({ number }) => numbers.filter((each) => each === number).length === 1))
    throw new UnusableDose("is for single beams, and the files do not hold each of the plan's beams once");
}

/** The files that add up to the dose. The plan's own come first, then a whole plan's, then a physical dose. */
function chooseDoses(
  doses: readonly DicomFile[],
  wanted: string | undefined,
  context: DoseContext,
): readonly DicomFile[] {
  const named = wanted === undefined ? doses : [pick(RT_DOSES, doses, wanted)];
  const usable = named.filter((file) => !faultOf(file, context));
  if (!usable.length) throw new UnusableDose(faultOf(named[0], context));
  const preferences = [
    (file: DicomFile): boolean => isOfPlan(file, context.plan),
    (file: DicomFile): boolean => !isOfBeams(file),
    (file: DicomFile): boolean => file.head.text("DoseType") === "PHYSICAL",
    (file: DicomFile): boolean => !summationOf(file).endsWith("SESSION"),
  ];
  const files = preferences.reduce<readonly DicomFile[]>(preferring, usable);
  if (isOfBeams(files[0])) checkBeams(files, context);
  else if (files.length > 1)
    throw new UnusableDose(`is one of ${files.length} that fit. Choose one by its file's name with ${OPTION}`);
  return files;
}

/** A dose that is for one session is delivered in each fraction. */
function repeatsOf(file: DicomFile, { plan }: DoseContext): number {
  if (!summationOf(file).endsWith("SESSION")) return 1;
  if (plan?.fractions && isOfPlan(file, plan)) return plan.fractions;
  throw new UnusableDose("is for one fraction, and the number of fractions is unknown");
}

/** Only the sum and one file's dose are held at a time. `isPatchy` tells whether a file covers only a part of the sum. */
async function sumOf(files: readonly DicomFile[], context: DoseContext): Promise<DoseImage & { isPatchy: boolean }> {
  const grids = files.map(({ head, source }) => doseLayoutOf(head, source.size).grid);
  const grid = gridOver(grids, MAX_VOXELS);
  if (!grid) throw new UnusableDose(`is for single beams, whose grids together pass the limit of ${MAX_VOXELS} voxels`);
  const sum = { grid, valuesGy: new Float32Array(voxelCountOf(grid)), isPatchy: false };
  for (const file of files) {
    const repeats = repeatsOf(file, context);
    if (!addDose(sum, await doseImageOf(await context.load(file), file.source.size), repeats)) sum.isPatchy = true;
  }
  if (!sum.valuesGy.some((gy) => gy > 0)) throw new UnusableDose("is 0 everywhere");
  return sum;
}

function caveatsOf(head: Dataset, { rbe, isOfOwnPlan }: ReferenceDose, { plan }: DoseContext): string[] {
  const caveats = [
    rbe !== 1 && `The RT Dose is an effective dose, which is taken to hold a constant RBE of ${rbe}.`,
    plan && !isOfOwnPlan && "The RT Dose does not name the RT Ion Plan, so it may be another plan's.",
    /^(MULTI_PLAN|RECORD|PLAN_OVERVIEW)$/.test(head.text("DoseSummationType")) &&
      "The RT Dose is a sum of plans or of delivered fractions, and is taken as the whole course's.",
    head.text("TissueHeterogeneityCorrection") === "WATER" && "The RT Dose was computed as if the patient were water.",
  ];
  return caveats.filter((caveat) => typeof caveat === "string");
}

/** A dose that only happens to be among the files must not keep the user from the case. One that was asked for does. */
export async function readDose(
  doses: readonly DicomFile[],
  wanted: string | undefined,
  context: DoseContext,
): Promise<{ dose?: ReferenceDose; notices: string[] }> {
  if (wanted === undefined ? !doses.length : /^\s*none\s*$/i.test(wanted)) return { notices: [] };
  try {
    const files = chooseDoses(doses, wanted, context);
    const { head } = files[0];
    const rbe = head.text("DoseType") === "EFFECTIVE" ? CLINICAL_RBE : 1;
    const { isPatchy, ...sum } = await sumOf(files, context);
    const dose = { ...sum, rbe, isOfOwnPlan: isOfPlan(files[0], context.plan) };
    return { dose, notices: [...caveatsOf(head, dose, context), ...(isPatchy ? [PATCHY_NOTICE] : [])] };
  } catch (error) {
    if (error instanceof UnusableDose) {
      if (wanted === undefined) return { notices: [`The RT Dose was left out: it ${error.message}.`] };
      throw new InputError(`The RT Dose "${wanted}" ${error.message}. Choose another with ${OPTION}, or none.`);
    }
    if (!(error instanceof InputError) || wanted !== undefined) throw error;
    // Notices reach reports, and a file's name may be the patient's.
    const source = doses.find(({ source: { name } }) => error.message.startsWith(`${name} `))?.source;
    const reason = source ? error.message.slice(source.name.length + 1) : "could not be read.";
    return { notices: [`The RT Dose was left out: it ${reason}`] };
  }
}
