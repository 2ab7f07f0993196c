/** What revoking costs the server under a long CRL, beside the same under one a tenth as long. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "@/e2e/support/script";
import { parseCrl } from "@/lib/pki/objects/crl";
import { Server } from "@/testing/server";
import { alternate, type Benchmark, compare } from "./measure";

const REVOCATIONS = 200;
const SHORT_CRL = 200;
const CLIENTS = 8;

/** User and system time, which proc(5) counts in hundredths of a second. */
function cpuMs(pid: number | undefined): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1]?.split(" ") ?? [];
  const [utime, stime] = fields.slice(11);
  return (Number(utime) + Number(stime)) * 10;
}

async function issueMany(script: Script, authority: string, count: number): Promise<string[]> {
  const ids: string[] = [];
  while (ids.length < count) {
    const batch = Array.from({ length: CLIENTS }, () =>
      script.issue(authority, "host.example.test"),
    );
    ids.push(...(await Promise.all(batch)).map(({ id }) => id));
  }
  return ids;
}

/** Returns the round: it revokes, reports the CPU time of that, and puts the CRL back to `entries`. */
async function prepareRound(server: Server, entries: number): Promise<() => Promise<number>> {
  const script = new Script(server.url, server.token());
  const authority = await script.createAuthority();
  for (let listed = 0; listed < entries; listed += SHORT_CRL) {
    const ids = await issueMany(script, authority, SHORT_CRL);
    await script.call("/issued/revoke", { ids, reason: "superseded" });
  }
  const ids = await issueMany(script, authority, REVOCATIONS);
  return async () => {
    const before = cpuMs(server.pid);
    for (const id of ids) await script.call(`/issued/${id}/revoke`, { reason: "certificateHold" });
    const spent = cpuMs(server.pid) - before;
    const crl = await (await fetch(`${server.url}/pki/${authority}/ca.crl`)).arrayBuffer();
    assert.equal(parseCrl(Buffer.from(crl)).entries.length, entries + REVOCATIONS);
    // Behind the server's back, since releasing each would take longer than the round.
    server.sql(
      `UPDATE "IssuedCertificate" SET "revokedAt" = NULL, reason = NULL WHERE reason = 'certificateHold'`,
    );
    await script.call(`/authorities/${authority}/crl`, {});
    return spent;
  };
}

export const revoking: Benchmark = async function* (folder) {
  if (process.platform !== "linux") return yield "Skipped revoking: it reads CPU time from /proc.";
  const start = (name: string): Promise<Server> =>
    Server.start({ KEYLOFT_DATA_DIR: join(folder, name), KEYLOFT_LOG_LEVEL: "info" });
  const [long, short] = [await start("long"), await start("short")];
  try {
    const pairs = await alternate(
      3,
      await prepareRound(long, SHORT_CRL * 10),
      await prepareRound(short, SHORT_CRL),
    );
    const work = `${REVOCATIONS} revocations: CPU with a CRL of 2,000 entries against 200`;
    yield { work, unit: "ms", ...compare(pairs), target: { atMost: 1.5 } };
  } finally {
    await Promise.all([long.stop(), short.stop()]);
  }
};
