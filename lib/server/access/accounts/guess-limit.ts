import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { db, transaction, type Transaction } from "../../base/db";
import { hashToken } from "../../base/sealing/token";
import { ATTEMPT_WINDOW_MS } from "../stranger-failures";

/** A subject's count as it will be with one more guess. Throws if it has none left. */
async function withOneMoreGuess(
  subject: string,
  allowed: number,
): Promise<{ count: number; resetsAt: Date }> {
  const now = Date.now();
  const row = await db().attempt.findUnique({ where: { subject } });
  if (!row || row.resetsAt.getTime() <= now) {
    return { count: 1, resetsAt: new Date(now + ATTEMPT_WINDOW_MS) };
  }
  if (row.count < allowed) return { count: row.count + 1, resetsAt: row.resetsAt };
  const minutes = Math.ceil((row.resetsAt.getTime() - now) / 60_000);
  throw new KeyloftError("rate-limited", `Too many wrong passwords. Try again in ${minutes} min.`);
}

/**
 * Allows each subject so many `wrong-password` failures in 15 minutes. A guess is counted before it
 * is tried and given back unless it was wrong, so that guesses sent together cannot pass the limit.
 */
export async function limitGuesses<T>(
  limits: Readonly<Record<string, number>>,
  guess: () => Promise<T>,
): Promise<T> {
  // Hashed, because a subject may be a password typed into the email field.
  const subjects = Object.entries(limits).map(
    ([name, allowed]) => [hashToken(name), allowed] as const,
  );
  // Once without the write lock, so that whoever is locked out cannot hold up other writers.
  for (const [subject, allowed] of subjects) await withOneMoreGuess(subject, allowed);
  await transaction(async (tx) => {
    for (const [subject, allowed] of subjects) {
      const data = await withOneMoreGuess(subject, allowed);
      await tx.attempt.upsert({ where: { subject }, create: { subject, ...data }, update: data });
    }
  });
  let wrong = false;
  try {
    return await guess();
  } catch (error) {
    wrong = isKeyloftError(error, "wrong-password");
    throw error;
  } finally {
    if (!wrong) {
      const where = { subject: { in: subjects.map(([subject]) => subject) }, count: { gt: 0 } };
      await transaction((tx) =>
        tx.attempt.updateMany({ where, data: { count: { decrement: 1 } } }),
      );
    }
  }
}

export async function forgetGuesses(tx: Transaction, name: string): Promise<void> {
  await tx.attempt.deleteMany({ where: { subject: hashToken(name) } });
}
