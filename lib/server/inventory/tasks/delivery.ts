/** Tasks about the way to a server: the hosts that fetch, their tokens, and what servers present. */
import { twoThirdsThrough } from "@/lib/pki/base/days";
import { expiringInUse } from "../../access/accounts/token-use";
import { may, visibleServers } from "../../access/authorize";
import type { Principal } from "../../access/principal";
import type { Prisma } from "../../base/database/generated/sqlite/client";
import { db } from "../../base/db";
import { listTroubledHosts } from "../../renewal/hosts/hosts";
import { listStaleServers } from "../../renewal/hosts/served";
import { onItsWayOut } from "../../renewal/self-renewing";
import { notInKeyEntry } from "./authorities";
import {
  dueBefore,
  inKeystore,
  inOneRow,
  ofServer,
  type Task,
  type TaskKind,
  type TaskQuery,
  type TaskReader,
} from "./task";

export const troubledHosts = inOneRow(async (principal) =>
  (await listTroubledHosts(principal)).map(({ id, name, keystoreId, keystore, ...host }) => ({
    ...inKeystore({ id: keystoreId, name: keystore.name }),
    kind: host.state === "stopped" ? "host-stopped" : "host-behind",
    subjectId: id,
    state: `${id} ${+host.stateSince}`,
    name,
    since: host.stateSince,
  })),
);

export const staleServers = inOneRow(async (principal) =>
  (await listStaleServers(principal)).map((server) => ({
    ...inKeystore({ id: server.keystoreId, name: server.keystoreName }, server.alias),
    kind: "server-stale",
    subjectId: server.serverId,
    state: `${server.serverId} ${server.certificateId}`,
    name: server.target,
    since: server.renewedAt,
  })),
);

/** A token is its owner's task, and a service account's is the admins'. The scheduler, which tidies what was set aside, sees everyone's. */
export const expiringTokens = inOneRow(async (principal) => {
  const owners: Prisma.ApiTokenWhereInput[] = [{ userId: principal.userId ?? "" }];
  if (may(principal, "token.hand-over")) owners.push({ user: { service: true } });
  const tokens = await db().apiToken.findMany({
    where: { ...expiringInUse(), ...(principal.via !== "schedule" && { OR: owners }) },
    orderBy: { expiresAt: "asc" },
    select: {
      id: true,
      name: true,
      expiresAt: true,
      user: { select: { id: true, service: true } },
    },
  });
  return tokens.map(({ id, name, expiresAt, user }) => ({
    kind: "token-expiring",
    subjectId: id,
    state: `${id} ${+expiresAt}`,
    name,
    place: undefined,
    object: { type: "token", id, name },
    expires: expiresAt,
    note: user.service ? user.id : undefined,
  }));
});

export const unreachableServers: TaskReader = async ({ principal, about, window }) => {
  const servers = await db().watchedServer.findMany({
    where: { id: about, failures: { gt: 0 }, ...visibleServers(principal) },
    orderBy: { target: "asc" },
    select: { id: true, target: true, error: true, certificateId: true },
    ...window,
  });
  return servers.map(({ error, certificateId, ...server }) => [
    {
      ...ofServer(server),
      kind: "server-unreachable",
      subjectId: server.id,
      state: String(certificateId),
      name: server.target,
      note: error,
    },
  ]);
};

/** For certificates that Keyloft only sees served. Any other is the task of its entry or its authority. */
async function servedTasks(
  kind: TaskKind,
  { principal, window }: Pick<TaskQuery, "principal" | "window">,
  which: Prisma.CertificateWhereInput,
): Promise<Task[][]> {
  const servers = await db().watchedServer.findMany({
    where: {
      ...visibleServers(principal),
      certificate: {
        ...which,
        ...notInKeyEntry(principal),
        NOT: onItsWayOut(),
        issued: { none: { revokedAt: null, renewedById: null } },
      },
    },
    orderBy: [{ certificate: { notAfter: "asc" } }, { id: "asc" }],
    select: {
      id: true,
      target: true,
      certificate: {
        select: { sha256: true, name: true, notBefore: true, notAfter: true, keyLabel: true },
      },
    },
    ...window,
  });
  if (servers.length === 0) return [];
  const renewing = await db().sighting.groupBy({
    by: ["target"],
    where: { target: { in: servers.map(({ target }) => target) } },
    having: { target: { _count: { gt: 1 } } },
  });
  return servers.map(({ certificate, ...server }) => {
    if (!certificate) return [];
    // A server that has changed its short-lived certificate before gets the time to do so again.
    const isEarly = kind === "server-expiring" && twoThirdsThrough(certificate) > new Date();
    if (isEarly && renewing.some(({ target }) => target === server.target)) return [];
    const { sha256, name, notAfter: expires, keyLabel: note } = certificate;
    return [{ ...ofServer(server), kind, subjectId: sha256, state: sha256, name, expires, note }];
  });
}

export const expiringServed: TaskReader = (query) =>
  servedTasks("server-expiring", query, { sha256: query.about, notAfter: { lt: dueBefore() } });

export async function weakServedTasks(principal: Principal, sha256s: string[]): Promise<Task[]> {
  const query = { principal, window: { skip: 0, take: 400 } };
  const which = { sha256: { in: sha256s }, notAfter: { gte: dueBefore() } };
  return (await servedTasks("server-weak", query, which)).flat();
}
