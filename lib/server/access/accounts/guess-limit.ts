import { isKeyloftError, KeyloftError } from "@/lib/pki/error";
import { db, transaction, type Transaction } from "../../base/db";
import { hashToken } from "../../base/sealing/token";

const WINDOW_MS = 15 * 60_000;

async function countGuess(tx: Transaction, subject: string, allowed: number): Promise<void> {
  const now = Date.now();
  const row = await db().attempt.findUnique({ where: { subject } });
  const open = row && row.resetsAt.getTime() > now ? row : undefined;
  if (open && open.count >= allowed) {
    const minutes = Math.ceil((open.resetsAt.getTime() - now) / 60_000);
    throw new KeyloftError(
      "rate-limited",
      `Too many wrong passwords. Try again in ${minutes} min.`,
    );
  }
  const data = {
    count: (open?.count ?? 0) + 1,
    resetsAt: open?.resetsAt ?? new Date(now + WINDOW_MS),
  };
  await tx.attempt.upsert({ where: { subject }, create: { subject, ...data }, update: data });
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
  await transaction(async (tx) => {
    for (const [subject, allowed] of subjects) await countGuess(tx, subject, allowed);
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
