/** What each kind of task says, and the one step that ends it. */
import { placeHref } from "@/components/inventory/place";
import { hostsHref, renewHref } from "@/components/keystore/links";
import type { Task, TaskKind } from "@/lib/server/inventory/tasks/task";

export interface TaskWording {
  readonly problem: string;
  readonly step: string;
  /** Undefined for the step that is taken in a dialog: fixing a chain. */
  readonly href: string | undefined;
  /** The step only shows a page, which everyone who sees the task may open. */
  readonly onlyLooks?: boolean;
}

interface Facts {
  /** Of the keystore or authority. */
  readonly id: string;
  readonly alias: string;
  /** The page of the task's place. */
  readonly page: string;
  readonly note: string;
  /** "has expired" or "expires soon". */
  readonly ends: string;
  readonly hasExpired: boolean;
}

const step = (problem: string, label: string, href: string | undefined): TaskWording => ({
  problem,
  step: label,
  href,
});
const look = (problem: string, label: string, href: string): TaskWording => ({
  ...step(problem, label, href),
  onlyLooks: true,
});
const signCrl =
  (problem: string) =>
  ({ page }: Facts): TaskWording =>
    step(problem, "Sign the CRL", `${page}/crl`);

const WORDING: Record<TaskKind, (facts: Facts) => TaskWording> = {
  "key-expiring": ({ id, alias, ends }) =>
    step(`Its certificate ${ends}.`, "Renew", renewHref(id, alias)),
  "key-weak": ({ id, alias, note }) =>
    step(`Its ${note} key is weak.`, "Replace the key", renewHref(id, alias, { newKey: true })),
  "key-revoked": ({ id, alias }) =>
    step("Its certificate was revoked.", "Renew", renewHref(id, alias)),
  "reply-awaited": ({ id, alias, note }) =>
    step(
      `The request that ${note} made waits for its reply.`,
      "Import the reply",
      renewHref(id, alias),
    ),
  "renewal-failing": ({ id, note }) =>
    step(`It has failed to renew itself. ${note}`, "Fix the renewal", `/keystores/${id}/renewal`),
  "chain-expiring": ({ note, ends }) =>
    step(`"${note}", in its chain, ${ends}.`, "Fix the chain", undefined),
  "chain-missing": ({ note }) =>
    step(`The certificate of its issuer, "${note}", is missing.`, "Fix the chain", undefined),
  "issued-expiring": ({ page, ends }) =>
    step(`It ${ends}, and no keystore here has its key.`, "Renew", page),
  "issued-weak": ({ page, note }) => step(`Its ${note} key is weak.`, "Replace the key", page),
  "acme-overdue": ({ id }) =>
    look(
      "Its ACME client should have renewed it by now.",
      "See the client",
      `/authorities/${id}/acme`,
    ),
  "authority-expiring": ({ page, ends }) =>
    step(`The authority ${ends}, and with it all that it issued.`, "Renew", `${page}/renew`),
  "authority-down": ({ page, note }) => look(`It cannot sign. ${note}`, "See the authority", page),
  "authority-weak": ({ note }) =>
    step(
      `Its ${note} key is weak. Make another authority, and retire this one.`,
      "Replace it",
      "/authorities/new",
    ),
  "authority-waiting": ({ page }) =>
    step("The authority waits for an outside root to sign it.", "Import the reply", page),
  "crl-lapsed": signCrl(
    "It has expired, so clients that check refuse all that the authority issued.",
  ),
  "crl-not-yet-valid": signCrl("It was signed while the clock was ahead, so clients refuse it."),
  "crl-stale": signCrl("It lacks the latest changes, so clients do not know of them."),
  "crl-due": signCrl(
    "A new one is due. Once it ends, clients that check refuse all that the authority issued.",
  ),
  "host-stopped": ({ id }) =>
    look("This host has stopped fetching.", "See the host", hostsHref(id)),
  "host-behind": ({ id }) =>
    look("This host has not taken the newest revision.", "See the host", hostsHref(id)),
  "server-stale": ({ id }) =>
    look(
      "It still presents the certificate from before the renewal.",
      "See the server",
      hostsHref(id),
    ),
  "server-unreachable": ({ page, note }) =>
    look(`It cannot be reached. ${note}`, "See the server", page),
  "server-expiring": ({ page, ends }) =>
    look(`It ${ends}, and no keystore here has its key.`, "See the server", page),
  "server-weak": ({ page, note }) => look(`Its ${note} key is weak.`, "See the server", page),
  "token-expiring": ({ ends, hasExpired, note }) =>
    step(
      `This token of ${note ? "a service account" : "yours"} is in use, and ${ends}.`,
      hasExpired ? "Replace it" : "Extend",
      note ? `/settings/people/${note}` : "/settings",
    ),
  "trusted-expiring": ({ page, ends }) =>
    step(`It is trusted here, and ${ends}.`, "Replace or remove", page),
  "trusted-authority": ({ note, ends }) =>
    step(
      `It is trusted here, and ${ends}. Its authority's page offers the renewed one.`,
      "Update trust",
      `/authorities/${note}`,
    ),
  "trusted-weak": ({ page, note }) =>
    step(`It is trusted here, and its ${note} key is weak.`, "Replace or remove", page),
};

export function wordTask({ kind, place, object, note, expires }: Task): TaskWording {
  const hasExpired = expires !== undefined && expires < new Date();
  return WORDING[kind]({
    id: object.id,
    alias: place?.alias ?? "",
    page: place ? placeHref(place) : "",
    note: note ?? "",
    ends: hasExpired ? "has expired" : "expires soon",
    hasExpired,
  });
}
