import { type Beam, platesWithoutThickness } from "../../case/beams.js";
import type { Keyword } from "./attributes.js";
import type { Dataset } from "./dataset.js";
import { shifterUseOf } from "./devices.js";
import { MANUFACTURER, readBeam } from "./read-beam.js";
import { fromRoom, PATIENT_POSITIONS } from "./room.js";
import type { Anatomy } from "./structures.js";
import { isAmongUids } from "./uids.js";
import { UnsupportedPlan } from "./unsupported.js";

const MAX_SPOTS = 1_000_000;
/** Clinics prescribe protons in Gy(RBE). Our own plans say which RBE they used. */
export const CLINICAL_RBE = 1.1;
const OWN_RBE = /letopt.* RBE (\d+(\.\d+)?)/;

const MONITOR_UNIT_NOTICE =
  "The RT Ion Plan counts monitor units (MU) and does not give their calibration. 1 MU was taken as " +
  "2.11·10⁶·(E / 70 MeV)^0.65 protons, as on one Varian ProBeam. On another machine the absolute dose may be wrong " +
  "many times over: `letopt evaluate --scale-to` scales the plan to its RT Dose or its prescription.";

/** Equipment that a plan only names, without a shape or a material: its sequence, the attribute that names it, and a word. */
const BEAM_ACCESSORIES: readonly [Keyword, Keyword, string][] = [
  ["ApplicatorSequence", "ApplicatorID", "applicator"],
  ["GeneralAccessorySequence", "GeneralAccessoryID", "accessory"],
];
const SETUP_ACCESSORIES: typeof BEAM_ACCESSORIES = [
  ["FixationDeviceSequence", "FixationDeviceType", "fixation device"],
  ["ShieldingDeviceSequence", "ShieldingDeviceType", "shield"],
];

export interface IonPlan {
  /** Its SOPInstanceUID. */
  readonly uid: string;
  readonly beams: readonly Beam[];
  readonly weights: Float64Array;
  readonly metersetUnit: "MU" | "NP" | "both";
  readonly patientPosition: string;
  readonly fractions?: number;
  /** Gy over the whole course, with the structure that it is for. */
  readonly prescribed?: { readonly target: string; readonly dose: number };
  /** The highest dose that is prescribed to anything, a point included. */
  readonly statedDoseGy?: number;
  /** The constant RBE in `prescribed`. */
  readonly rbe: number;
  /** The structures that every beam uses as a bolus. */
  readonly boluses: readonly string[];
  readonly notices: readonly string[];
  /** Those of `notices` that a beam data library answers. */
  readonly beamDataNotices: readonly string[];
}

/** Whether the plan names the structure set. If not, its ROI numbers mean nothing here. */
function isPlannedOn(plan: Dataset, { uid }: Anatomy): boolean {
  const references = plan.items("ReferencedStructureSetSequence").map((one) => one.text("ReferencedSOPInstanceUID"));
  return !references.length || isAmongUids(uid, references);
}

function setupOf(plan: Dataset, item: Dataset): Dataset | undefined {
  const setups = plan.items("PatientSetupSequence");
  const number = item.optionalNumber("ReferencedPatientSetupNumber");
  return setups.find((one) => one.optionalNumber("PatientSetupNumber") === number) ?? setups[0];
}

/** The treatment position, which need not be the scan's. */
function positionOf(plan: Dataset, items: readonly Dataset[], scanned: string): string {
  const positions = items.map((item) => {
    const setup = setupOf(plan, item);
    return setup?.text("PatientPosition") || setup?.text("PatientAdditionalPosition") || scanned;
  });
  if (new Set(positions).size > 1) throw new UnsupportedPlan("has beams for different patient positions");
  if (PATIENT_POSITIONS.includes(positions[0])) return positions[0];
  throw new UnsupportedPlan(`is for a patient position other than ${PATIENT_POSITIONS.join(", ")}`);
}

