// Moves a set of files, all or none. Windows refuses to move a file that a spreadsheet or a virus scanner has open.
import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { causeOf } from "../node/files.js";
import { InputError } from "../platform/errors.js";

/** How Windows and its network drives say that a file is in use. */
const IN_USE = ["EBUSY", "EPERM", "EACCES"];
/** Five seconds in all. A scanner lets go sooner, and a spreadsheet not until it is closed. */
const PAUSES_MS = [50, 150, 300, 500, 1000, 1000, 2000];

export interface Move {
  readonly from: string;
  readonly to: string;
  /** The one of the two that the user knows. */
  readonly shown: string;
  /** Whether there may be nothing at `from`. */
  readonly isOptional?: boolean;
}

/** `stuck` names the files that could not be moved back. */
export class MoveError extends InputError {
  readonly isInUse: boolean;

  constructor(
    { shown }: Move,
    cause: NodeJS.ErrnoException,
    readonly stuck: readonly string[],
  ) {
    const isInUse = IN_USE.includes(cause.code ?? "");
    const why = isInUse ? "it is protected, or open in another program, such as a spreadsheet" : causeOf(cause);
    super(`${shown} cannot be replaced: ${why}.`, { cause });
    this.isInUse = isInUse;
  }
}

/** It pauses only with every file back in its place, so that Ctrl-C cannot split the set. */
export async function moveAll(moves: readonly Move[]): Promise<void> {
  for (let attempt = 0; ; attempt++) {
    const error = tryMoves(moves);
    if (!error) return;
    if (!error.isInUse || error.stuck.length > 0 || attempt === PAUSES_MS.length) throw error;
    await setTimeout(PAUSES_MS[attempt]);
  }
}

function tryMoves(moves: readonly Move[]): MoveError | undefined {
  const made: Move[] = [];
  for (const move of moves) {
    try {
      fs.renameSync(move.from, move.to);
      made.unshift(move);
    } catch (error) {
      const cause = error as NodeJS.ErrnoException;
      if (move.isOptional && cause.code === "ENOENT") continue;
      return new MoveError(move, cause, [...new Set(made.filter((each) => !undo(each)).map(({ shown }) => shown))]);
    }
  }
  return undefined;
}

function undo({ from, to }: Move): boolean {
  try {
    try {
      fs.renameSync(to, from);
    } catch {
      // A scanner may have opened the file meanwhile, and still lets it be read.
      fs.copyFileSync(to, from);
      fs.rmSync(to);
    }
    return true;
  } catch {
    return false;
  }
}
