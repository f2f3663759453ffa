// Opens a case and the files that come with it. Nothing changes until all have proved good, and the page takes them.
import type { Case } from "../../case/case.js";
import type { Result } from "../../case/result.js";
import { readCase } from "../../io/read-case.js";
import { createPhantom, PHANTOMS, type PhantomName } from "../../phantoms/index.js";
import { goalsFileNotices } from "../../plan/clinical/place.js";
import { InputError } from "../../platform/errors.js";
import { factsOf, planFor } from "../../problem/facts.js";
import { inspect } from "../../problem/inspect.js";
import { anatomyOf } from "../../report/gather.js";
import { caseText } from "../../report/words.js";
import type { OpenCase, Opened, OpenRequest, Tasks } from "../protocol.js";
import { newWork, type Work } from "../work.js";
import { heldCase, hold, inputCase, noCase, type TaskContext } from "./desk.js";
import { type Contents, type Finished, readDocuments } from "./documents.js";
import { completed, draftWork, usualEngine, withUsualGoals } from "./draft.js";
import { lackOf, restoreResult } from "./restore.js";

/** One for each beam. More files are another case, whose own fault is the one to show. */
const MOST_DOSE_FILES = 20;

/** What a case was read from, if that is DICOM with no RT Dose. */
interface DicomFiles {
  readonly files: readonly File[];
  readonly choices: OpenRequest["choices"];
}

let withoutRtDose: DicomFiles | undefined;
let offered: { readonly patientCase: Case; readonly withoutRtDose?: DicomFiles } | undefined;

function offer(next: typeof offered): void {
  offered?.patientCase.dispose();
  offered = next;
}

export async function take(): Promise<undefined> {
  if (!offered) throw new Error("No case was read.");
  hold(offered.patientCase);
  [withoutRtDose, offered] = [offered.withoutRtDose, undefined];
}

export async function open(request: Tasks["open"][0], context: TaskContext): Promise<Opened> {
  const { documents = [], choices, waiting } = request;
  const { signal } = context;
  offer(undefined);
  const contents = await readDocuments(documents);
  // A phantom opens for its result, but never in a patient's place.
  const held = heldCase();
  const isPatientOpen = held !== undefined && factsOf(held).kind !== "phantom";
  const input = request.input ?? (isPatientOpen ? undefined : await phantomOf(contents.finished));
  if (waiting) contents.finished ??= (await readDocuments([{ kind: "json", file: waiting }])).finished;
  let read: Case | undefined;
  try {
    read =
      typeof input === "string"
        ? await createPhantom(input)
        : input && (await readCase(input.files, { ...choices, signal }));
  } catch (error) {
    const notices = typeof input === "object" && error instanceof InputError && (await addRtDose(input.files, signal));
    if (notices) return { work: request.work, addsRtDose: true, caseNotices: notices, notices: [] };
    throw error;
  }
  const patientCase = read ?? held;
  if (!patientCase) throw noCase();
  try {
    const opened = await apply(patientCase, read ? undefined : request.work, contents, request.target, context);
    signal.throwIfAborted();
    if (!read || !input) return opened;
    const { notices } = inspect(read);
    const { kind, hasReferenceDose } = factsOf(read);
    const lacksRtDose = typeof input === "object" && kind === "dicom" && !hasReferenceDose;
    offer({ patientCase: read, withoutRtDose: lacksRtDose ? { files: input.files, choices } : undefined });
    return { ...opened, caseNotices: notices, newCase: describe(read, input) };
  } catch (error) {
    read?.dispose();
    throw error;
  }
}

/** Reads the open case again with these files too. Gives the reader's new notices if all that they add is an RT Dose. */
async function addRtDose(files: readonly File[], signal: AbortSignal): Promise<string[] | undefined> {
  if (!withoutRtDose || files.length > MOST_DOSE_FILES) return undefined;
  const both = await readCase([...withoutRtDose.files, ...files], { ...withoutRtDose.choices, signal }).catch(
    () => undefined,
  );
  if (!both) return undefined;
  const [before, after] = [inputCase(), both].map(inspect);
  const added = after.notices.filter((notice) => !before.notices.includes(notice));
  if (after.rtDose && after.input.sha256 === before.input.sha256) {
    offer({ patientCase: both, withoutRtDose });
    return added;
  }
  both.dispose();
  // The reader leaves out an RT Dose that it can't use, and says why.
  const refusals = added.filter((notice) => notice.includes("RT Dose"));
  if (refusals.length > 0 && !after.rtDose) throw new InputError(refusals.join(" "));
  return undefined;
}

function describe(patientCase: Case, input: NonNullable<OpenRequest["input"]>): OpenCase {
  const anatomy = anatomyOf(patientCase);
  const { hasMatrices, hasWeights, hasReferenceDose } = factsOf(patientCase);
  const name = typeof input === "string" ? caseText(anatomy) : input.name;
  return { name, anatomy, hasMatrices, hasWeights, hasReferenceDose };
}

/** The phantom that a result or saved work is of, unless it is open. A result does not name it, so each is tried. */
async function phantomOf(finished: Finished | undefined): Promise<PhantomName | undefined> {
  const held = heldCase();
  const source: Result["input"] | undefined = finished?.source;
  if (source?.kind !== "phantom" || (held && anatomyOf(held).source.sha256 === source.sha256)) return undefined;
  for (const name of PHANTOMS) {
    const phantom = await createPhantom(name);
    const { sha256 } = anatomyOf(phantom).source;
    phantom.dispose();
    if (sha256 === source.sha256) return name;
  }
  return undefined;
}

async function apply(
  patientCase: Case,
  before: Work | undefined,
  { finished, plan, goals, machine, calibration }: Contents,
  target: string | undefined,
  context: TaskContext,
): Promise<Opened> {
  const notices = goalsFileNotices(goals ?? {});
  const ownMachine = machine ?? before?.machine;
  const lack = finished && lackOf(patientCase, finished, ownMachine);
  const waiting = finished && lack ? { file: finished.file, message: lack } : undefined;
  let [work, restored]: [Work | undefined, Opened["restored"]] = [before, undefined];
  if (finished && !lack) {
    const session =
      "session" in finished ? finished.session : await restoreResult(patientCase, finished, ownMachine, context);
    [work, restored] = [session.work, { ...session, isSaved: "session" in finished }];
  }
  if (plan) {
    const mode = "whole" in plan ? "objectives" : "goals";
    const whole =
      "whole" in plan ? plan.whole : await completed(patientCase, plan.part, { work, goals, target }, notices);
    const fresh = newWork(planFor(patientCase, whole), mode, usualEngine(patientCase, mode));
    work = work ? { ...work, mode, plan: fresh.plan, letFactor: 1, targetsOwn: undefined } : fresh;
  }
  if (work && goals) work = { ...work, mode: "goals", plan: await withUsualGoals(patientCase, work.plan, goals) };
  try {
    work ??= await draftWork(patientCase, goals, target, notices);
  } catch (error) {
    // A case whose target is unclear still opens, so that the user can look at it and choose.
    if (!(error instanceof InputError) || target !== undefined) throw error;
    const unused = goals || machine || calibration ? ["Then open the other files again."] : [];
    return { waiting, notices: [error.message, ...unused] };
  }
  if (calibration) work = { ...work, plan: { ...work.plan, stoppingPower: calibration } };
  if (machine && !restored) work = { ...work, machine };
  if ((calibration || (machine && !restored)) && work.engine === "input") {
    notices.push(
      "The input's matrices stay in use. This file counts where a dose is computed: with another engine, or in scenarios.",
    );
  }
  return { work, restored, waiting, notices };
}