/** The highest dose that is prescribed to a known structure. A point's dose is not a prescription for a volume. */
function prescribedBy(
  plan: Dataset,
  anatomy: Anatomy,
  notices: Set<string>,
): Pick<IonPlan, "prescribed" | "statedDoseGy"> {
  const { structures, nameOfRoi } = anatomy;
  const targets = structures.filter(({ role }) => role === "target");
  const trustsNumbers = isPlannedOn(plan, anatomy);
  const prescriptions = plan.items("DoseReferenceSequence").flatMap((reference) => {
    const dose = reference.optionalNumber("TargetPrescriptionDose") ?? 0;
    const description = reference.text("DoseReferenceDescription").toLowerCase();
    const isSite = reference.text("DoseReferenceStructureType") === "SITE";
    const number = trustsNumbers ? reference.optionalNumber("ReferencedROINumber") : undefined;
    const target =
      nameOfRoi.get(number ?? Number.NaN) ??
      structures.find(({ name }) => name.toLowerCase() === description)?.name ??
      (isSite && targets.length === 1 ? targets[0].name : undefined);
    return dose > 0 && reference.text("DoseReferenceType") !== "ORGAN_AT_RISK" ? [{ target, dose }] : [];
  });
  const [highest] = prescriptions.sort((a, b) => b.dose - a.dose);
  const { target, dose } = prescriptions.find((one) => one.target !== undefined) ?? {};
  if (highest && !(dose && dose >= highest.dose)) {
    notices.add(
      `The RT Ion Plan prescribes ${Number(highest.dose.toPrecision(4))} Gy to a point, or to a structure that ` +
        "the structure set does not have. No structure was given that prescription.",
    );
  }
  return {
    prescribed: target && dose ? { target, dose } : undefined,
    statedDoseGy: highest && Number(highest.dose.toPrecision(4)),
  };
}

/** All beams see one patient, so a bolus can be computed only if it is contoured and lies under each of them. */
function bolusesOf(plan: Dataset, items: readonly Dataset[], anatomy: Anatomy): string[] {
  const byBeam = items.map((item) => {
    const numbers = item.items("ReferencedBolusSequence").map((bolus) => bolus.number("ReferencedROINumber"));
    const names = numbers.flatMap((number) => (isPlannedOn(plan, anatomy) && anatomy.nameOfRoi.get(number)) || []);
    if (names.length < Math.max(numbers.length, item.optionalNumber("NumberOfBoli") ?? 0))
      throw new UnsupportedPlan("uses a bolus that the structure set does not have");
    return names.sort();
  });
  if (new Set(byBeam.map((names) => names.join("\\"))).size > 1)
    throw new UnsupportedPlan("uses a bolus for only some of its beams");
  return byBeam[0];
}

function machineNotices(items: readonly Dataset[]): string[] {
  return items.every((item) => item.text("Manufacturer") === MANUFACTURER)
    ? ["The RT Ion Plan is letopt's own. Its dose is the same only with the machine that it was made for."]
    : [
        "The RT Ion Plan gives spots, energies and range shifters, but no beam data. Depth doses and LET are " +
          "those of letopt's machine, with one virtual source for both scanning directions, so the dose is not the clinic's.",
      ];
}

function accessoryNotices(plan: Dataset, items: readonly Dataset[]): string[] {
  const named = (holder: Dataset | undefined, kinds: typeof BEAM_ACCESSORIES): string[] =>
    kinds.flatMap(([sequence, label, word]) =>
      (holder?.items(sequence) ?? []).map((device) => `${word} ${device.text(label)}`.trim()),
    );
  const devices = new Set(
    items.flatMap((item) => [...named(item, BEAM_ACCESSORIES), ...named(setupOf(plan, item), SETUP_ACCESSORIES)]),
  );
  if (devices.size === 0) return [];
  return [
    `The RT Ion Plan names equipment that slows or stops no beam here, unless it is contoured: ${[...devices].join(", ")}.`,
  ];
}

function thicknessNotices(beams: readonly Beam[]): string[] {
  return platesWithoutThickness(beams).map(
    (id) =>
      `The RT Ion Plan does not give the water-equivalent thickness of the range shifter "${id}". ` +
      `Unless the machine has it, give it in mm in the plan file: "rangeShifters": {${JSON.stringify(id)}: …}.`,
  );
}

