/** Every source of tasks. */
import { db } from "../../base/db";
import { certificatesInUseFor } from "../../certificates/visibility";
import {
  ailingAuthorities,
  crlsToSign,
  expiringIssued,
  hardwareOutages,
  overdueAcme,
  weakIssuedTasks,
} from "./authorities";
import { expiringChains, missingChains } from "./chains";
import {
  expiringServed,
  expiringTokens,
  staleServers,
  troubledHosts,
  unreachableServers,
  weakServedTasks,
} from "./delivery";
import {
  awaitedReplies,
  expiringKeys,
  expiringTrusted,
  failingRenewals,
  revokedKeys,
  weakEntryTasks,
} from "./entries";
import { dueBefore, type TaskReader } from "./task";

/** Starts from the index of weak certificates, since they are few among the entries. */
const weakKeys: TaskReader = async ({ principal, publicRoots, about, window }) => {
  const rows = await db().certificate.findMany({
    where: {
      ...certificatesInUseFor(principal),
      weak: true,
      notAfter: { gte: dueBefore() },
      sha256: { ...about, notIn: publicRoots },
    },
    orderBy: [{ notAfter: "asc" }, { sha256: "asc" }],
    select: { sha256: true },
    ...window,
  });
  if (rows.length === 0) return [];
  const sha256s = rows.map(({ sha256 }) => sha256);
  const finders = [weakEntryTasks, weakIssuedTasks, weakServedTasks];
  const tasks = (await Promise.all(finders.map((find) => find(principal, sha256s)))).flat();
  return sha256s.map((sha256) => tasks.filter(({ subjectId }) => subjectId === sha256));
};

/** Their names are stored with what is set aside, so they never change. */
export const TASK_LISTS = {
  failing: { title: "Failing renewals", read: failingRenewals },
  outages: { title: "Authorities that cannot sign", read: hardwareOutages },
  crls: { title: "CRLs to sign", read: crlsToSign },
  authorities: { title: "Authorities", read: ailingAuthorities },
  revoked: { title: "Keys whose certificate was revoked", read: revokedKeys },
  keys: { title: "Keys to renew", read: expiringKeys },
  replies: { title: "Awaited replies", read: awaitedReplies },
  issued: { title: "Issued certificates to renew", read: expiringIssued },
  acme: { title: "Late ACME clients", read: overdueAcme },
  chains: { title: "Chains that expire", read: expiringChains },
  unchained: { title: "Missing chains", read: missingChains },
  hosts: { title: "Hosts in trouble", read: troubledHosts },
  stale: { title: "Servers on an old certificate", read: staleServers },
  unreachable: { title: "Unreachable servers", read: unreachableServers },
  served: { title: "Served certificates that expire", read: expiringServed },
  tokens: { title: "Tokens that expire", read: expiringTokens },
  weak: { title: "Weak keys", read: weakKeys },
  trusted: { title: "Trusted certificates that expire", read: expiringTrusted },
} as const satisfies Record<string, { title: string; read: TaskReader }>;

export type TaskList = keyof typeof TASK_LISTS;
export const TASK_LIST_NAMES = Object.keys(TASK_LISTS) as TaskList[];
