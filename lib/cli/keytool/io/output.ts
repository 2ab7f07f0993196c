/** Results go to standard output. Progress, prompts and warnings go to standard error. */
import { writeSync } from "node:fs";

/** A pipe or terminal that another process made non-blocking answers EAGAIN when it is not ready. */
export function retryUntilReady(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}

/** Not through process.stdout, which takes longer to set up than a keystore takes to list. */
function write(descriptor: number, content: string | Buffer): void {
  const bytes = typeof content === "string" ? Buffer.from(content) : content;
  try {
    for (let at = 0; at < bytes.length;)
      at += retryUntilReady(() => writeSync(descriptor, bytes, at));
  } catch (error) {
    // The reader has seen enough, as with `| head` or `| grep -q`.
    if ((error as NodeJS.ErrnoException).code !== "EPIPE") throw error;
  }
}

export function print(content: string | Buffer): void {
  write(1, content);
}

export function prompt(text: string): void {
  write(2, text);
}

export function printMessage(line: string): void {
  prompt(`${line}\n`);
}

const warnings: string[] = [];
let silenced = false;

export function silenceWarnings(): void {
  silenced = true;
}

/** Kept until the command ends or asks for a decision. */
export function warn(line: string): void {
  warnings.push(line);
}

/** Returns whether there were any. */
export function flushWarnings(): boolean {
  const lines = warnings.splice(0);
  if (silenced) return false;
  if (lines.length > 0) printMessage(`\nWarning:\n${lines.join("\n")}`);
  return lines.length > 0;
}
