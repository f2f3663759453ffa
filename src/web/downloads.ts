// The files that can be downloaded.
import { download } from "./files.js";
import { rewordedView } from "./page-words.js";
import { sessionOf } from "./state.js";
import type { Session, Solved } from "./work.js";
import type { Workbench } from "./workbench.js";

export interface Offer {
  /** How the file's name ends. */
  readonly kind: string;
  readonly name: string;
  readonly about: string;
  /** Missing while there is nothing to write. */
  readonly write?: () => Promise<Blob>;
}

const LONGEST_STEM = 80;

function stemOf(text: string): string {
  return text
    .replace(/\.(mat|zip|dcm)$|'/gi, "")
    .replace(/[^\p{L}\p{N}_-]+/gu, "-")
    .replace(/^-+|-+$/g, "")
    .slice(0, LONGEST_STEM);
}

function caseStemOf({ source, caseName }: Pick<Session, "source" | "caseName">): string {
  return stemOf(source.phantom ?? caseName) || "work";
}

/** The plan that Download writes: the one in the viewer. An RT Dose is no plan. */
export function offeredPlanOf({ state }: Workbench): Solved | undefined {
  const { viewed, reading, isViewBehind } = state;
  // A file that was asked for while reading would be written from the next case.
  return reading || isViewBehind || viewed?.setup.on === "rtDose" ? undefined : viewed;
}

async function reportOf({ client, state, presenter }: Workbench, solved: Solved): Promise<Blob> {
  const { solution, view, openCase } = state;
  const inView = view?.plans ?? [];
  const [last, before] = inView.map((plan) => presenter.sourceOf(plan)?.id).reverse();
  // The recommended plan comes with the whole trade-off, as on the command line.
  const isRecommended = solved.id === solution?.plans[solution.recommended].id && before === solution.plans[0].id;
  const own = isRecommended && last === solved.id && before !== last ? solution.plans : undefined;
  const plans =
    last === solved.id && !own ? inView : await Promise.all((own ?? [solved]).map((each) => presenter.viewOf(each)));
  const targets = view?.anatomy.structures.slice(openCase?.anatomy.structures.length) ?? [];
  return client.call("reportFile", { plans: plans.map(rewordedView), targets, layout: own ? "planning" : "plans" });
}

export function offersOf(bench: Workbench): Offer[] {
  const { client, state } = bench;
  const session = state.reading ? undefined : sessionOf(state);
  const solved = offeredPlanOf(bench);
  const edited = session?.work.plan;
  const plan = solved ? (solved.planToSave ?? solved.result.plan) : edited;
  const offer = (kind: string, about: string, write: Offer["write"], of: Solved | undefined): Offer => {
    const stems = [session && caseStemOf(session), of && stemOf(of.label.toLowerCase())];
    return { kind, about, write, name: [...stems.filter(Boolean), kind].join(".") };
  };
  return [
    offer("report.html", "Report", solved && (() => reportOf(bench, solved)), solved),
    offer("dicom.zip", "RT Ion Plan and RT Dose", solved && (() => client.call("dicomFile", solved)), solved),
    offer("result.mat", "For matRad", solved && (() => client.call("matFile", solved)), solved),
    offer("result.json", "Weights and figures", solved && (() => client.call("resultFile", solved)), solved),
    offer("plan.json", "Plan file", plan && (() => client.call("planFile", plan)), solved),
    offer(
      "goals.csv",
      "The editor's goals",
      edited?.clinicalGoals && (() => client.call("goalsFile", edited)),
      undefined,
    ),
  ];
}

/** Whether the file was written. */
export async function deliver({ store }: Workbench, { name, write }: Pick<Offer, "name" | "write">): Promise<boolean> {
  const file = write && (await store.errand(write));
  if (file) download(name, file);
  return file !== undefined;
}

export function save(bench: Workbench, session: Session): Promise<boolean> {
  const name = `${caseStemOf(session)}.letopt.json`;
  return deliver(bench, { name, write: () => bench.client.call("sessionFile", session) });
}

export async function saveWork(bench: Workbench): Promise<void> {
  const session = sessionOf(bench.state);
  if (session && (await save(bench, session))) bench.markSaved(session);
}
