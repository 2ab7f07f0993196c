/** `keyloft pull`: keeps a host's copy of a keystore current. */
import { setTimeout as sleep } from "node:timers/promises";
import { isKeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { visible } from "@/lib/pki/base/visible-text";
import { updateThenExec } from "../host/install";
import { print, printMessage } from "../keytool/io/output";
import { download, readTrustedRoots } from "./download";
import { heldKeystoreHash, installKeystore } from "./local-copy";
import { type PullOptions, readPullOptions } from "./options";

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Says nothing when nothing has changed, so that cron sends no mail. */
async function pullOnce(options: PullOptions, signal: AbortSignal): Promise<void> {
  const { out, exec } = options;
  let installed: string | undefined;
  try {
    await updateThenExec(out, exec, async (install) => {
      const { bytes, label } = await download(options, heldKeystoreHash(options), signal);
      if (!bytes) return;
      if (await installKeystore(options, bytes, install))
        print(`Updated ${visible(out)} to ${label}.\n`);
      installed = fingerprint(bytes);
    });
  } finally {
    // Asking again tells Keyloft what this host now has. If that fails, the next run tells it.
    if (installed) await download(options, installed, signal).catch(() => {});
  }
}

/** Outlasts every failure. A signal ends it, though not in the middle of a change. */
async function pullUntilStopped(options: PullOptions, everyMs: number): Promise<void> {
  const stopping = new AbortController();
  const { signal } = stopping;
  for (const name of ["SIGINT", "SIGTERM"]) process.on(name, () => stopping.abort());
  while (!signal.aborted) {
    await pullOnce(options, signal).catch((error: unknown) => {
      if (!isKeyloftError(error)) throw error;
      if (!signal.aborted) printMessage(`keyloft: ${visible(error.message)}`);
    });
    await sleep(everyMs, undefined, { signal }).catch(() => {});
  }
}

export async function run(args: string[]): Promise<number> {
  const options = readPullOptions(args);
  const { url, caFile, everyMs } = options;
  if (url.protocol === "http:" && !LOOPBACK.test(url.hostname))
    printMessage("keyloft: warning: over http, the token and the keystore travel unencrypted.");
  if (everyMs === undefined) await pullOnce(options, new AbortController().signal);
  else {
    // A mistake here should stop it now, not be reported every few minutes for ever.
    if (caFile !== undefined) readTrustedRoots(caFile);
    heldKeystoreHash(options);
    await pullUntilStopped(options, everyMs);
  }
  return 0;
}
