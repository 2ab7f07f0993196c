/**
 * The passwords that one sign-in has given for a keystore. They are sealed under the sign-in's
 * cookie, of which the database holds only a hash, so that any instance can use them and no copy of
 * the database can.
 */
import { hkdfSync } from "node:crypto";
import type { Principal, SignIn } from "../access/principal";
import { db, toBuffer, toBytes, type Transaction, transaction } from "../base/db";
import { latestPossible } from "../base/scheduler";
import { KEY_BYTES, seal, unseal } from "../base/sealing/seal";

const IDLE_MS = 15 * 60_000;
/** Sealed text is padded to a multiple of this, so that its length says little about a password's. */
const PADDING = 256;

export interface UnlockPasswords {
  readonly store: string | undefined;
  /** By `keyDigest`, which survives a rename or a clone. */
  readonly keys: Readonly<Record<string, string>>;
}

/** As JSON, ready to be sealed. */
export function padded(passwords: UnlockPasswords | string): Buffer {
  const text = Buffer.from(JSON.stringify(passwords));
  return Buffer.concat([text, Buffer.alloc(PADDING - (text.length % PADDING), " ")]);
}

function sealingKey({ id, secret }: SignIn): Buffer {
  return Buffer.from(hkdfSync("sha256", secret, id, "keystore unlock", KEY_BYTES));
}

/** Also starts the idle time again. Does nothing for a token, which has no sign-in to keep them for. */
export async function rememberPasswords(
  tx: Transaction,
  { signIn }: Principal,
  keystoreId: string,
  passwords: UnlockPasswords,
): Promise<void> {
  if (!signIn) return;
  const data = {
    sealed: toBytes(seal(sealingKey(signIn), padded(passwords), keystoreId)),
    expiresAt: new Date(Date.now() + IDLE_MS),
  };
  const key = { sessionId: signIn.id, keystoreId };
  await tx.unlock.upsert({
    where: { sessionId_keystoreId: key },
    create: { ...key, ...data },
    update: data,
  });
}

export async function recallPasswords(
  { signIn }: Principal,
  keystoreId: string,
): Promise<UnlockPasswords | undefined> {
  if (!signIn) return undefined;
  const row = await db().unlock.findFirst({
    where: { sessionId: signIn.id, keystoreId, expiresAt: { gt: new Date() } },
  });
  const text = row && unseal(sealingKey(signIn), toBuffer(row.sealed), keystoreId);
  return text ? (JSON.parse(text.toString()) as UnlockPasswords) : undefined;
}

/** Starts the idle time again, without bringing back an unlock that has just been ended. */
export async function touchPasswords({ signIn }: Principal, keystoreId: string): Promise<void> {
  if (!signIn) return;
  await transaction((tx) =>
    tx.unlock.updateMany({
      where: { sessionId: signIn.id, keystoreId },
      data: { expiresAt: new Date(Date.now() + IDLE_MS) },
    }),
  );
}

export async function forgetPasswords(
  tx: Transaction,
  { signIn }: Principal,
  keystoreId: string,
): Promise<void> {
  if (signIn) await tx.unlock.deleteMany({ where: { sessionId: signIn.id, keystoreId } });
}

/** For when the file's password may have changed. */
export async function lockForEveryone(tx: Transaction, keystoreId: string): Promise<void> {
  await tx.unlock.deleteMany({ where: { keystoreId } });
}

export async function unlockedKeystores({ signIn }: Principal): Promise<Set<string>> {
  const where = { sessionId: signIn?.id ?? "", expiresAt: { gt: new Date() } };
  return new Set(
    (await db().unlock.findMany({ where, select: { keystoreId: true } })).map(
      (row) => row.keystoreId,
    ),
  );
}

export async function forgetIdleUnlocks(): Promise<void> {
  await transaction((tx) => tx.unlock.deleteMany({ where: { expiresAt: { lt: new Date() } } }));
}

export async function endOverlongUnlocks(tx: Transaction): Promise<void> {
  await tx.unlock.deleteMany({ where: { expiresAt: { gt: latestPossible(IDLE_MS) } } });
}
