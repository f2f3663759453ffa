import type { Iteration } from "../case/result.js";
import { short } from "../report/words.js";
import { hasTerminal, printError, showStatus } from "./terminal.js";

export const TERMINAL_MS = 100;
export const LOG_MS = 5000;

/** Shows a solve on standard error: one changing line on a terminal, and a few lines in a log. */
export function progressPrinter(): (iteration: Iteration, label?: string) => void {
  const onTerminal = hasTerminal();
  let shownMs = -Infinity;
  return ({ iteration, total, seconds }, label): void => {
    const isDue = performance.now() - shownMs >= (onTerminal ? TERMINAL_MS : LOG_MS);
    const isMilestone = iteration === 1 || (!label && /^10*$/.test(String(iteration)));
    if (!isDue && !isMilestone) return;
    shownMs = performance.now();
    const line = `${label ? `${label}: ` : ""}iteration ${iteration}, F = ${short(total)}, ${seconds.toFixed(1)} s`;
    if (onTerminal) showStatus(`${line} (Ctrl-C stops, and keeps the plan)`);
    else printError(line);
  };
}

/** Shows Monte Carlo runs likewise. A log gets no line for a run that ends within seconds. */
export function doseProgressPrinter(): (share: number, label: string) => void {
  const onTerminal = hasTerminal();
  let shownMs = performance.now();
  return (share, label): void => {
    if (performance.now() - shownMs < (onTerminal ? TERMINAL_MS : LOG_MS)) return;
    shownMs = performance.now();
    (onTerminal ? showStatus : printError)(`${label}: ${Math.floor(100 * share)}%`);
  };
}
