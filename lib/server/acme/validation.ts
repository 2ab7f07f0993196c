/** Running a challenge, and storing how it went (RFC 8555 §7.5.1). */
import { calculateJwkThumbprint } from "jose";
import { DEFAULT_POLICY } from "@/lib/peer/address-policy";
import type { ConnectionOptions } from "@/lib/peer/connection";
import { type ChallengeType, VALIDATORS } from "@/lib/peer/challenges/validators";
import { waitAtMost } from "@/lib/peer/wait";
import { appendEvent } from "../access/audit-chain";
import { authorityObject, requireAuthority } from "../authorities/record";
import { cached, sharedRead } from "../base/cache";
import type { AcmeOrder } from "../base/database/generated/sqlite/client";
import type { Transaction } from "../base/db";
import { groupCommit } from "../base/group-commit";
import { runtime } from "../base/runtime";
import { execute, selectRows } from "../base/sql";
import { type AccountPost, jwkOf } from "./caller";
import { hostOf } from "./identifiers";
import { type AuthorizationAt, authorizationAt } from "./order-objects";
import {
  type Attempt,
  type Authorization,
  authorizationStatus,
  noSuchOrder,
  type Order,
  orderFromRow,
} from "./order-record";
import { AcmeProblem } from "./problem";
import { countAgainst, failureLimit, requireRoom } from "./rate-limits";

declare module "../base/runtime" {
  interface Wiring {
    /** Where an admin lets Keyloft connect. */
    directConnection(): Promise<ConnectionOptions>;
  }
}

const TIMEOUT_MS = 10_000;
/** Most validations end within this, and the client then has no need to poll. */
const ANSWER_WITHIN_MS = 1000;
/** One that is still `processing` after this long was lost with its instance. */
const LOST_AFTER_MS = TIMEOUT_MS + 5000;
/** For one account on one instance: as many as an order has names. */
const MAX_AT_ONCE = 100;

interface Update {
  readonly post: AccountPost;
  readonly at: AuthorizationAt;
  readonly changes: Pick<Authorization, "attempt" | "deactivated">;
}

/** The first challenge to be answered decides, and a result is final. */
function applies({ at, changes }: Update, order: Order): boolean {
  const current = authorizationAt({ order, index: at.index });
  const status = authorizationStatus(order, current);
  if (changes.deactivated) return status === "pending" || status === "valid";
  return (
    status === "pending" && (!current.attempt || current.attempt.type === changes.attempt?.type)
  );
}

async function recordFailure(tx: Transaction, { post, at, changes }: Update): Promise<void> {
  const { directory, account, principal } = post;
  const { identifier } = authorizationAt(at);
  await countAgainst(tx, failureLimit(directory.settings, account.id, hostOf(identifier)));
  appendEvent(tx, principal, "acme.validate", "failed", {
    object: authorityObject(await requireAuthority(account.authorityId)),
    details: { names: identifier.value, challenge: changes.attempt?.type, reason: "peer-failed" },
  });
}

/** Gives each order as it then stands. */
const storeUpdate = groupCommit(async (tx, updates: Update[]) => {
  const ids = updates.map(({ at }) => at.order.id);
  const rows = await selectRows<AcmeOrder>`SELECT * FROM "AcmeOrder" WHERE "id" IN (${ids})`;
  const orders = new Map<string, Order>(rows.map((row) => [row.id, orderFromRow(row)]));
  const changed = new Set<string>();
  for (const update of updates) {
    const order = orders.get(update.at.order.id);
    if (!order || !applies(update, order)) continue;
    const authorizations = order.authorizations.map((one, index) =>
      index === update.at.index ? { ...one, ...update.changes } : one,
    );
    orders.set(order.id, { ...order, authorizations });
    changed.add(order.id);
    if (update.changes.attempt?.failure) await recordFailure(tx, update);
  }
  for (const id of changed) {
    const authorizations = JSON.stringify(orders.get(id)?.authorizations);
    await execute(
      tx,
    )`UPDATE "AcmeOrder" SET "authorizations" = ${authorizations} WHERE "id" = ${id}`;
  }
  return ids.map((id) => orders.get(id));
});