/** The beams that one fraction delivers, each with its meterset. */
function treatmentBeams(plan: Dataset, group: Dataset, notices: Set<string>): { item: Dataset; meterset: number }[] {
  const all = plan.items("IonBeamSequence");
  const items = new Map(all.map((item) => [item.number("BeamNumber"), item]));
  if (items.size < all.length) throw plan.fault("gives two beams the same BeamNumber");
  const delivered = group.items("ReferencedBeamSequence").flatMap((reference) => {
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
  const hasSpots = (item: Dataset): boolean =>
    item.items("IonControlPointSequence").some((point) => point.numbers("ScanSpotMetersetWeights").some(Boolean));
  const left = all.filter((item) => !delivered.some((one) => one.item === item) && hasSpots(item));
  if (left.length) {
    notices.add(
      "These beams of the RT Ion Plan were left out, as they are not treatment beams with a meterset in its " +
        `fraction group: ${left.map((item) => item.text("BeamNumber")).join(", ")}.`,
    );
  }
  return delivered;
}

function checkSpotCount(plan: Dataset): void {
  const spotBytes = plan
    .items("IonBeamSequence")
    .flatMap((item) => item.items("IonControlPointSequence"))
    .reduce((sum, point) => sum + point.bytes("ScanSpotMetersetWeights").length, 0);
  // A spot has a weight of 4 bytes in each of its layer's two control points.
  if (spotBytes > 8 * MAX_SPOTS)
    throw plan.fault(`has more than the limit of ${MAX_SPOTS} spots`, "Leave it out of the folder.");
}

/** Throws `UnsupportedPlan` for a plan that is valid, but not one whose dose we can compute. */
export function readIonPlan(plan: Dataset, anatomy: Anatomy, scannedPosition: string): IonPlan {
  const groups = plan.items("FractionGroupSequence");
  if (groups.length !== 1) throw new UnsupportedPlan(`has ${groups.length} fraction groups, not one`);
  checkSpotCount(plan);
  const notices = new Set<string>();
  const delivered = treatmentBeams(plan, groups[0], notices);
  const items = delivered.map(({ item }) => item);
  const context = { shifters: shifterUseOf(items), notices };
  const read = delivered
    .map(({ item, meterset }) => readBeam(item, meterset, context))
    .filter(({ weights }) => weights.length);
  if (!read.length) throw new UnsupportedPlan("has no treatment beam with spots");
  const patientPosition = positionOf(plan, items, scannedPosition);
  const beams = read.map(({ beam }) => fromRoom(beam, patientPosition));
  const inMonitorUnits = items.filter((item) => item.text("PrimaryDosimeterUnit") === "MU");
  const metersetUnit = inMonitorUnits.length === items.length ? "MU" : inMonitorUnits.length > 0 ? "both" : "NP";
  const fractions = groups[0].optionalNumber("NumberOfFractionsPlanned") ?? 0;
  const hasFractions = Number.isInteger(fractions) && fractions > 0;
  if (!hasFractions) notices.add("The RT Ion Plan does not give its number of fractions. Check the plan file's.");
  if (!isPlannedOn(plan, anatomy)) {
    notices.add(
      "The RT Ion Plan was made on another structure set, whose contours and density overrides may differ from " +
        "this one's. Its prescription is matched to a structure by name only.",
    );
  }
  if (groups[0].optionalNumber("NumberOfBrachyApplicationSetups"))
    notices.add("The RT Ion Plan's brachytherapy was left out.");
  if (plan.text("RTPlanGeometry") === "TREATMENT_DEVICE" && plan.text("Manufacturer") !== MANUFACTURER)
    notices.add("The RT Ion Plan was not made on a patient's anatomy. Its isocentres were taken as points of this CT.");
  const prescriptions = prescribedBy(plan, anatomy, notices);
  const beamDataNotices = [
    ...machineNotices(items),
    ...(metersetUnit === "NP" ? [] : [MONITOR_UNIT_NOTICE]),
    ...thicknessNotices(beams),
  ];
  return {
    uid: plan.text("SOPInstanceUID"),
    beams,
    weights: Float64Array.from(read.flatMap(({ weights }) => weights)),
    metersetUnit,
    patientPosition,
    fractions: hasFractions ? fractions : undefined,
    ...prescriptions,
    rbe: Number(OWN_RBE.exec(plan.text("RTPlanDescription"))?.[1] ?? CLINICAL_RBE),
    boluses: bolusesOf(plan, items, anatomy),
    notices: [...beamDataNotices, ...notices, ...accessoryNotices(plan, items)],
    beamDataNotices,
  };
}
