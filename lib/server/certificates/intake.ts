/**
 * The certificates that one change brings. Thousands would keep every other writer waiting, so they are
 * staged ahead of it in transactions of their own, and removed again unless it commits. Nothing shows
 * a certificate until an entry refers to it.
 */
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { KeyloftError } from "@/lib/pki/base/error";
import { ownerIdOf, type Principal } from "../access/principal";
import { db, transaction, type Transaction } from "../base/db";
import { runtime } from "../base/runtime";
import { execute } from "../base/sql";
import { certificateBatches } from "./batches";
import { type CertificateRow, storeCertificates } from "./store";
import { removeFromIndex } from "./word-index";

/** Fewer than this go into the change's own transaction, which they lengthen by a tenth of a second. */
const MAX_WAITING = 1500;
const AT_ONCE = 400;
/** How long one transaction stores them. Each rewrites much of every index, so short ones cost far more. */
const TURN_MS = 700;
const POLL_MS = 5;
/** A staging that has made no progress for this long belongs to an instance that has died. */
const SILENT_MS = 5 * 60_000;
/** As `touchedAt`, it keeps the change from committing while its certificates are removed. */
const GIVEN_UP = new Date(0);

async function discard(id: string): Promise<void> {
  for await (const batch of certificateBatches({ stagedBy: { contains: id } })) {
    await transaction(async (tx) => {
      // Whoever else has begun to use one has changed `stagedBy`.
      const where = { searchId: { in: batch }, stagedBy: id };
      const unused = await db().certificate.findMany({ where, select: { searchId: true } });
      await removeFromIndex(
        tx,
        unused.flatMap(({ searchId }) => searchId ?? []),
      );
      await tx.certificate.deleteMany({ where });
      await execute(tx)`UPDATE "Certificate" SET "stagedBy" = replace("stagedBy", ${id}, '')
        WHERE "searchId" IN (${batch})`;
    });
  }
  await transaction((tx) => tx.staging.deleteMany({ where: { id } }));
}

async function giveUp(where: { id: string } | { touchedAt: { lt: Date } }): Promise<void> {
  if ((await db().staging.count({ where })) === 0) return;
  await transaction((tx) => tx.staging.updateMany({ where, data: { touchedAt: GIVEN_UP } }));
  for (const { id } of await db().staging.findMany({ where: { ...where, touchedAt: GIVEN_UP } }))
    await discard(id);
}

export function discardSilentStagings(): Promise<void> {
  return giveUp({ touchedAt: { lt: new Date(Date.now() - SILENT_MS) } });
}

export interface Progress {
  readonly done: number;
  readonly total: number;
}

/** How many entries this person's newest large change has dealt with. Undefined if none is under way. */
export async function progressOf(principal: Principal): Promise<Progress | undefined> {
  const row = await db().staging.findFirst({
    where: { ownerId: ownerIdOf(principal), touchedAt: { gt: new Date(Date.now() - SILENT_MS) } },
    orderBy: { touchedAt: "desc" },
    select: { done: true, total: true },
  });
  return row ?? undefined;
}

export class CertificateIntake {
  private readonly id = randomUUID();
  private waiting: CertificateRow[] = [];
  private done = 0;
  private isComplete = false;
  /** Undefined until there are too many for the change's own transaction. */
  private staging: Promise<void> | undefined;

  /** `total` is the number of entries that the certificates come from. */
  constructor(
    private readonly principal: Principal,
    private readonly total: number,
  ) {}

  /** `done` says how many entries have been dealt with. It waits only while the database lags behind. */
  async add(rows: readonly CertificateRow[], done: number): Promise<void> {
    this.waiting = this.waiting.concat(rows);
    this.done = done;
    while (this.waiting.length >= MAX_WAITING)
      await Promise.race([(this.staging ??= this.startStaging()), sleep(POLL_MS)]);
  }

  /** Call it after the last `add`, before the transaction opens. */
  async settle(): Promise<void> {
    this.isComplete = true;
    await this.staging;
  }

  async write(tx: Transaction): Promise<void> {
    if (!this.staging) return storeCertificates(tx, this.waiting);
    await this.touch(tx);
    await tx.staging.deleteMany({ where: { id: this.id } });
  }

  private startStaging(): Promise<void> {
    const staging = this.stage();
    runtime().database.whenWorkEnds(async () => {
      this.waiting = [];
      await this.settle().catch(() => {});
      await giveUp({ id: this.id });
    });
    // `add` or `settle` reports a failure.
    staging.catch(() => {});
    return staging;
  }

  /** Stores certificates as they come, so that few are in memory, and both threads are at work. */
  private async stage(): Promise<void> {
    const { id, done, total } = this;
    const data = { id, ownerId: ownerIdOf(this.principal), done, total, touchedAt: new Date() };
    await transaction((tx) => tx.staging.create({ data }));
    const hasMore = (): boolean => this.waiting.length > 0 || !this.isComplete;
    while (hasMore()) {
      await transaction(async (tx) => {
        const started = performance.now();
        while (hasMore() && performance.now() - started < TURN_MS) {
          if (this.waiting.length === 0) await sleep(POLL_MS);
          else await storeCertificates(tx, this.waiting.splice(0, AT_ONCE), id);
        }
        await this.touch(tx);
      });
    }
  }

  private async touch(tx: Transaction): Promise<void> {
    const { count } = await tx.staging.updateMany({
      where: { id: this.id, touchedAt: { gt: GIVEN_UP } },
      data: { done: this.done, touchedAt: new Date() },
    });
    if (count === 0)
      throw new KeyloftError("unavailable", "This took too long, so nothing was saved. Try again.");
  }
}
