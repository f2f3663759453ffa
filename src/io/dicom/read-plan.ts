import type { Beam } from "../../case/beams.js";
import type { Dataset } from "./dataset.js";
import { MANUFACTURER, readBeam, UnsupportedPlan } from "./read-beam.js";
import { convertBeam, PATIENT_POSITIONS } from "./room.js";
import type { Anatomy } from "./structures.js";

const MAX_SPOTS = 1_000_000;
/** Clinics prescribe protons in Gy(RBE). Our own plans say which RBE they used. */
const CLINICAL_RBE = 1.1;
const OWN_RBE = /letopt.* RBE (\d+(\.\d+)?)/;

export interface IonPlan {
  readonly beams: readonly Beam[];
  readonly weights: Float64Array;
  readonly patientPosition: string;
  readonly fractions?: number;
  /** Gy over the whole course, with the structure that it is for. */
  readonly prescribed?: { readonly target: string; readonly dose: number };
  /** The constant RBE in `prescribed`. */
  readonly rbe: number;
  readonly notices: readonly string[];
}

/** The treatment position, which need not be the scan's. */
function positionOf(plan: Dataset, items: readonly Dataset[], scanned: string): string {
  const setups = plan.items("PatientSetupSequence");
  const positions = items.map((item) => {
    const number = item.optionalNumber("ReferencedPatientSetupNumber");
    const setup = setups.find((one) => one.optionalNumber("PatientSetupNumber") === number) ?? setups[0];
    return setup?.text("PatientPosition") || scanned;
  });
  if (new Set(positions).size > 1) throw new UnsupportedPlan("has beams for different patient positions");
  if (PATIENT_POSITIONS.includes(positions[0])) return positions[0];
  throw new UnsupportedPlan(`is for a patient position other than ${PATIENT_POSITIONS.join(", ")}`);
}

/** The highest dose that is prescribed to a known structure. A point's dose is not a prescription for a volume. */
function prescribedBy(plan: Dataset, { structures, nameOfRoi }: Anatomy): IonPlan["prescribed"] {
  const targets = structures.filter(({ role }) => role === "target");
  const prescriptions = plan.items("DoseReferenceSequence").flatMap((reference) => {
    const dose = reference.optionalNumber("TargetPrescriptionDose") ?? 0;
    const description = reference.text("DoseReferenceDescription").toLowerCase();
    const isSite = reference.text("DoseReferenceStructureType") === "SITE";
    const target =
      nameOfRoi.get(reference.optionalNumber("ReferencedROINumber") ?? Number.NaN) ??
      structures.find(({ name }) => name.toLowerCase() === description)?.name ??
      (isSite && targets.length === 1 ? targets[0].name : undefined);
    return dose > 0 && target ? [{ target, dose }] : [];
  });
  return prescriptions.sort((a, b) => b.dose - a.dose)[0];
}

function machineNotices(items: readonly Dataset[]): string[] {
  const notices = items.every((item) => item.text("Manufacturer") === MANUFACTURER)
    ? ["The RT Ion Plan is letopt's own. Its dose is the same only with the machine that it was made for."]
    : [
        "The RT Ion Plan gives spots, energies and range shifters, but no beam data. Depth doses, LET and spot sizes are " +
          "those of letopt's machine, with one virtual source for both scanning directions, so the dose is not the clinic's.",
      ];
  if (items.some((item) => item.text("PrimaryDosimeterUnit") === "MU")) {
    notices.push(
      "The RT Ion Plan counts monitor units (MU) and does not give their calibration. 1 MU was taken as " +
        "2.11·10⁶·(E / 70 MeV)^0.65 protons, as on one Varian ProBeam. On another machine the absolute dose may be wrong many times over.",
    );
  }
  return notices;
}

/** The beams that one fraction delivers, each with its meterset. */
function treatmentBeams(plan: Dataset, group: Dataset): { item: Dataset; meterset: number }[] {
  const items = new Map(plan.items("IonBeamSequence").map((item) => [item.number("BeamNumber"), item]));
  return group.items("ReferencedBeamSequence").flatMap((reference) => {
    const number = reference.number("ReferencedBeamNumber");
    const item = items.get(number);
    if (!item) throw plan.invalid("ReferencedBeamNumber");
    items.delete(number);
    if (!/^(TREATMENT|)$/.test(item.text("TreatmentDeliveryType"))) return [];
    const meterset = reference.optionalNumber("BeamMeterset");
    if (meterset === undefined) throw new UnsupportedPlan("has a beam without a meterset");
    if (meterset < 0 || meterset > 1e20) throw plan.invalid("BeamMeterset");
    return meterset > 0 ? [{ item, meterset }] : [];
  });
}

/** Throws `UnsupportedPlan` for a plan that is valid, but not one whose dose we can compute. */
export function readIonPlan(plan: Dataset, anatomy: Anatomy, scannedPosition: string): IonPlan {
  const groups = plan.items("FractionGroupSequence");
  if (groups.length !== 1) throw new UnsupportedPlan(`has ${groups.length} fraction groups, not one`);
  const delivered = treatmentBeams(plan, groups[0]);
  const items = delivered.map(({ item }) => item);
  const spotBytes = items
    .flatMap((item) => item.items("IonControlPointSequence"))
    .reduce((sum, point) => sum + point.bytes("ScanSpotMetersetWeights").length, 0);
  // Each spot is listed twice, in 4 bytes.
  if (spotBytes > 8 * MAX_SPOTS)
    throw plan.fault(`has more than the limit of ${MAX_SPOTS} spots`, "Leave it out of the folder.");
  const read = delivered.map(({ item, meterset }) => readBeam(item, meterset)).filter(({ weights }) => weights.length);
  if (!read.length) throw new UnsupportedPlan("has no treatment beam with spots");
  const patientPosition = positionOf(plan, items, scannedPosition);
  const fractions = groups[0].optionalNumber("NumberOfFractionsPlanned") ?? 0;
  return {
    beams: read.map(({ beam }) => convertBeam(beam, patientPosition)),
    weights: Float64Array.from(read.flatMap(({ weights }) => weights)),
    patientPosition,
    fractions: Number.isInteger(fractions) && fractions > 0 ? fractions : undefined,
    prescribed: prescribedBy(plan, anatomy),
    rbe: Number(OWN_RBE.exec(plan.text("RTPlanDescription"))?.[1] ?? CLINICAL_RBE),
    notices: machineNotices(items),
  };
}
