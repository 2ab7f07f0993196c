/**
 * The PIN of an online authority's token. Nobody watches when it is used, and a few wrong tries lock a
 * token, so all instances and all of the token's authorities take turns, and stop at the first refusal.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import type { TokenSession } from "@/lib/pkcs11/session";
import { describeToken } from "@/lib/pkcs11/slots";
import type { HardwareToken } from "../base/database/generated/sqlite/client";
import { db, toBuffer, toBytes, transaction, type Transaction } from "../base/db";
import { runtime } from "../base/runtime";
import { latestPossible } from "../base/scheduler";
import { hardwareTokenId, requireSpareTry, type TokenName } from "./connect";

const POLL_MS = 100;

const purposeOf = (tokenId: string): string => `hardware token PIN ${tokenId}`;

export async function recordHardwareToken(tx: Transaction, token: TokenName): Promise<string> {
  const id = hardwareTokenId(token);
  const create = { id, label: token.label, serial: token.serial };
  await tx.hardwareToken.upsert({ where: { id }, create, update: {} });
  return id;
}

/** Takes an authority online with a PIN that its token has just accepted. Its neighbours get it too. */
export async function sealPin(
  tx: Transaction,
  { authorityId, tokenId, pin }: { authorityId: string; tokenId: string; pin: string },
): Promise<void> {
  const sealedKey = toBytes(runtime().keyring.seal(Buffer.from(pin), purposeOf(tokenId)));
  await tx.authority.updateMany({
    where: { hardwareTokenId: tokenId, OR: [{ id: authorityId }, { sealedKey: { not: null } }] },
    data: { sealedKey },
  });
  await tx.hardwareToken.updateMany({
    where: { id: tokenId },
    data: { pinRefused: false, loginUntil: null },
  });
}

/** A token's row is never deleted. */
export async function requireHardwareToken(id: string): Promise<HardwareToken> {
  return (await db().hardwareToken.findUnique({ where: { id } })) as HardwareToken;
}

function pinRefusedError({ label }: HardwareToken): KeyloftError {
  return new KeyloftError(
    "unavailable",
    `The token "${visible(label)}" refused the stored PIN, which will not be tried again. An admin can enter the new PIN on the authority's page.`,
  );
}

export function requirePinNotRefused(token: HardwareToken): void {
  if (token.pinRefused) throw pinRefusedError(token);
}

interface LoginTurn {
  /** As it was before the turn was taken. */
  readonly token: HardwareToken;
  readonly until: Date;
  readonly pin: string;
}

/** Undefined while another has the turn. The PIN is read with it, as an admin may just have changed it. */
async function takeTurn(tokenId: string, authorityId: string): Promise<LoginTurn | undefined> {
  // Two calls to the token, and a write.
  const turnMs = 2 * runtime().config.pkcs11TimeoutMs + 5000;
  const readIfFree = async (): Promise<HardwareToken | undefined> => {
    const token = await requireHardwareToken(tokenId);
    requirePinNotRefused(token);
    const until = token.loginUntil;
    return until && until > new Date() && until < latestPossible(turnMs) ? undefined : token;
  };
  if (!(await readIfFree())) return undefined;
  return transaction(async (tx) => {
    const token = await readIfFree();
    if (!token) return undefined;
    const { sealedKey } = (await db().authority.findUnique({ where: { id: authorityId } })) ?? {};
    if (!sealedKey) throw new KeyloftError("conflict", "The authority was taken offline just now.");
    const pin = runtime().keyring.open(toBuffer(sealedKey), purposeOf(tokenId)).toString();
    const until = new Date(Date.now() + turnMs);
    await tx.hardwareToken.updateMany({ where: { id: tokenId }, data: { loginUntil: until } });
    return { token, until, pin };
  });
}

export async function logInWithSealedPin(
  session: TokenSession,
  tokenId: string,
  authorityId: string,
): Promise<void> {
  requireSpareTry(session.token);
  let turn: LoginTurn | undefined;
  while (!(turn = await takeTurn(tokenId, authorityId))) await sleep(POLL_MS);
  const { token, until, pin } = turn;
  const endTurn = (data: Partial<HardwareToken>): Promise<unknown> =>
    transaction((tx) =>
      tx.hardwareToken.updateMany({ where: { id: tokenId, loginUntil: until }, data }),
    );
  let refused: boolean;
  try {
    // The last try had no answer, but the token knows whether it was wrong.
    refused =
      token.loginUntil !== null &&
      (await describeToken(session.pkcs11, session.token.slot)).wrongPinSinceLogin;
    if (!refused) await session.logIn(pin);
  } catch (error) {
    refused = isKeyloftError(error, "wrong-password");
    if (!refused) {
      await endTurn({ loginUntil: new Date(0) });
      throw error;
    }
  }
  await endTurn({ loginUntil: null, pinRefused: refused });
  if (refused) throw pinRefusedError(token);
}
