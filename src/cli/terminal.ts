// All that the commands print goes through here.

// A reader that has gone, as with `| head`, is no reason to lose the result.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}

let statusShown = false;

/** Names come from files, and must not steer the terminal. */
function harmless(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, "\ufffd");
}

/** Shows one line on a terminal, until the next thing is printed. */
export function showStatus(text: string): void {
  if (!hasTerminal()) return;
  process.stderr.write(`\r\x1b[K${harmless(text).slice(0, (process.stderr.columns || 80) - 1)}`);
  statusShown = text !== "";
}

export function hasTerminal(): boolean {
  return process.stderr.isTTY === true && process.env.TERM !== "dumb";
}

function write(stream: NodeJS.WriteStream, text: string): void {
  if (statusShown) showStatus("");
  stream.write(`${harmless(text)}\n`);
}

export function print(text: string): void {
  write(process.stdout, text);
}

export function printError(text: string): void {
  write(process.stderr, text);
}

/** Prints the paragraphs that are not empty. */
export function printParagraphs(paragraphs: readonly string[]): void {
  print(paragraphs.filter(Boolean).join("\n\n"));
}
