/** The steps that every edit of a stored keystore shares. */
import { type Entry, findEntry, type Keystore } from "@/lib/keystore/core/model";
import type { Action } from "../access/actions";
import type { EventFacts } from "../access/audit-chain";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import type { PreparedWrite } from "../base/db";
import { findKeystore, keystoreObject } from "./access";
import { shownAlias } from "./aliases";
import { authorityKeptIn, requireAdminFor } from "./authority-keys";
import type { KeystoreTarget } from "./inputs";
import { lockForEveryone, rememberPasswords } from "./passwords";
import { prepareRevision } from "./revisions";
import { type OpenKeystore, openStoredKeystore, withKeyPassword } from "./unlock";

export interface Edit extends Omit<EventFacts, "object"> {
  readonly store: Keystore;
  /** Its line in the history, such as `Renamed "a" to "b"`. */
  readonly summary: string;
  /** The entry that it made or changed. */
  readonly alias?: string;
  /** That entry's new password, which its author need not type again. */
  readonly keyPassword?: string | undefined;
  readonly warnings?: readonly string[];
  /** Goes into the same transaction, ahead of the revision. */
  readonly writeFirst?: PreparedWrite;
}

export interface Edited {
  readonly id: string;
  readonly revision: number;
  readonly summary: string;
  readonly alias: string | undefined;
  readonly warnings: readonly string[];
}

export function editKeystore(
  principal: Principal,
  action: Action,
  target: KeystoreTarget,
  apply: (opened: OpenKeystore) => Edit | Promise<Edit>,
): Promise<Edited> {
  return change(principal, action, async ({ note, commit }) => {
    const { id } = target;
    note({ object: keystoreObject(await findKeystore(principal, id, action)) });
    requireAdminFor(principal, await authorityKeptIn(id));
    const opened = await openStoredKeystore(principal, target);
    const { store, summary, keyPassword, warnings = [], ...edit } = await apply(opened);
    const entry = edit.alias === undefined ? undefined : findEntry(store, edit.alias);
    const alias = entry && shownAlias(entry.alias);
    const next = await prepareRevision(
      principal,
      opened,
      store,
      summary,
      alias === undefined || keyPassword === undefined
        ? undefined
        : { alias, password: keyPassword },
    );
    note({
      fingerprint: edit.fingerprint ?? next.sha256,
      details: { alias, ...edit.details, revision: next.revision },
    });

    return commit(async (tx) => {
      // Its key may have become an authority's while this edit was being prepared.
      requireAdminFor(principal, await authorityKeptIn(id));
      await edit.writeFirst?.(tx);
      await next.write(tx);
      const passwords = { ...opened.passwords, store: store.password };
      const newPassword = store.password !== opened.store.password;
      if (newPassword) await lockForEveryone(tx, id);
      if (newPassword || target.password !== undefined)
        await rememberPasswords(tx, principal, id, passwords);
      if (keyPassword !== undefined)
        await rememberPasswords(
          tx,
          principal,
          id,
          withKeyPassword(passwords, entry as Entry, keyPassword),
        );
      return {
        id,
        revision: next.revision,
        summary,
        alias,
        warnings: [...warnings, ...next.warnings],
      };
    });
  });
}

export function quotedAlias(alias: string): string {
  return `"${shownAlias(alias)}"`;
}

/** `"a"` for one entry, and a count for more. */
export function nameOrCount(aliases: readonly string[]): string {
  return aliases.length === 1
    ? quotedAlias(aliases[0] as string)
    : `${aliases.length.toLocaleString("en-US")} entries`;
}

const MAX_AUDITED_ALIASES = 50;

/** For an audit event. The revision's own changes hold the rest. */
export function aliasList(aliases: readonly string[]): string {
  const more = aliases.length - MAX_AUDITED_ALIASES;
  return (
    aliases.slice(0, MAX_AUDITED_ALIASES).map(shownAlias).join(", ") +
    (more > 0 ? ` and ${more} more` : "")
  );
}
