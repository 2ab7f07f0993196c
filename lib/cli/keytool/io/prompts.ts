/** Questions, answered at the terminal or by lines piped in. */
import { openSync } from "node:fs";
import { keytoolError } from "./errors";
import { flushWarnings, printMessage, prompt } from "./output";
import { nextInputIsData, nextLine, readChunk } from "./standard-input";

/** Undefined when answers are piped in, and "none" when there is nowhere to get them. */
async function terminalDescriptor(): Promise<number | "none" | undefined> {
  const { isatty } = await import("node:tty");
  if (isatty(0)) return 0;
  if (!nextInputIsData()) return undefined;
  // In `cat chain.pem | keyloft -importcert`, the person is still there to be asked.
  try {
    return isatty(2) ? openSync("/dev/tty", "r") : "none";
  } catch {
    return "none";
  }
}

async function readHidden(descriptor: number, question: string): Promise<string | undefined> {
  const [{ ReadStream }, { createInterface }] = await Promise.all([
    import("node:tty"),
    import("node:readline"),
  ]);
  const input = descriptor === 0 ? process.stdin : new ReadStream(descriptor);
  // With no output to echo to, readline still gives line editing.
  const reader = createInterface({ input, terminal: true, historySize: 0 });
  prompt(question);
  const answer = await new Promise<string | undefined>((resolve) => {
    reader.once("line", resolve).once("close", () => resolve(undefined));
    reader.once("SIGINT", () => {
      input.setRawMode(false);
      process.kill(process.pid, "SIGINT");
    });
  });
  reader.close();
  if (descriptor !== 0) input.destroy();
  printMessage("");
  return answer;
}

/** Undefined at the end of the input. */
export async function ask(question: string, { hidden = false } = {}): Promise<string | undefined> {
  const source = await terminalDescriptor();
  if (hidden && typeof source === "number") return readHidden(source, question);
  prompt(question);
  if (source === undefined) return nextLine();
  const typed = source === "none" ? "" : readChunk(source).toString();
  return typed === "" ? undefined : typed.replace(/\r?\n$/, "");
}

/** Undefined for an empty answer too. */
export async function askPassword(question: string): Promise<string | undefined> {
  return (await ask(question, { hidden: true })) || undefined;
}

export async function askAlias(question: string): Promise<string> {
  const alias = await ask(question);
  if (!alias) throw keytoolError("Must specify alias");
  return alias;
}

export const MAX_TRIES = 20;

/** No is the default. Pending warnings come first, since they may change the answer. */
export async function confirm(question: string): Promise<boolean> {
  if (flushWarnings()) printMessage("");
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const answer = (await ask(`${question} [no]:  `))?.trim() ?? "";
    if (/^(y|yes|n|no|)$/i.test(answer)) return /^y/i.test(answer);
    printMessage("Wrong answer, try again");
  }
  throw keytoolError("Too many retries, program terminated", "java.lang.RuntimeException");
}
