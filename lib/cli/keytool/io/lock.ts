/** Makes Keyloft's commands take turns at changing a file. Readers need no lock. */
import { accessSync, constants } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { lock } from "proper-lockfile";
import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { fileFailure } from "./files";
import { followLinks } from "./replace-file";

/** A holder refreshes its lock. One that was killed is waited for this long. */
const STALE_MS = 15_000;
const WAITING = { retries: 1200, factor: 1.3, minTimeout: 10, maxTimeout: 100, randomize: true };

function lockPath(target: string): string {
  try {
    accessSync(dirname(target), constants.W_OK);
    return `${target}.keyloft-lock`;
  } catch {
    return join(tmpdir(), `${fingerprint(Buffer.from(target))}.keyloft-lock`);
  }
}

export async function whileLocked(path: string, work: () => Promise<void>): Promise<void> {
  let release: () => Promise<void>;
  try {
    const target = followLinks(path);
    release = await lock(target, {
      lockfilePath: lockPath(target),
      realpath: false,
      stale: STALE_MS,
      retries: WAITING,
    });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ELOCKED") throw fileFailure(path, error);
    throw new KeyloftError("conflict", `Another command is still changing ${path}. Try again.`);
  }
  try {
    await work();
  } finally {
    await release();
  }
}
