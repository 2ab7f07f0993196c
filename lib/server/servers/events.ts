import type { WatchedServer } from "../base/database/generated/sqlite/client";
import type { Transaction } from "../base/db";
import type { CertificateRow } from "../certificates/store";

/** What a check of a watched server can find. `server` is its row from before the check. */
export type ServerEvent =
  | { readonly kind: "unreachable"; readonly server: WatchedServer; readonly reason: string }
  | {
      readonly kind: "changed";
      readonly server: WatchedServer;
      readonly certificate: CertificateRow;
    };

declare module "../base/runtime" {
  interface Wiring {
    /** Runs in the transaction that records the check. */
    onServerEvent(tx: Transaction, event: ServerEvent): Promise<void>;
  }
}
