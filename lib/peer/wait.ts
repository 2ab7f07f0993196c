import { setTimeout as sleep } from "node:timers/promises";
import { KeyloftError } from "@/lib/pki/base/error";

/** Waits until `work` has succeeded or failed, or the time is up. It never throws. */
export async function waitAtMost(milliseconds: number, work: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise((resolve) => (timer = setTimeout(resolve, milliseconds)));
  await Promise.race([work.catch(() => {}), timeUp]);
  clearTimeout(timer);
}

/** Waits that long, or throws as soon as `signal` says to stop. */
export async function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  await sleep(milliseconds, undefined, { signal }).catch(() =>
    Promise.reject(new KeyloftError("unavailable", "Keyloft stopped before it had finished.")),
  );
}
