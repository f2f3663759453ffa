// What a cohort shows as a whole: how often each goal is met, and what LET planning changed.
import { group } from "d3-array";
import { foldName } from "../plan/spelling.js";
import { counted, fixed } from "../report/words.js";
import type { Outcome } from "./run.js";
import { type Estimate, medianOf, rateOf } from "./statistics.js";
import { BEFORE_LET, FINAL, type PlanSummary } from "./summary.js";

const MOST_NAMES_SHOWN = 3;

export interface Tally {
  readonly passed: number;
  /** The cases that have the goal. */
  readonly count: number;
}

export interface PassRate {
  readonly structure: string;
  readonly goal: string;
  readonly final: Tally;
  readonly before: Tally;
}

export interface PairedChange {
  readonly title: string;
  readonly unit: string;
  readonly pairs: readonly { readonly name: string; readonly before: number; readonly after: number }[];
  /** Of after less before. */
  readonly change: Estimate;
}

export function planOf({ record }: Outcome, name: string): PlanSummary | undefined {
  return record?.plans.find((plan) => plan.name === name);
}

export function passRatesOf(outcomes: readonly Outcome[]): PassRate[] {
  const [final, before] = [FINAL, BEFORE_LET].map((name) => {
    // A goal that a case lists twice counts once.
    const goals = outcomes.flatMap((each) => [
      ...new Map(planOf(each, name)?.goals.map((goal) => [goal.key, goal])).values(),
    ]);
    return group(goals, ({ key }) => key);
  });
  const tally = (goals: PlanSummary["goals"] = []): Tally => ({
    passed: goals.filter(({ met }) => met).length,
    count: goals.length,
  });
  return Array.from(final, ([key, goals]) => {
    const names = [...new Set(goals.map(({ structure }) => structure))];
    const structure = names.slice(0, MOST_NAMES_SHOWN).join(", ") + (names.length > MOST_NAMES_SHOWN ? ", …" : "");
    return { structure, goal: goals[0].goal, final: tally(goals), before: tally(before.get(key)) };
  });
}

/** Over the cases that have a plan both before and after LET planning. */
export function pairedChangesOf(outcomes: readonly Outcome[]): PairedChange[] {
  const pairs = outcomes.flatMap((outcome) =>
    (planOf(outcome, FINAL)?.measures ?? []).flatMap(({ title, unit, value: after }) => {
      const before = planOf(outcome, BEFORE_LET)?.measures.find((measure) => measure.title === title)?.value;
      return before === undefined ? [] : [{ title, unit, name: outcome.name, before, after }];
    }),
  );
  return Array.from(group(pairs, ({ title }) => foldName(title)).values(), (same) => ({
    title: same[0].title,
    unit: same[0].unit,
    pairs: same,
    change: medianOf(same.map(({ before, after }) => after - before)),
  }));
}

export type CaseStatus = "done" | "missed" | "failed" | "notRun";

/** `missed` is done, but with a constraint or a goal of priority 1 not met. */
export function statusOf({ fault }: Outcome, plan: PlanSummary | undefined): CaseStatus {
  if (!plan) return fault ? "failed" : "notRun";
  return plan.isAcceptable ? "done" : "missed";
}

export function casesText(outcomes: readonly Outcome[]): string {
  const countOf = (status: CaseStatus): number =>
    outcomes.filter((outcome) => statusOf(outcome, planOf(outcome, FINAL)) === status).length;
  const [done, missed, failed, notRun] = (["done", "missed", "failed", "notRun"] as const).map(countOf);
  const parts = [
    `${done + missed} of ${counted(outcomes.length, "case")} planned`,
    missed > 0 && `${missed} with a constraint or a goal of priority 1 not met`,
    failed > 0 && `${failed} failed`,
    notRun > 0 && `${notRun} not run`,
  ];
  return `${parts.filter(Boolean).join("; ")}.`;
}

export function tallyText({ passed, count }: Tally): string {
  return count === 0 ? "–" : `${passed} of ${count} (${fixed(rateOf(passed, count).value, 0)}%)`;
}

export function signed(value: number): string {
  const text = fixed(value);
  return /^[0.]+$|^−/.test(text) ? text : `+${text}`;
}

export function intervalText({ interval }: Estimate, text: (value: number) => string = signed): string {
  return interval ? interval.map((value) => text(value)).join(" to ") : "–";
}