export async function updateAuthorization(update: Update): Promise<Order> {
  const order = await storeUpdate(update);
  if (!order) throw noSuchOrder();
  return order;
}

async function runChallenge(
  post: AccountPost,
  at: AuthorizationAt,
  type: ChallengeType,
): Promise<Order> {
  const { config, wiring } = runtime();
  const { identifier, token } = authorizationAt(at);
  const keyAuthorization = `${token}.${await calculateJwkThumbprint(jwkOf(post.account))}`;
  const { policy = DEFAULT_POLICY } = await sharedRead("address policy", wiring.directConnection);
  const failure = await VALIDATORS[type](
    { host: hostOf(identifier), token, keyAuthorization },
    { ...config.acme, policy, timeoutMs: TIMEOUT_MS },
  );
  const attempt: Attempt = { type, status: failure ? "invalid" : "valid", at: Date.now(), failure };
  return updateAuthorization({ post, at, changes: { attempt } });
}

interface Running {
  readonly accountId: string;
  readonly type: ChallengeType;
  readonly result: Promise<Order>;
}

/** Starts the validation, unless this instance is at work on that authorization already. */
function startOnce(post: AccountPost, at: AuthorizationAt, type: ChallengeType): Running {
  const all = cached("acme validations", () => new Map<string, Running>());
  const key = `${at.order.id} ${at.index}`;
  const started = all.get(key);
  if (started) return started;
  const accountId = post.account.id;
  if ([...all.values()].filter((other) => other.accountId === accountId).length >= MAX_AT_ONCE) {
    throw new AcmeProblem(
      "rateLimited",
      `This account has ${MAX_AT_ONCE} validations under way. Let them end first.`,
      { headers: { "retry-after": String(TIMEOUT_MS / 1000) } },
    );
  }
  const { log } = runtime();
  const result = runChallenge(post, at, type).finally(() => all.delete(key));
  result.catch((error: unknown) => log.warn({ error }, "An ACME validation was not completed"));
  const running = { accountId, type, result };
  all.set(key, running);
  return running;
}

/** A quick validation costs one write. A slow one is marked `processing`, and goes on after the answer. */
async function validate(
  post: AccountPost,
  at: AuthorizationAt,
  asked: ChallengeType,
): Promise<Order> {
  const { type, result } = startOnce(post, at, asked);
  let hasEnded = false;
  await waitAtMost(
    ANSWER_WITHIN_MS,
    result.finally(() => (hasEnded = true)),
  );
  if (hasEnded) return result;
  const attempt: Attempt = { type, status: "processing", at: Date.now() };
  return updateAuthorization({ post, at, changes: { attempt } });
}

/** A challenge may be posted again, as cert-manager does. That changes nothing. */
export async function answerChallenge(
  post: AccountPost,
  at: AuthorizationAt,
  type: ChallengeType,
): Promise<Order> {
  const authorization = authorizationAt(at);
  if (authorization.attempt) return at.order;
  const status = authorizationStatus(at.order, authorization);
  if (status !== "pending")
    throw new AcmeProblem("malformed", `This authorization is ${status}. Place a new order.`);
  const { directory, account } = post;
  await requireRoom([
    failureLimit(directory.settings, account.id, hostOf(authorization.identifier)),
  ]);
  return validate(post, at, type);
}

/** Whichever instance the client polls takes up the validations that a stopped one has left. */
export async function resumeValidations(post: AccountPost, order: Order): Promise<Order> {
  const resumed = order.authorizations.flatMap((authorization, index) => {
    const { attempt } = authorization;
    const isLost =
      attempt !== undefined &&
      authorizationStatus(order, authorization) === "pending" &&
      Math.abs(Date.now() - attempt.at) > LOST_AFTER_MS;
    return isLost ? [validate(post, { order, index }, attempt.type)] : [];
  });
  return (await Promise.all(resumed)).at(-1) ?? order;
}
