/** What later folders are told of each revision, inside the transaction that writes it. */
import type { EntryChange } from "@/lib/keystore/diff";
import type { Transaction } from "../base/db";
import type { EntryFacts } from "./facts";

/** The passwords that a revision was made with. */
export interface RevisionPasswords {
  /** The new file's. Undefined for a restored one, which is not opened. */
  readonly password?: string | undefined;
  /** A key's own, by the alias that the index has. */
  readonly keyPassword?: { readonly alias: string; readonly password: string } | undefined;
  /** Whether a whole file was uploaded or restored, so that any of its passwords may be another. */
  readonly replacesFile?: boolean;
}

export interface RevisionEvent extends RevisionPasswords {
  readonly keystoreId: string;
  readonly revision: number;
  readonly before: readonly EntryFacts[];
  readonly after: readonly EntryFacts[];
  readonly changes: readonly EntryChange[];
}

declare module "../base/runtime" {
  interface Wiring {
    /** Called once the index is written. Throwing refuses the revision. */
    onRevision(tx: Transaction, event: RevisionEvent): Promise<void>;
  }
}
