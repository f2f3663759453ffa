// The files that can be downloaded.
import { download } from "./files.js";
import { sessionOf, shownOf } from "./state.js";
import type { Session } from "./work.js";
import type { Workbench } from "./workbench.js";

export interface Offer {
  readonly name: string;
  readonly about: string;
  /** Missing while there is nothing to write. */
  readonly write?: () => Promise<Blob>;
}

export function offersOf({ client, state, presenter }: Workbench): Offer[] {
  // A file that was asked for while reading would be written from the next case.
  const { work, view, openCase } = state.isReading ? { work: undefined, view: undefined, openCase: undefined } : state;
  const shown = work && shownOf(state)?.setup.on !== "rtDose" ? shownOf(state) : undefined;
  const plan = shown ? (shown.planToSave ?? shown.result.plan) : work?.plan;
  const target = view?.anatomy.structures[openCase?.anatomy.structures.length ?? 0];
  const report = async (): Promise<Blob> => {
    const { solution, stop, comparison } = state;
    // The recommended plan comes with the whole trade-off, as on the command line.
    const isRecommended = stop > 0 && shown === solution?.plans[solution.recommended] && comparison === "before";
    const plans =
      isRecommended && solution
        ? await Promise.all(solution.plans.map((solved) => presenter.viewOf(solved)))
        : view?.plans;
    return client.call("reportFile", { plans: plans ?? [], target, layout: isRecommended ? "planning" : "plans" });
  };
  return [
    {
      name: "report.html",
      about: "Report",
      write: shown && view && report,
    },
    { name: "dicom.zip", about: "RT Ion Plan and RT Dose", write: shown && (() => client.call("dicomFile", shown)) },
    { name: "result.mat", about: "For matRad", write: shown && (() => client.call("matFile", shown)) },
    { name: "result.json", about: "Weights and figures", write: shown && (() => client.call("resultFile", shown)) },
    { name: "plan.json", about: "Plan file", write: plan && (() => client.call("planFile", plan)) },
    {
      name: "goals.csv",
      about: "Clinical goals",
      write: work?.plan.clinicalGoals && (() => client.call("goalsFile", work.plan)),
    },
  ];
}

/** Whether the file was written. */
export async function deliver({ store }: Workbench, { name, write }: Pick<Offer, "name" | "write">): Promise<boolean> {
  const file = write && (await store.errand(write));
  if (file) download(name, file);
  return file !== undefined;
}

export function save(bench: Workbench, session: Session): Promise<boolean> {
  const stem = (session.source.phantom ?? session.caseName).replace(/\.(mat|zip|dcm)$/i, "");
  const name = `${
    stem
      .replace(/[^\p{L}\p{N}_-]+/gu, "-")
      .replace(/^-+|-+$/g, "")
      .slice(0, 80) || "work"
  }.letopt.json`;
  return deliver(bench, { name, write: () => bench.client.call("sessionFile", session) });
}

export async function saveWork(bench: Workbench): Promise<void> {
  const session = sessionOf(bench.state);
  // The editor changes the work in place, perhaps while this is written.
  const work = structuredClone(session?.work);
  if (session && work && (await save(bench, { ...session, work }))) bench.markSaved(work);
}
