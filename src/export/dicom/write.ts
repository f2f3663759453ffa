import type { Beam } from "../../case/beams.js";
import { type Case, contentsOf } from "../../case/case.js";
import type { Influence } from "../../case/influence.js";
import type { Patient } from "../../case/patient.js";
import { physicsRows } from "../../case/physics.js";
import type { Result } from "../../case/result.js";
import { ANALYTIC_MACHINE } from "../../dose/analytic-machine.js";
import { type Volumes, volumesOf } from "../../evaluate/volumes.js";
import { INHERITED } from "../../io/dicom/attributes.js";
import { MANUFACTURER } from "../../io/dicom/read-beam.js";
import { PATIENT_POSITIONS } from "../../io/dicom/room.js";
import { newUid, SOP_CLASS } from "../../io/dicom/uids.js";
import type { Plan } from "../../plan/plan.js";
import { InputError } from "../../platform/errors.js";
import { withResult } from "../../problem/of-result.js";
import type { TaskOptions } from "../../problem/prepare.js";
import { beamDosesGy } from "./beam-dose.js";
import { doseImage } from "./dose.js";
import { type Attributes, encodeFile } from "./encode.js";
import { deliveryAttributes } from "./plan.js";
import { validText } from "./valid.js";

const refusal = (reason: string, cure: string): InputError =>
  new InputError(`DICOM files cannot be written: ${reason}. ${cure}`);

function spotsOf({ beams, spotCount }: Influence): readonly Beam[] {
  if (beams?.reduce((count, { spots }) => count + spots.length, 0) === spotCount) return beams;
  throw refusal(
    "the input's matrices come without their spots' positions and energies",
    "Save stf in the workspace too, or compute the matrices anew with `letopt dose`.",
  );
}

/** Throws an `InputError` if `writeDicom` would refuse this case. It computes nothing, so call it before a solve. */
export function checkDicomOutput(patientCase: Case): void {
  const { patient, influence } = contentsOf(patientCase);
  if (patient.modality !== "protons" && patient.modality !== "carbon") {
    throw refusal("an RT Ion Plan is for protons or carbon ions, and the input is for neither", "Leave out --dicom.");
  }
  if (influence) spotsOf(influence);
  const position = patient.dicom?.patientPosition ?? "HFS";
  if (!PATIENT_POSITIONS.includes(position)) {
    throw refusal(
      `the CT's PatientPosition is ${position || "missing"}, so the room's angles are unknown`,
      `Give a CT that is ${PATIENT_POSITIONS.join(", ")}, or leave out --dicom.`,
    );
  }
}

/** An RT Ion Plan, and RT Dose files of physical dose, biological dose and LET. */
export async function writeDicom(
  patientCase: Case,
  result: Result,
  options: TaskOptions = {},
): Promise<{ name: string; bytes: Uint8Array }[]> {
  checkDicomOutput(patientCase);
  return withResult(patientCase, result, options, async (problem) => {
    const { patient, plan, influence } = problem;
    if (!result.weights.some((weight) => weight > 0))
      throw refusal("every spot's weight is 0", "Give the target an objective that asks for dose.");
    if (!influence.grid) throw refusal("the matrices have no dose grid", "Give the case a grid.");
    const study = studyAttributes(patient, result.version);
    const ionPlan = {
      ...study,
      ...instance(SOP_CLASS.ionPlan, "RTPLAN", 1, "letopt RESEARCH plan, not for treatment"),
      ...planAttributes(patient, plan),
      ...deliveryAttributes(
        {
          beams: spotsOf(influence),
          weights: result.weights,
          patientPosition: patient.dicom?.patientPosition ?? "HFS",
          bolusRoiNumbers: patient.dicom?.bolusRoiNumbers,
          carbon: patient.modality === "carbon",
          machine: patient.modality === "protons" ? (options.machine ?? ANALYTIC_MACHINE) : undefined,
          beamDosesGy: beamDosesGy(problem, spotsOf(influence), result.weights),
          rbe: plan.rbe,
        },
        plan.prescription.fractions,
      ),
    };
    const physics = physicsRows(influence.physics ?? result.physics, influence.engine);
    const files = [{ name: "plan.dcm", bytes: encodeFile(ionPlan) }];
    for (const { name, values, factor, label, unit, type } of doseMaps(volumesOf(problem, result.weights), plan)) {
      if (!values) continue;
      const dose = {
        ...study,
        ...instance(SOP_CLASS.dose, "RTDOSE", files.length + 1, label),
        ...doseImage(values, factor, influence.grid),
        DoseComment: label,
        ImageComments: physics.map((row) => row.join(": ")).join(". "),
        DoseUnits: unit,
        DoseType: type,
        DoseSummationType: "PLAN",
        ReferencedRTPlanSequence: [
          { ReferencedSOPClassUID: SOP_CLASS.ionPlan, ReferencedSOPInstanceUID: ionPlan.SOPInstanceUID },
        ],
      };
      files.push({ name, bytes: encodeFile(dose) });
    }
    return files;
  });
}

