import { Fingerprint } from "../../case/fingerprint.js";
import type { DicomContext, Patient } from "../../case/patient.js";
import { InputError } from "../../platform/errors.js";
import type { ByteSource } from "../../platform/source.js";
import { INHERITED, type Keyword } from "./attributes.js";
import { catalogOf, type LoadFile } from "./catalog.js";
import { choose, type DicomChoices } from "./choose.js";
import { ctNotices, loadCt, settlePadding } from "./ct.js";
import type { Dataset } from "./dataset.js";
import { withOverrides } from "./overrides.js";
import { readWhole } from "./parse.js";
import { readDose } from "./read-dose.js";
import { type IonPlan, readIonPlan } from "./read-plan.js";
import { positionNotices } from "./room.js";
import { stackOf } from "./slices.js";
import { type Anatomy, readAnatomy } from "./structures.js";
import { withDisputedTargets } from "./targets.js";
import { UnsupportedPlan } from "./unsupported.js";

export interface DicomOptions extends DicomChoices {
  signal?: AbortSignal;
}

/** Reads a CT series, its RT Structure Set and perhaps an RT Ion Plan and its RT Dose, from files in any order among any others. */
export async function readDicom(sources: readonly ByteSource[], options: DicomOptions = {}): Promise<Patient> {
  const catalog = await catalogOf(sources, options.signal);
  const selection = choose(catalog, options);
  const stack = stackOf(selection.series);
  const image = stack.slices[0].file.head;

  // Of the files that our dose depends on, in an order that their names play no part in.
  const fingerprint = new Fingerprint();
  const fileNotices = stack.slices.map(({ file }) => file.head.file.notices);
  const loader =
    (isHashed: boolean): LoadFile =>
    async ({ source }) => {
      options.signal?.throwIfAborted();
      const { bytes, dataset } = await readWhole(source);
      if (isHashed) await fingerprint.add(bytes);
      fileNotices.push(dataset.file.notices);
      return dataset;
    };
  const load = loader(true);
  const hu = await loadCt(stack, load);
  const structureSet = await load(selection.structureSet);
  const anatomy = withDisputedTargets(readAnatomy(structureSet, stack, hu));
  const scannedPosition = image.text("PatientPosition");
  const planFile = selection.ionPlan && (await load(selection.ionPlan));
  const { plan, notices } = planFile ? usablePlan(planFile, anatomy, scannedPosition, options) : { notices: [] };
  const patientPosition = plan?.patientPosition ?? scannedPosition;
  const overridden = withOverrides(anatomy, stack, plan?.boluses);
  const paddingNotices = settlePadding(hu, stack, overridden.structures);
  const frameUid = image.text("FrameOfReferenceUID");
  const reference = await readDose(catalog.doses, options.rtDose, { frameUid, plan, load: loader(false) });

  return {
    source: { kind: "dicom", sha256: await fingerprint.finish("dicom") },
    modality: "protons",
    grid: stack.grid,
    image: { unit: "hu", values: hu },
    structures: overridden.structures,
    beams: plan?.beams,
    weights: plan?.weights,
    metersetUnit: plan?.metersetUnit,
    beamDataNotices: plan?.beamDataNotices,
    referenceDose: reference.dose,
    storedPlan: storedPlanOf(anatomy, plan),
    fractions: plan?.fractions,
    statedDoseGy: plan?.statedDoseGy,
    dicom: {
      patientPosition,
      attributes: inheritedFrom(image, structureSet),
      bolusRoiNumbers: overridden.bolusRoiNumbers,
    },
    notices: [
      ...catalog.notices,
      ...selection.notices,
      ...new Set(fileNotices.flatMap((notices) => [...notices])),
      ...stack.notices,
      ...ctNotices(stack),
      ...paddingNotices,
      ...anatomy.notices,
      ...overridden.notices,
      ...positionNotices(patientPosition),
      ...notices,
      ...reference.notices,
    ],
  };
}

/** A plan that only happens to be in the folder must not keep the user from the anatomy. One that was asked for does. */
function usablePlan(
  file: Dataset,
  anatomy: Anatomy,
  scannedPosition: string,
  { ionPlan }: DicomChoices,
): { plan?: IonPlan; notices: readonly string[] } {
  try {
    const plan = readIonPlan(file, anatomy, scannedPosition);
    return { plan, notices: plan.notices };
  } catch (error) {
    if (!(error instanceof UnsupportedPlan || error instanceof InputError)) throw error;
    const cure = "To plan on the anatomy alone, use --ion-plan none (ionPlan in the API).";
    if (error instanceof InputError) throw new InputError(`${error.message} ${cure}`);
    const reason = `${error.message}, so letopt cannot compute its dose`;
    if (ionPlan !== undefined) throw file.fault(reason, cure);
    return { notices: [`The RT Ion Plan was left out: it ${reason}.`] };
  }
}

function storedPlanOf({ body }: Anatomy, plan: IonPlan | undefined): Patient["storedPlan"] {
  if (!plan?.prescribed || !plan.fractions) return { body };
  return { body, prescription: { ...plan.prescribed, fractions: plan.fractions }, rbe: plan.rbe };
}

function inheritedFrom(image: Dataset, structureSet: Dataset): DicomContext["attributes"] {
  const attributes: Partial<Record<Keyword, string>> = Object.fromEntries(
    INHERITED.map((keyword) => [keyword, image.text(keyword)]),
  );
  attributes.ReferencedSOPInstanceUID = structureSet.text("SOPInstanceUID");
  return attributes;
}
