/**
 * A new key that waits for an outside authority's reply. It stays out of the file, where a server that
 * names no alias might pick it. It is sealed under the entry's old key as well as the master key, so
 * it takes the same passwords to reach, whatever they are changed to meanwhile.
 */
import { hkdfSync } from "node:crypto";
import { KeyloftError } from "@/lib/pki/base/error";
import { loadPrivateKey, samePublicKey } from "@/lib/pki/keys/keys";
import { parseRequest } from "@/lib/pki/objects/request";
import type { Certificate } from "@/lib/pki/x509/certificate";
import type { AwaitedReply } from "../base/database/generated/sqlite/client";
import { db, toBuffer } from "../base/db";
import { runtime } from "../base/runtime";
import { KEY_BYTES, seal, unseal } from "../base/sealing/seal";
import { shownAlias } from "./aliases";

const purposeOf = (keystoreId: string): string => `waiting key ${keystoreId}`;

/** First from the private number, where Node gives it, since other tools may encode the key anew. */
function sealingKeys(keystoreId: string, oldKey: Buffer): Buffer[] {
  let privateNumber: string | undefined;
  try {
    privateNumber = loadPrivateKey(oldKey).export({ format: "jwk" }).d;
  } catch {
    // JWK has no form for this kind of key.
  }
  return [...(privateNumber ? [privateNumber] : []), oldKey].map((secret) =>
    Buffer.from(hkdfSync("sha256", secret, keystoreId, "waiting key", KEY_BYTES)),
  );
}

/** Both keys are plain PKCS#8. */
export function sealWaitingKey(keystoreId: string, oldKey: Buffer, newKey: Buffer): Buffer {
  const purpose = purposeOf(keystoreId);
  const [key] = sealingKeys(keystoreId, oldKey) as [Buffer];
  return runtime().keyring.seal(seal(key, newKey, purpose), purpose);
}

export function openWaitingKey({ keystoreId, sealedKey }: AwaitedReply, oldKey: Buffer): Buffer {
  const purpose = purposeOf(keystoreId);
  const inner = runtime().keyring.open(toBuffer(sealedKey as Uint8Array), purpose);
  const newKey = sealingKeys(keystoreId, oldKey)
    .map((key) => unseal(key, inner, purpose))
    .find(Boolean);
  if (newKey) return newKey;
  throw new KeyloftError(
    "conflict",
    "The waiting key opens only with the entry's old key as it was stored. Restore the revision from the time of the request.",
  );
}

/** The request of a waiting key that one of these certificates answers. */
export async function requestAnsweredBy(
  keystoreId: string,
  certificates: readonly Certificate[],
  alias?: string,
): Promise<(AwaitedReply & { spki: Buffer }) | undefined> {
  const rows = await db().awaitedReply.findMany({
    where: { keystoreId, alias: alias && shownAlias(alias), sealedKey: { not: null } },
  });
  return rows
    .map((row) => ({ ...row, spki: parseRequest(toBuffer(row.request)).spki }))
    .find(({ spki }) => certificates.some((given) => samePublicKey(given.spki, spki)));
}

export function waitingKeyError(alias: string): KeyloftError {
  return new KeyloftError(
    "conflict",
    `A new key for "${alias}" is waiting for its reply, and would be lost with the old one. Import the reply, or cancel the request first.`,
  );
}

/** `alias` is as the index has it. */
export async function hasWaitingKey(keystoreId: string, alias: string): Promise<boolean> {
  const where = { keystoreId, alias, sealedKey: { not: null } };
  return (await db().awaitedReply.count({ where })) > 0;
}
