import type { Outcome, Row, Target } from "../report/results.js";
import { once } from "./once.js";
import { findProblem, type Problem, type ProblemName } from "./problems.js";
import { findTool, type Tool, type ToolName } from "./tools.js";

export interface Settings {
  /** A coarse phantom in place of each section's problems, to try the harness. */
  quick: boolean;
  /** Processes for each median. */
  repeats: number;
  /** In place of each section's own. */
  problems?: readonly ProblemName[];
  skip: readonly ToolName[];
}

export type Section = (sheet: Sheet) => Promise<void>;

/** Figures by problem. One that was not measured is NaN, and so is whatever is computed from it. */
export class Figures extends Map<ProblemName, number> {
  at(name: ProblemName): number {
    return this.get(name) ?? NaN;
  }

  of(...names: readonly ProblemName[]): number[] {
    return names.map((name) => this.at(name));
  }
}

const toolNamed = once(findTool);

/** What a section asks for its problems and programs, and fills in. */
export class Sheet {
  readonly settings: Settings;
  readonly outcome: Outcome = { versions: {}, skipped: {}, targets: [], tables: {} };

  constructor(settings: Settings) {
    this.settings = settings;
  }

  /** Those that are present. The rest are noted. */
  async problems(...usual: readonly ProblemName[]): Promise<Problem[]> {
    const { problems, quick } = this.settings;
    const found: Problem[] = [];
    for (const name of problems ?? (quick ? (["phantom"] as const) : usual)) {
      const problem = await findProblem(name, quick);
      if (problem) found.push(problem);
      else this.outcome.skipped[name] = "no such files";
    }
    return found;
  }

  /** Those that are installed. The rest are noted. */
  async tools<Name extends ToolName>(names: readonly Name[]): Promise<Tool<Name>[]> {
    const found: Tool<Name>[] = [];
    for (const name of names) {
      const tool = this.settings.skip.includes(name) ? "left out" : await toolNamed(name);
      if (typeof tool === "string") this.outcome.skipped[name] = tool;
      else {
        this.outcome.versions[name] = tool.version;
        found.push(tool as Tool<Name>);
      }
    }
    return found;
  }

  addRow(table: string, row: Row): void {
    this.outcome.tables[table] ??= [];
    this.outcome.tables[table].push(row);
  }

  /** Puts a figure on the performance page. */
  headline(what: string, measured: number): void {
    this.outcome.headlines = { ...this.outcome.headlines, [what]: measured };
  }

  atLeast(what: string, limit: number, measured: number): void {
    this.#judge({ what, wanted: "at least", limit }, measured, measured >= limit);
  }

  atMost(what: string, limit: number, measured: number): void {
    this.#judge({ what, wanted: "at most", limit }, measured, measured <= limit);
  }

  #judge(target: Omit<Target, "measured" | "met">, measured: number, met: boolean): void {
    this.outcome.targets.push(
      Number.isFinite(measured) ? { ...target, measured, met } : { ...target, measured: null, met: null },
    );
  }
}
