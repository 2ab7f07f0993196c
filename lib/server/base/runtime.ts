import type { Logger } from "pino";
import { KeyloftError } from "@/lib/pki/base/error";
import type { Database } from "./database/database";
import type { Config } from "./environment/config";
import type { ScheduledJob } from "./scheduler";
import type { Keyring } from "./sealing/keyring";

/**
 * What lower folders need from higher ones. The folder that needs something adds a member here, with
 * `declare module`, and start.ts supplies them all.
 */
export interface Wiring {
  readonly jobs: readonly ScheduledJob[];
}

/** What every service needs. `openRuntime` makes it once in each process. */
export interface Runtime {
  readonly config: Config;
  readonly database: Database;
  readonly keyring: Keyring;
  readonly log: Logger;
  readonly wiring: Wiring;
  /** See `cached`. */
  readonly cache: Map<string, unknown>;
}

// On the global object, because `keyloft serve` opens the runtime and Next's own bundles use it.
// That also keeps the database drivers out of those bundles.
const KEY = Symbol.for("keyloft.runtime");
const holder = globalThis as { [KEY]?: Runtime };

export function runtime(): Runtime {
  const current = holder[KEY];
  if (!current)
    throw new KeyloftError("configuration", "Start Keyloft with `npm start` or `keyloft serve`.");
  return current;
}

export function setRuntime(next: Runtime | undefined): void {
  holder[KEY] = next;
}
