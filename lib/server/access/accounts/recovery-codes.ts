/** Single-use codes that stand in for a lost phone. */
import { randomInt } from "node:crypto";
import type { User } from "../../base/database/generated/sqlite/client";
import { transaction, type Transaction } from "../../base/db";
import { hashToken } from "../../base/sealing/token";

const COUNT = 10;
/** Crockford's base32, which has no letters that look like digits. */
const ALPHABET = "0123456789abcdefghjkmnpqrstvwxyz";
/** 80 bits, so a fast hash is enough to make a stolen table useless. */
const LENGTH = 16;

function canonical(typed: string): string {
  const bare = typed
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^a-z\d]/g, "");
  return bare.replaceAll("o", "0").replace(/[il]/g, "1");
}

const hashOf = ({ id }: User, code: string): string => hashToken(`${id} ${canonical(code)}`);

export const isRecoveryCode = (typed: string): boolean => canonical(typed).length === LENGTH;

function generateCode(): string {
  const letters = Array.from({ length: LENGTH }, () => ALPHABET.charAt(randomInt(ALPHABET.length)));
  return letters.join("").replace(/.{4}(?!$)/g, "$&-");
}

/** Returns the new codes, which cannot be shown again. */
export async function replaceRecoveryCodes(tx: Transaction, user: User): Promise<string[]> {
  const codes = Array.from({ length: COUNT }, generateCode);
  await tx.recoveryCode.deleteMany({ where: { userId: user.id } });
  await tx.recoveryCode.createMany({
    data: codes.map((code) => ({ userId: user.id, codeHash: hashOf(user, code) })),
  });
  return codes;
}

/** Whether it was one of theirs, and unused. */
export async function spendRecoveryCode(user: User, typed: string): Promise<boolean> {
  const where = { userId: user.id, codeHash: hashOf(user, typed) };
  return (await transaction((tx) => tx.recoveryCode.deleteMany({ where }))).count > 0;
}
