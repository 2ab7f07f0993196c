/** A task is a row of the overview: something that is wrong or soon will be, which one action ends. */
import type { Action } from "../../access/actions";
import type { AuditObject } from "../../access/audit-chain";
import type { Principal } from "../../access/principal";
import { inDays } from "../../base/days";
import type { Place } from "../places";

/** Each kind of task, with the grant that ending it takes. Setting it aside takes the same. */
export const TASK_KINDS = {
  "key-expiring": { title: "Renew", needs: "entry.renew" },
  "key-weak": { title: "Replace the weak key", needs: "entry.renew" },
  "key-revoked": { title: "Replace the revoked certificate", needs: "entry.renew" },
  "reply-awaited": { title: "Import the reply", needs: "key.reply" },
  "renewal-failing": { title: "Unattended renewal is failing", needs: "entry.renew" },
  "chain-expiring": { title: "An issuer in the chain expires", needs: "key.repair-chain" },
  "chain-missing": { title: "The chain is missing", needs: "key.repair-chain" },
  "issued-expiring": { title: "Renew", needs: "certificate.renew" },
  "issued-weak": { title: "Replace the weak key", needs: "certificate.renew" },
  "acme-overdue": { title: "An ACME client has not renewed", needs: "certificate.renew" },
  "authority-expiring": { title: "Renew the authority", needs: "authority.renew" },
  "authority-down": { title: "An authority cannot sign", needs: "authority.online" },
  "authority-weak": { title: "Replace the authority", needs: "authority.create" },
  "authority-waiting": { title: "Import the reply", needs: "authority.certify" },
  "crl-lapsed": { title: "The CRL has expired", needs: "crl.publish" },
  "crl-not-yet-valid": { title: "The CRL is not valid yet", needs: "crl.publish" },
  "crl-stale": { title: "The CRL lacks changes", needs: "crl.publish" },
  "crl-due": { title: "A new CRL is due", needs: "crl.publish" },
  "host-stopped": { title: "A host has stopped fetching", needs: "host.forget" },
  "host-behind": { title: "A host lacks the newest revision", needs: "host.forget" },
  "server-stale": { title: "A server presents the old certificate", needs: "entry.untie" },
  "server-unreachable": { title: "A server cannot be reached", needs: "server.watch" },
  "server-expiring": { title: "A server's certificate expires", needs: "server.watch" },
  "server-weak": { title: "A server's key is weak", needs: "server.watch" },
  "token-expiring": { title: "Extend the token", needs: "token.extend" },
  "trusted-expiring": { title: "A trusted certificate expires", needs: "entry.delete" },
  "trusted-authority": { title: "Trust the renewed authority", needs: "certificate.trust" },
  "trusted-weak": { title: "A trusted certificate's key is weak", needs: "entry.delete" },
} as const satisfies Record<string, { title: string; needs: Action }>;

export type TaskKind = keyof typeof TASK_KINDS;

export interface Task {
  readonly kind: TaskKind;
  /** What its list looks it up by: see `TaskQuery.about`. */
  readonly subjectId: string;
  /** With the place, it tells this task from others of its kind. If it changes, the task is a new one. */
  readonly state: string;
  /** Of the certificate, authority, host, server or token. */
  readonly name: string;
  readonly place: Place | undefined;
  /** What an event about it is filed under. */
  readonly object: AuditObject;
  /** When it ends or ended. */
  readonly expires?: Date;
  /** For what has no end: since when it has been so. */
  readonly since?: Date;
  /** An error, a key's size, an issuer's name or an authority's or service account's id, as its kind calls for. */
  readonly note?: string | null;
}

export interface TaskQuery {
  readonly principal: Principal;
  /** The SHA-256 of the public roots, which are nobody's task. */
  readonly publicRoots: string[];
  /** Only these subjects are wanted. A list that is always short may give the others too. */
  readonly about: { in: string[] } | undefined;
  readonly window: { skip: number; take: number };
}

/** The tasks of each row in the window, most pressing first. A row may turn out to give none. */
export type TaskReader = (query: TaskQuery) => Promise<Task[][]>;

const DUE_DAYS = 30;

/** What expires before this is a task. */
export const dueBefore = (): Date => inDays(DUE_DAYS);

/**
 * Reads outwards from today, into the future and the past by turns, so that years of expired
 * certificates cannot push out what expires tomorrow.
 */
export async function nearestToToday<Row>(
  read: (notAfter: { gte?: Date; lt: Date }, order: "asc" | "desc") => Promise<Row[]>,
  earliest?: Date,
): Promise<Row[][]> {
  const now = new Date();
  const [coming, past] = await Promise.all([
    read({ gte: now, lt: dueBefore() }, "asc"),
    read({ gte: earliest, lt: now }, "desc"),
  ]);
  return Array.from({ length: Math.max(coming.length, past.length) }, (_, index) =>
    [coming[index], past[index]].filter((row) => row !== undefined),
  );
}

/** For a list that is read whole, and so is one row. */
export function inOneRow(read: (principal: Principal) => Promise<Task[]>): TaskReader {
  return async ({ principal, window }) => (window.skip > 0 ? [] : [await read(principal)]);
}

export function inKeystore(
  { id, name }: { id: string; name: string },
  alias?: string,
): Pick<Task, "place" | "object"> {
  return { place: { kind: "entry", id, name, alias }, object: { type: "keystore", id, name } };
}

export function ofAuthority({
  id,
  name,
}: {
  id: string;
  name: string;
}): Pick<Task, "place" | "object"> {
  return { place: { kind: "authority", id, name }, object: { type: "authority", id, name } };
}

export function ofServer({
  id,
  target,
}: {
  id: string;
  target: string;
}): Pick<Task, "place" | "object"> {
  return {
    place: { kind: "server", id, name: target },
    object: { type: "server", id: target, name: target },
  };
}