interface DoseMap {
  readonly name: string;
  readonly values: Float32Array | null;
  readonly factor: number;
  /** At most 64 characters. */
  readonly label: string;
  readonly unit: string;
  readonly type: string;
}

/** DICOM has no unit for LET. A relative unit and a type of its own keep planning systems from taking it for dose. */
function doseMaps(volumes: Volumes, { rbe, letRbeSlope }: Plan): DoseMap[] {
  const formula = `D(1+${Number(letRbeSlope.toPrecision(4))}*LET)`;
  return [
    {
      name: "dose-physical.dcm",
      values: volumes.dose,
      factor: 1 / rbe,
      label: "RESEARCH physical dose, Gy, whole course, no RBE",
      unit: "GY",
      type: "PHYSICAL",
    },
    {
      name: "dose-biological.dcm",
      values: volumes.bio,
      factor: 1,
      label: `RESEARCH biological dose ${formula}, Gy(RBE)`,
      unit: "GY",
      type: "EFFECTIVE",
    },
    {
      name: "let.dcm",
      values: volumes.let,
      factor: 1,
      label: "RESEARCH NOT A DOSE: dose-averaged LET, keV/um",
      unit: "RELATIVE",
      type: "LET",
    },
  ];
}

/** The date and the time, in UTC. */
function now(): [date: string, time: string] {
  const digits = new Date().toISOString().replace(/\D/g, "");
  return [digits.slice(0, 8), digits.slice(8, 14)];
}

/** The CT's patient, study and frame of reference. Other inputs get new ones. */
function studyAttributes({ dicom }: Patient, version: string): Attributes {
  const [StudyDate, StudyTime] = now();
  const known: Readonly<Record<string, string>> = dicom?.attributes ?? {
    PatientName: "Research^letopt",
    PatientID: "LETOPT",
    StudyID: "1",
    StudyDate,
    StudyTime,
  };
  return {
    ...Object.fromEntries(INHERITED.map((keyword) => [keyword, validText(keyword, known[keyword] ?? "")])),
    StudyInstanceUID: validText("StudyInstanceUID", known.StudyInstanceUID ?? "") || newUid(),
    FrameOfReferenceUID: validText("FrameOfReferenceUID", known.FrameOfReferenceUID ?? "") || newUid(),
    Manufacturer: MANUFACTURER,
    SoftwareVersions: version,
    OperatorsName: "",
  };
}

/** Each file is a series of its own, since viewers list series by their descriptions. */
function instance(sopClass: string, modality: string, seriesNumber: number, description: string): Attributes {
  return {
    SOPClassUID: sopClass,
    SOPInstanceUID: newUid(),
    Modality: modality,
    SeriesInstanceUID: newUid(),
    SeriesNumber: seriesNumber,
    SeriesDescription: description,
    InstanceNumber: 1,
  };
}

function planAttributes({ dicom }: Patient, { prescription, targets = [], rbe, densityOverrides }: Plan): Attributes {
  const caveat = densityOverrides?.length ? "It rests on density overrides that are not in the structure set. " : "";
  const structureSetUid = validText("ReferencedSOPInstanceUID", dicom?.attributes.ReferencedSOPInstanceUID ?? "");
  const [RTPlanDate, RTPlanTime] = now();
  return {
    RTPlanLabel: "letopt RESEARCH",
    RTPlanDescription: `Made by letopt for research. Not for treating patients. ${caveat}The prescription includes RBE ${rbe}`,
    RTPlanDate,
    RTPlanTime,
    PlanIntent: "RESEARCH",
    ApprovalStatus: "UNAPPROVED",
    // The standard allows PATIENT only with a structure set to refer to.
    RTPlanGeometry: structureSetUid ? "PATIENT" : "TREATMENT_DEVICE",
    ReferencedStructureSetSequence: structureSetUid
      ? [{ ReferencedSOPClassUID: SOP_CLASS.structureSet, ReferencedSOPInstanceUID: structureSetUid }]
      : undefined,
    DoseReferenceSequence: [{ structure: prescription.target, dose: prescription.dose }, ...targets].map(
      (target, i) => ({
        DoseReferenceNumber: i + 1,
        DoseReferenceStructureType: "SITE",
        DoseReferenceDescription: validText("DoseReferenceDescription", target.structure),
        DoseReferenceType: "TARGET",
        TargetPrescriptionDose: target.dose,
      }),
    ),
  };
}
