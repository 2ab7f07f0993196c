/** Sends the alerts that wait in the database. Each channel is a queue of its own. */
import type { Alert, Delivery, Prisma } from "../base/database/generated/sqlite/client";
import { db, transaction, type Transaction } from "../base/db";
import { publicError } from "../base/failure";
import { runtime } from "../base/runtime";
import { readSetting } from "../base/settings";
import type { SendFailure } from "./channels/message";
import { sendToChannel } from "./channels/send";
import { ALERT_SETTINGS, type AlertSettings, type Channel } from "./channels/stored-settings";
import { isPaused, obeyReceiver } from "./hook-state";

const MINUTE_MS = 60_000;
/** The wait after each failure, in minutes: nearly three days in all. */
const RETRY_MINUTES = [0.5, 2, 5, 15, 30, 60, 120, 240, 480, 720, 720, 1440];
/** Each wait is up to this share shorter, so that alerts which failed together do not return together. */
const RETRY_JITTER = 0.1;
/** If an instance dies while sending, another takes the alert over after this long. */
const CLAIM_MS = 5 * MINUTE_MS;
/** A mail server may take longer than a claim lasts, so the sender keeps renewing it. */
const RENEW_CLAIM_MS = MINUTE_MS;
/** How long a send may go on after shutdown begins. Service managers allow about 30 seconds. */
const SHUTDOWN_GRACE_MS = 20_000;
const ALERTS_PER_RUN = 5;

/** `attempts` includes the one that this claim is for. */
type ClaimedDelivery = Delivery & { alert: Alert };

const fromNow = (milliseconds: number): Date => new Date(Date.now() + milliseconds);

/** Matches the row only until someone else claims it, or it is settled. */
function stillClaimed({ alertId, channel, attempts }: ClaimedDelivery): Prisma.DeliveryWhereInput {
  return { alertId, channel, attempts, nextAttemptAt: { not: null } };
}

async function claimNext(channel: Channel): Promise<ClaimedDelivery | undefined> {
  const where = { channel, nextAttemptAt: { lte: new Date() } };
  // Usually nothing is due, and that can be seen without the write lock.
  if (!(await db().delivery.findFirst({ where }))) return undefined;
  return transaction(async (tx) => {
    if (isPaused(await readSetting(ALERT_SETTINGS), channel)) return undefined;
    const due = await tx.delivery.findFirst({ where, orderBy: { nextAttemptAt: "asc" } });
    if (!due) return undefined;
    return tx.delivery.update({
      where: { alertId_channel: { alertId: due.alertId, channel } },
      data: { nextAttemptAt: fromNow(CLAIM_MS), attempts: { increment: 1 } },
      include: { alert: true },
    });
  });
}

async function whileRenewingClaim<T>(claim: ClaimedDelivery, work: () => Promise<T>): Promise<T> {
  let renewal: Promise<unknown> = Promise.resolve();
  const renew = (): Promise<unknown> =>
    transaction((tx) =>
      tx.delivery.updateMany({
        where: stillClaimed(claim),
        data: { nextAttemptAt: fromNow(CLAIM_MS) },
      }),
    ).catch((error: unknown) => runtime().log.error({ error }, "An alert's claim was not renewed"));
  const timer = setInterval(() => (renewal = renewal.then(renew)), RENEW_CLAIM_MS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    await renewal;
  }
}

function nextAttemptAt(attempts: number, { permanent, pauseMs = 0 }: SendFailure): Date | null {
  const minutes = RETRY_MINUTES[attempts - 1];
  if (permanent || minutes === undefined) return null;
  return fromNow(Math.max(minutes * MINUTE_MS * (1 - RETRY_JITTER * Math.random()), pauseMs));
}

async function recordFailure(
  tx: Transaction,
  claim: ClaimedDelivery,
  settings: AlertSettings,
  failure: SendFailure,
): Promise<void> {
  const { alert, channel, attempts } = claim;
  const { reason, mailProgress } = failure;
  await tx.delivery.updateMany({
    where: stillClaimed(claim),
    data: { nextAttemptAt: nextAttemptAt(attempts, failure), error: reason },
  });
  if (mailProgress) {
    const content = JSON.stringify({ ...JSON.parse(alert.content), mailProgress });
    await tx.alert.updateMany({ where: { id: alert.id }, data: { content } });
  }
  await obeyReceiver(tx, channel as Channel, settings, failure);
}

async function deliver(claim: ClaimedDelivery, signal: AbortSignal): Promise<void> {
  const { alertId, channel } = claim;
  const { content, ...head } = claim.alert;
  const settings = await readSetting(ALERT_SETTINGS);
  let interrupted = false;
  const failure = await whileRenewingClaim(claim, () =>
    sendToChannel(channel as Channel, settings, { ...head, ...JSON.parse(content) }, { signal }),
  ).catch((error: unknown): SendFailure => {
    interrupted = signal.aborted;
    return { reason: publicError(error).message };
  });

  await transaction(async (tx) => {
    if (interrupted) {
      // The receiver is not at fault, so the attempt does not count and the alert is due at once.
      const data = { nextAttemptAt: new Date(), attempts: { decrement: 1 } };
      await tx.delivery.updateMany({ where: stillClaimed(claim), data });
    } else if (failure) {
      await recordFailure(tx, claim, settings, failure);
    } else {
      const data = { nextAttemptAt: null, deliveredAt: new Date(), error: null };
      await tx.delivery.updateMany({ where: { alertId, channel }, data });
    }
  });
}

/** Sends one alert at a time, so that a receiver's request to pause or stop holds for the next. */
export async function deliverToChannel(channel: Channel, stopping?: AbortSignal): Promise<void> {
  const interrupt = new AbortController();
  let grace: NodeJS.Timeout | undefined;
  const startGrace = (): void => {
    grace = setTimeout(() => interrupt.abort(), SHUTDOWN_GRACE_MS);
  };
  stopping?.addEventListener("abort", startGrace);
  try {
    for (let sent = 0; sent < ALERTS_PER_RUN && !stopping?.aborted; sent++) {
      const claim = await claimNext(channel);
      if (!claim) return;
      await deliver(claim, interrupt.signal);
    }
  } finally {
    stopping?.removeEventListener("abort", startGrace);
    clearTimeout(grace);
  }
}
