import { z } from "zod";
import { formatTarget, parseTarget } from "@/lib/peer/target";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { colonHex } from "@/lib/pki/base/fingerprint";
import { authorize } from "../access/authorize";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { csvHeader, csvRow } from "../base/csv";
import type { WatchedServer } from "../base/database/generated/sqlite/client";
import { db } from "../base/db";
import { queryInput } from "../base/input";
import { type Page, pageInput, readPage } from "../base/paging";
import { containing } from "../certificates/words";
import { serverInput, sightingsAt, type SightingView } from "./observe";
import { checkServer, recordCheck, targetOf } from "./recheck";

export interface WatchedView extends WatchedServer {
  readonly certificate: {
    readonly sha256: string;
    readonly name: string;
    readonly issuerName: string;
    readonly notAfter: Date;
  } | null;
}

const WITH_CERTIFICATE = {
  certificate: { select: { sha256: true, name: true, issuerName: true, notAfter: true } },
};
const HISTORY_LENGTH = 100;
const INTERVAL_HELP = "Choose from 1 minute to 1 week.";

export const watchInput = serverInput.extend({
  everyMinutes: z.coerce
    .number(INTERVAL_HELP)
    .int(INTERVAL_HELP)
    .min(1, INTERVAL_HELP)
    .max(7 * 24 * 60, INTERVAL_HELP)
    .default(60),
});
export const watchedServerInput = z.object({
  id: z
    .string()
    .regex(/^[\w-]+$/)
    .catch(""),
});
export const watchedQuery = z.object({ q: queryInput, page: pageInput });

export async function listWatchedServers(
  principal: Principal,
  { q = "", page }: z.output<typeof watchedQuery>,
): Promise<Page<WatchedView>> {
  authorize(principal, "server.read");
  return readPage(page, (window) =>
    db().watchedServer.findMany({
      where: { target: containing(q) },
      orderBy: [{ failures: "desc" }, { target: "asc" }],
      include: WITH_CERTIFICATE,
      ...window,
    }),
  );
}

export async function watchedServersCsv(
  principal: Principal,
  { q = "" }: z.output<typeof watchedQuery>,
): Promise<string> {
  authorize(principal, "server.read");
  const servers = await db().watchedServer.findMany({
    where: { target: containing(q) },
    orderBy: { target: "asc" },
    include: WITH_CERTIFICATE,
  });
  const rows = servers.map(({ target, checkedAt, error, certificate: seen }) =>
    csvRow([
      target,
      checkedAt?.toISOString(),
      error,
      seen?.name,
      seen?.issuerName,
      seen?.notAfter.toISOString(),
      seen && colonHex(seen.sha256),
    ]),
  );
  return (
    csvHeader(["Server", "Checked", "Failure", "Certificate", "Issuer", "Valid until", "SHA-256"]) +
    rows.join("")
  );
}

async function requireServer(id: string): Promise<WatchedView> {
  const server = await db().watchedServer.findUnique({
    where: { id },
    include: WITH_CERTIFICATE,
  });
  if (!server) throw new KeyloftError("not-found", "This server is not being watched.");
  return server;
}

export async function readWatchedServer(
  principal: Principal,
  input: z.output<typeof watchedServerInput>,
): Promise<WatchedView & { history: SightingView[] }> {
  authorize(principal, "server.read");
  const server = await requireServer(input.id);
  return { ...server, history: await sightingsAt(server.target, HISTORY_LENGTH) };
}

/** The check is not allowed, lacks its proxy, or uses a protocol that gets this address blocked. */
function mustNotBeRepeated({ code, field }: KeyloftError): boolean {
  return code === "address-refused" || code === "configuration" || field === "starttls";
}

/**
 * Checks the server at once, and keeps it even if it is down for now. Watching it again changes how
 * often it is checked. Returns its id.
 */
export function watchServer(
  principal: Principal,
  input: z.output<typeof watchInput>,
): Promise<string> {
  return change(principal, "server.watch", async ({ note, commit }) => {
    const { address, viaProxy, everyMinutes, ...options } = input;
    const target = parseTarget(address, options);
    const key = formatTarget(target);
    note({ object: { type: "server", id: key, name: key }, details: { everyMinutes, viaProxy } });
    const result = await checkServer(target, viaProxy);
    if (isKeyloftError(result) && mustNotBeRepeated(result)) throw result;

    return commit(async (tx) => {
      const schedule = { viaProxy, everyMinutes, nextCheckAt: new Date() };
      const { id } = await tx.watchedServer.upsert({
        where: { target: key },
        create: { target: key, ...target, ...schedule },
        update: schedule,
      });
      await recordCheck(tx, id, result);
      return id;
    });
  });
}

/** Returns why the check failed, if it did. */
export function recheckServer(
  principal: Principal,
  input: z.output<typeof watchedServerInput>,
): Promise<string | undefined> {
  return change(principal, "server.recheck", async ({ note, commit }) => {
    const server = await requireServer(input.id);
    note({ object: { type: "server", id: server.target, name: server.target } });
    const result = await checkServer(targetOf(server), server.viaProxy);
    const failed = isKeyloftError(result);
    note(
      failed
        ? { details: { reached: false, reason: result.code } }
        : { fingerprint: result.row.sha256 },
    );
    return commit(async (tx) => {
      await recordCheck(tx, server.id, result);
      return failed ? result.message : undefined;
    });
  });
}

export function unwatchServer(
  principal: Principal,
  input: z.output<typeof watchedServerInput>,
): Promise<void> {
  return change(principal, "server.unwatch", ({ note, commit }) =>
    commit(async (tx) => {
      const { id, target } = await requireServer(input.id);
      note({ object: { type: "server", id: target, name: target } });
      await tx.watchedServer.delete({ where: { id } });
    }),
  );
}
