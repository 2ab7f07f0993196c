/**
 * RFC 8555 §6.5. A nonce carries its time and a MAC, so making one writes nothing and any instance
 * knows it. Only its use is stored.
 */
import { createHmac, hkdfSync, randomUUID, timingSafeEqual } from "node:crypto";
import { insertRows } from "../base/bulk-insert";
import { cached } from "../base/cache";
import type { Transaction } from "../base/db";
import { groupCommit } from "../base/group-commit";
import { runtime } from "../base/runtime";
import { latestPossible } from "../base/scheduler";
import { selectRows } from "../base/sql";
import { AcmeProblem } from "./problem";

export const NONCE_LIFETIME_MS = 60 * 60_000;

const TIME_DIGITS = 12;
const MAC_DIGITS = 24;
/** Hex is also base64url, has one spelling, and sorts alike under every collation. */
const NONCE = /^[\da-f]{68}$/;

const timePrefix = (ms: number): string => ms.toString(16).padStart(TIME_DIGITS, "0");

function macOf(text: string): string {
  // The audit key is the one that a rotation keeps, so instances agree on it throughout.
  const key = cached("acme nonce key", () =>
    Buffer.from(hkdfSync("sha256", runtime().keyring.auditKey, "", "acme nonce", 32)),
  );
  return createHmac("sha256", key).update(text).digest("hex").slice(0, MAC_DIGITS);
}

export function newNonce(): string {
  const text = timePrefix(Date.now()) + randomUUID().replaceAll("-", "");
  return text + macOf(text);
}

function badNonce(fault: string): AcmeProblem {
  return new AcmeProblem(
    "badNonce",
    `The nonce ${fault}. Send the request again with the one in this answer's Replay-Nonce header.`,
  );
}

/** That it is ours and in date. Whether it has been used is for `spendNonce` to find. */
export function requireFreshNonce(nonce: string | undefined): string {
  if (!nonce) throw badNonce("is missing");
  const [text, mac] = [nonce.slice(0, -MAC_DIGITS), nonce.slice(-MAC_DIGITS)];
  if (!NONCE.test(nonce) || !timingSafeEqual(Buffer.from(mac), Buffer.from(macOf(text))))
    throw badNonce("did not come from this server");
  const madeAt = parseInt(nonce.slice(0, TIME_DIGITS), 16);
  if (madeAt < Date.now() - NONCE_LIFETIME_MS || madeAt > latestPossible().getTime())
    throw badNonce("has expired");
  return nonce;
}

/** Says of each nonce whether this was its first use. */
const recordUse = groupCommit(async (tx, nonces: string[]) => {
  const stored = await selectRows<{
    nonce: string;
  }>`SELECT "nonce" FROM "AcmeNonce" WHERE "nonce" IN (${nonces})`;
  const used = new Set(stored.map(({ nonce }) => nonce));
  const isFirst = nonces.map((nonce, at) => !used.has(nonce) && nonces.indexOf(nonce) === at);
  const rows = nonces.filter((_, at) => isFirst[at]).map((nonce) => ({ nonce }));
  await insertRows(tx, "AcmeNonce", rows);
  return isFirst;
});

/** It writes, so call it only once the request's sender is known. */
export async function spendNonce(nonce: string): Promise<void> {
  if (!(await recordUse(nonce))) throw badNonce("has been used");
}

/** Waits a second lifetime, so that an instance whose clock is behind still finds the row. */
export async function forgetOldNonces(tx: Transaction): Promise<void> {
  const nonce = { lt: timePrefix(Date.now() - 2 * NONCE_LIFETIME_MS) };
  await tx.acmeNonce.deleteMany({ where: { nonce } });
}
