/**
 * Signed OCSP answers, kept under the bytes of their requests. Each use first reads the authority's
 * version from the database, so a revocation on any instance shows in the very next answer.
 */
import type { Authority } from "../authorities/record";
import { cached, sharedRead } from "../base/cache";
import { selectRow } from "../base/sql";

export interface SignedAnswer {
  readonly der: Buffer;
  readonly thisUpdate: Date;
  readonly nextUpdate: Date;
  /** False for one that repeats a nonce. */
  readonly reusable: boolean;
}

/** An answer is signed anew after this, so that the one handed out always has most of its life left. */
const KEEP_MS = 60 * 60_000;
const MAX_BYTES = 16 * 1024 * 1024;
/** Roughly what the objects around one answer take, its HTTP headers included. */
const OVERHEAD_BYTES = 1500;

/** `crlChanges` rises in the transaction of every revocation and release. */
type Version = Pick<Authority, "crlChanges" | "certificateId">;

interface Kept extends Version {
  readonly answer: SignedAnswer;
  readonly bytes: number;
}

class AnswerStore {
  readonly entries = new Map<string, Kept>();
  private bytes = 0;

  /** Makes room by dropping the oldest. */
  add(key: string, kept: Kept): void {
    this.remove(key);
    this.entries.set(key, kept);
    this.bytes += kept.bytes;
    for (const oldest of this.entries.keys()) {
      if (this.bytes <= MAX_BYTES) break;
      this.remove(oldest);
    }
  }

  private remove(key: string): void {
    this.bytes -= this.entries.get(key)?.bytes ?? 0;
    this.entries.delete(key);
  }
}

const store = (): AnswerStore => cached("OCSP answers", () => new AnswerStore());

const keyOf = (authorityId: string, request: Buffer): string =>
  `${authorityId}/${request.toString("latin1")}`;

function readVersion(id: string): Promise<Version | undefined> {
  return selectRow<Version>`
    SELECT "crlChanges", "certificateId" FROM "Authority"
    WHERE "id" = ${id} AND "sealedKey" IS NOT NULL`;
}

/** `authority` is its row as it was read before the statuses in `answer`. */
export function keepAnswer(authority: Authority, request: Buffer, answer: SignedAnswer): void {
  store().add(keyOf(authority.id, request), {
    answer,
    crlChanges: authority.crlChanges,
    certificateId: authority.certificateId,
    bytes: request.length + answer.der.length + OVERHEAD_BYTES,
  });
}

function isFresh({ thisUpdate, nextUpdate }: SignedAnswer): boolean {
  const now = Date.now();
  const age = now - thisUpdate.getTime();
  // Its age is negative if the clock has been set back.
  return age >= 0 && age < KEEP_MS && now < nextUpdate.getTime();
}

/** The answer that was kept for this request, if it still holds. */
export async function currentAnswer(
  authorityId: string,
  request: Buffer,
): Promise<SignedAnswer | undefined> {
  const kept = store().entries.get(keyOf(authorityId, request));
  if (!kept || !isFresh(kept.answer)) return undefined;
  const now = await sharedRead(`OCSP version ${authorityId}`, () => readVersion(authorityId));
  const holds = now?.crlChanges === kept.crlChanges && now.certificateId === kept.certificateId;
  return holds ? kept.answer : undefined;
}
