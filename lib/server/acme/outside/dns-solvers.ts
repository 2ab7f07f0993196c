/** Publishing dns-01 records, under the address policy. */
import { randomUUID } from "node:crypto";
import { dnsRecordFor, type Solver, type TxtRecord } from "@/lib/peer/acme/challenges";
import { updateTxt } from "@/lib/peer/dns/update";
import { postJson } from "@/lib/peer/post";
import { signedWebhookHeaders } from "@/lib/peer/webhook-signature";
import { KeyloftError } from "@/lib/pki/base/error";
import { connectionOptions } from "../../servers/network";
import type { OutsideDirectory, StoredDns } from "./stored";

/** The receiver may wait for its DNS provider before it answers. */
const WEBHOOK_MS = 60_000;

export async function changeRecord(
  dns: StoredDns,
  action: "add" | "remove",
  record: TxtRecord,
  signal?: AbortSignal,
): Promise<void> {
  if (dns.method === "rfc2136") {
    const server = {
      address: { host: dns.host, port: dns.port },
      key: {
        name: dns.keyName,
        algorithm: dns.algorithm,
        secret: Buffer.from(dns.secret, "base64"),
      },
      connection: { ...(await connectionOptions(false)), signal },
    };
    return updateTxt(server, action, record);
  }
  const id = randomUUID();
  const body = JSON.stringify({ id, type: `dns.${action}`, timestamp: new Date(), data: record });
  const refusal = await postJson(
    new URL(dns.url),
    body,
    signedWebhookHeaders(dns.secret, id, body),
    {
      ...(await connectionOptions(dns.viaProxy)),
      timeoutMs: WEBHOOK_MS,
      signal,
    },
  );
  if (!refusal) return;
  throw new KeyloftError(
    "peer-failed",
    `The DNS webhook did not ${action} ${record.name}. ${refusal.message}`,
  );
}

export function dnsSolver({ dns, waitSeconds }: OutsideDirectory, signal: AbortSignal): Solver {
  return {
    type: "dns-01",
    publish: (proof) => changeRecord(dns, "add", dnsRecordFor(proof), signal),
    // Without the signal: an order that was broken off still clears its records away.
    withdraw: (proof) => changeRecord(dns, "remove", dnsRecordFor(proof)),
    settleMs: waitSeconds * 1000,
  };
}
