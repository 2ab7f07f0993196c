import type { Logger } from "pino";
import { KeyloftError } from "@/lib/pki/error";
import type { Config } from "./environment/config";
import type { Database } from "./database/database";
import type { Keyring } from "./sealing/keyring";

/** What every service needs. `openRuntime` makes it once in each process. */
export interface Runtime {
  readonly config: Config;
  readonly database: Database;
  readonly keyring: Keyring;
  readonly log: Logger;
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
