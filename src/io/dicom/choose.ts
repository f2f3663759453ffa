// Which series, structure set and plan to read. Nothing is guessed: where there is a choice, the user makes it.
import { InputError } from "../../platform/errors.js";
import type { Keyword } from "./attributes.js";
import type { Catalog, DicomFile } from "./catalog.js";
import type { Dataset } from "./dataset.js";
import { isAmongUids } from "./uids.js";

/** Each choice is needed only where the files hold several. It is a UID, a label, a series number or a file's name. */
export interface DicomChoices {
  series?: string;
  structureSet?: string;
  /** The RT Ion Plan to read as beams and weights, or `none`. */
  ionPlan?: string;
  /** The RT Dose to compare with, or `none`. */
  rtDose?: string;
}

export interface Selection {
  readonly series: readonly DicomFile[];
  readonly structureSet: DicomFile;
  readonly ionPlan?: DicomFile;
  readonly notices: readonly string[];
}

interface Kind<T> {
  readonly plural: string;
  readonly option: string;
  namesOf(candidate: T): string[];
  describe(candidate: T): string;
}

export function objectKind(plural: string, option: string, label: Keyword): Kind<DicomFile> {
  return {
    plural,
    option,
    namesOf: ({ head, source: { name } }) => [
      head.text("SOPInstanceUID"),
      head.text(label),
      name,
      name.replace(/.*[\\/]/, ""),
    ],
    describe: ({ head, source }) => `${head.text("SOPInstanceUID")}: "${head.text(label)}" in ${source.name}`,
  };
}

const STRUCTURE_SETS = objectKind(
  "RT Structure Sets",
  "--structure-set (structureSet in the API)",
  "StructureSetLabel",
);
const ION_PLANS = objectKind("RT Ion Plans", "--ion-plan (ionPlan in the API), which also takes none", "RTPlanLabel");

function seriesKind(structureSets: readonly DicomFile[]): Kind<readonly DicomFile[]> {
  return {
    plural: "CT series",
    option: "--series (series in the API)",
    namesOf: ([{ head }]) => [
      head.text("SeriesInstanceUID"),
      head.text("SeriesNumber"),
      head.text("SeriesDescription"),
    ],
    describe(files: readonly DicomFile[]): string {
      const [uid, number, description] = this.namesOf(files);
      const contoured = structureSets.some((set) => isDrawnOn(set, files[0].head)) ? ", with contours" : "";
      return `${uid}: number ${number || "none"}, "${description}", ${files.length} slices${contoured}`;
    },
  };
}

/** The candidate that `wanted` names, or without it the only one. */
export function pick<T>(kind: Kind<T>, candidates: readonly T[], wanted: string | undefined): T {
  const key = wanted === undefined ? undefined : String(wanted).trim().toLowerCase();
  const matches = candidates.filter(
    (one) => key === undefined || kind.namesOf(one).some((name) => name.toLowerCase() === key),
  );
  if (matches.length === 1) return matches[0];
  if (!candidates.length)
    throw new InputError(`There are no ${kind.plural}, so "${wanted}" cannot be chosen. Add the file.`);
  const problem =
    key === undefined
      ? `There are ${matches.length} ${kind.plural}`
      : `${matches.length || "None"} of the ${kind.plural} ${matches.length ? "match" : "matches"} "${wanted}"`;
  const choices = (matches.length ? matches : candidates).map((one) => `\n  ${kind.describe(one)}`);
  throw new InputError(`${problem}. Choose one with ${kind.option}:${choices.sort().join("")}`);
}

/** The values of the last keyword, through the sequences that the others name. */
export function referenced(dataset: Dataset, [keyword, ...rest]: Keyword[]): string[] {
  return rest.length ? dataset.items(keyword).flatMap((item) => referenced(item, rest)) : [dataset.text(keyword)];
}

function isDrawnOn({ head }: DicomFile, image: Dataset): boolean {
  return referenced(head, [
    "ReferencedFrameOfReferenceSequence",
    "RTReferencedStudySequence",
    "RTReferencedSeriesSequence",
    "SeriesInstanceUID",
  ]).includes(image.text("SeriesInstanceUID"));
}

/** Contours are placed by their coordinates, so references to single images may be stale. */
function sharesFrame(set: DicomFile, image: Dataset): boolean {
  const frames = referenced(set.head, ["StructureSetROISequence", "ReferencedFrameOfReferenceUID"]);
  return frames.includes(image.text("FrameOfReferenceUID")) || isDrawnOn(set, image);
}

/** Those that pass, or all if none does. */
export function preferring<T>(candidates: readonly T[], passes: (candidate: T) => boolean): readonly T[] {
  return candidates.some(passes) ? candidates.filter(passes) : candidates;
}

function chooseImages(
  { series, structureSets, notices }: Catalog,
  choices: DicomChoices,
): [readonly DicomFile[], DicomFile] {
  if (!structureSets.length) {
    const refusal = "The DICOM files hold a CT but no RT Structure Set. Add the one that was drawn on this CT.";
    throw new InputError([refusal, ...notices].join(" "));
  }
  const named =
    choices.structureSet === undefined ? undefined : pick(STRUCTURE_SETS, structureSets, choices.structureSet);
  const candidates =
    named && choices.series === undefined ? preferring(series, ([{ head }]) => isDrawnOn(named, head)) : series;
  const files = pick(seriesKind(structureSets), candidates, choices.series);
  const image = files[0].head;
  const inFrame = preferring(structureSets, (set) => sharesFrame(set, image));
  const set =
    named ??
    pick(
      STRUCTURE_SETS,
      preferring(inFrame, (set) => isDrawnOn(set, image)),
      undefined,
    );
  if (sharesFrame(set, image)) return [files, set];
  throw set.head.fault("was drawn in another frame of reference than the CT's", "Give the CT that it was drawn on.");
}

export function choose(catalog: Catalog, choices: DicomChoices): Selection {
  const [series, structureSet] = chooseImages(catalog, choices);
  const image = series[0].head;
  const notices: string[] = [];
  if (!isDrawnOn(structureSet, image)) {
    notices.push("The structure set does not name this CT series. It was placed by their common frame of reference.");
  }
  if (/^\s*none\s*$/i.test(choices.ionPlan ?? "")) return { series, structureSet, notices };

  const usesSet = ({ head }: DicomFile): boolean =>
    isAmongUids(
      structureSet.head.text("SOPInstanceUID"),
      referenced(head, ["ReferencedStructureSetSequence", "ReferencedSOPInstanceUID"]),
    );
  const fits = (plan: DicomFile): boolean =>
    isAmongUids(plan.head.text("FrameOfReferenceUID"), [image.text("FrameOfReferenceUID")]) || usesSet(plan);
  if (choices.ionPlan === undefined && !catalog.ionPlans.some(fits)) {
    if (catalog.ionPlans.length) notices.push("An RT Ion Plan in another frame of reference was left out.");
    return { series, structureSet, notices };
  }
  const ionPlan = pick(
    ION_PLANS,
    choices.ionPlan === undefined ? catalog.ionPlans.filter(fits) : catalog.ionPlans,
    choices.ionPlan,
  );
  if (!fits(ionPlan))
    throw ionPlan.head.fault("is in another frame of reference than the CT", "Give the CT that it was planned on.");
  return { series, structureSet, ionPlan, notices };
}
