/** RFC 8555 §6.6. The counts are rows, so they hold across instances. */
import { ATTEMPT_WINDOW_MS, networkOf } from "../access/stranger-failures";
import { inBatches, type Transaction } from "../base/db";
import { hashToken } from "../base/sealing/token";
import { execute, selectRows } from "../base/sql";
import type { AcmeServer } from "./directory";
import { AcmeProblem } from "./problem";

export const LIMIT_WINDOW_MINUTES = ATTEMPT_WINDOW_MS / 60_000;

export interface Limit {
  readonly subject: string;
  readonly allowed: number;
  /** What is counted, as in "orders from this account". */
  readonly what: string;
}

export function accountLimit(settings: AcmeServer, address: string): Limit {
  return {
    subject: hashToken(`acme accounts ${settings.authorityId} ${networkOf(address)}`),
    allowed: settings.accountLimit,
    what: "new accounts from this address",
  };
}

export function orderLimit(settings: AcmeServer, accountId: string): Limit {
  return {
    subject: hashToken(`acme orders ${accountId}`),
    allowed: settings.orderLimit,
    what: "orders from this account",
  };
}

export function failureLimit(settings: AcmeServer, accountId: string, host: string): Limit {
  return {
    subject: hashToken(`acme failures ${accountId} ${host}`),
    allowed: settings.failureLimit,
    what: `failed validations of ${host}`,
  };
}

/** Bounds the events that one account can add to the history without getting a certificate. */
export function mistakeLimit(settings: AcmeServer, accountId: string): Limit {
  return {
    subject: hashToken(`acme mistakes ${accountId}`),
    allowed: settings.orderLimit,
    what: "account changes and refused certificate requests",
  };
}

interface Count {
  count: number;
  readonly resetsAt: Date;
}

/** The counts of some limits, read together. */
export class Tally {
  private readonly changed = new Set<string>();

  private constructor(private readonly counts: Map<string, Count>) {}

  static async read(limits: readonly Limit[]): Promise<Tally> {
    const counts = new Map<string, Count>();
    for (const subjects of inBatches([...new Set(limits.map(({ subject }) => subject))])) {
      const rows = await selectRows<Count & { subject: string }>`
        SELECT * FROM "Attempt" WHERE "subject" IN (${subjects})`;
      for (const { subject, ...count } of rows)
        if (count.resetsAt > new Date()) counts.set(subject, count);
    }
    return new Tally(counts);
  }

  /** The refusal for the first of `limits` that is used up. */
  refusal(limits: readonly Limit[]): AcmeProblem | undefined {
    for (const { subject, allowed, what } of limits) {
      const current = this.counts.get(subject);
      if (!current || current.count < allowed) continue;
      const seconds = Math.max(1, Math.ceil((current.resetsAt.getTime() - Date.now()) / 1000));
      return new AcmeProblem(
        "rateLimited",
        `Too many ${what}: the limit is ${allowed} in ${LIMIT_WINDOW_MINUTES} minutes. Try again in ${Math.ceil(seconds / 60)} min, or ask an admin to raise it.`,
        { headers: { "retry-after": String(seconds) } },
      );
    }
    return undefined;
  }

  add({ subject }: Limit): void {
    const current = this.counts.get(subject);
    if (current) current.count++;
    else this.counts.set(subject, { count: 1, resetsAt: new Date(Date.now() + ATTEMPT_WINDOW_MS) });
    this.changed.add(subject);
  }

  /** In the transaction that it was read in. */
  async save(tx: Transaction): Promise<void> {
    for (const subject of this.changed) {
      const { count, resetsAt } = this.counts.get(subject) as Count;
      await execute(tx)`
        INSERT INTO "Attempt" ("subject", "count", "resetsAt") VALUES (${subject}, ${count}, ${resetsAt})
        ON CONFLICT ("subject") DO UPDATE SET "count" = ${count}, "resetsAt" = ${resetsAt}`;
    }
  }
}

export async function requireRoom(limits: readonly Limit[]): Promise<void> {
  const refusal = (await Tally.read(limits)).refusal(limits);
  if (refusal) throw refusal;
}

export async function countAgainst(tx: Transaction, limit: Limit): Promise<void> {
  const tally = await Tally.read([limit]);
  tally.add(limit);
  await tally.save(tx);
}
