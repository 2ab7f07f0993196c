/** RFC 8555 §7.4. */
import { randomBytes } from "node:crypto";
import { v7 as uuidV7 } from "uuid";
import { z } from "zod";
import { DAY_MS } from "@/lib/pki/base/days";
import { addDays } from "@/lib/pki/issuing/validity";
import { firstToExpire } from "@/lib/pki/lint/issuer-rules";
import { appendEvent } from "../access/audit-chain";
import { authorityChain, authorityObject } from "../authorities/record";
import { insertRows } from "../base/bulk-insert";
import { groupCommit } from "../base/group-commit";
import type { AccountPost } from "./caller";
import { hostOf, type Identifier, readIdentifier } from "./identifiers";
import { parseAs } from "./jws";
import { orderReply } from "./order-objects";
import { type Issuance, refusalOfNames, requireIssuance } from "./order-policy";
import { identifiersOf, type Order } from "./order-record";
import { AcmeProblem, malformed } from "./problem";
import { failureLimit, type Limit, orderLimit, Tally } from "./rate-limits";
import { refusalToReplaceAgain, requireReplaceable } from "./replacement";
import { type Reply, timestamp } from "./reply";

const MAX_NAMES = 100;
/** Time for a person to add a DNS record by hand. */
export const ORDER_LIFETIME_MS = DAY_MS;
/** How long an order stays after it, or its certificate, has expired. */
export const ORDER_KEPT_DAYS = 7;

/** Some clients send an empty text for what they leave out. */
const timeInput = z
  .union([z.literal(""), z.iso.datetime({ offset: true })], "must be an RFC 3339 time")
  .nullish()
  .transform((text) => (text ? new Date(Math.floor(Date.parse(text) / 1000) * 1000) : null));

export const NEW_ORDER = z.object({
  identifiers: z
    .array(z.object({ type: z.string(), value: z.string() }))
    .min(1, "must have at least one name")
    .max(MAX_NAMES, `may have at most ${MAX_NAMES} names`),
  notBefore: timeInput,
  notAfter: timeInput,
  replaces: z.string().nullish(),
  profile: z.string().nullish(),
});
type AskedOrder = z.output<typeof NEW_ORDER>;

/** The server must issue exactly the validity that was asked for, or refuse the order. */
function requireValidityPossible(
  { notBefore, notAfter }: AskedOrder,
  { authority, days }: Issuance,
): void {
  const now = new Date();
  const chainEnd = firstToExpire(authorityChain(authority))?.notAfter.getTime() ?? Infinity;
  const latest = new Date(Math.min(addDays(now, days).getTime(), chainEnd));
  if (notBefore && (notBefore < addDays(now, -1) || notBefore >= latest))
    throw malformed(
      `"notBefore" must lie between a day ago and ${timestamp(latest)}, or be left out.`,
    );
  if (!notAfter) return;
  const start = notBefore ?? now;
  if (notAfter <= now || notAfter <= start)
    throw malformed('"notAfter" must lie in the future, and after "notBefore".');
  if (notAfter > latest || notAfter > addDays(start, days)) {
    throw malformed(
      `Certificates here last at most ${days} days, and end by ${timestamp(latest)}. Ask for an earlier "notAfter", or leave it out.`,
    );
  }
}

interface Placing {
  readonly post: AccountPost;
  readonly issuance: Issuance;
  readonly order: Order;
}

function limitsOn({ post: { directory, account }, order }: Placing): [Limit, ...Limit[]] {
  const { settings } = directory;
  return [
    orderLimit(settings, account.id),
    ...identifiersOf(order).map((one) => failureLimit(settings, account.id, hostOf(one))),
  ];
}

/** Gives for each order the reason, if any, why it was not stored. */
const storeOrder = groupCommit(async (tx, group: Placing[]) => {
  const tally = await Tally.read(group.flatMap(limitsOn));
  const rows: Parameters<typeof insertRows<"AcmeOrder">>[2][number][] = [];
  const outcomes: (AcmeProblem | undefined)[] = [];
  for (const placing of group) {
    const { post, issuance, order } = placing;
    const limits = limitsOn(placing);
    let problem = tally.refusal(limits);
    if (!problem && order.replacesId) {
      // It looks among the stored orders, so those of this group go in first.
      await insertRows(tx, "AcmeOrder", rows.splice(0));
      problem = await refusalToReplaceAgain(order.replacesId);
    }
    outcomes.push(problem);
    if (problem) continue;
    tally.add(limits[0]);
    rows.push({ ...order, authorizations: JSON.stringify(order.authorizations) });
    if (!order.refusal) continue;
    const names = identifiersOf(order).map(({ value }) => value);
    appendEvent(tx, post.principal, "acme.order", "refused", {
      object: authorityObject(issuance.authority),
      details: { names: names.join(" ").slice(0, 300), reason: "forbidden" },
    });
  }
  await insertRows(tx, "AcmeOrder", rows);
  await tally.save(tx);
  return outcomes;
});

function distinct(identifiers: readonly Identifier[]): Identifier[] {
  return [...new Map(identifiers.map((identifier) => [identifier.value, identifier])).values()];
}

export async function newOrder(post: AccountPost): Promise<Reply> {
  const { directory, account } = post;
  const asked = parseAs(NEW_ORDER, post.payload, "The payload");
  if (asked.profile)
    throw new AcmeProblem(
      "invalidProfile",
      'An admin chooses the profile here. Leave out "profile".',
    );
  const identifiers = distinct(asked.identifiers.map(readIdentifier));
  const issuance = await requireIssuance(post);
  requireValidityPossible(asked, issuance);
  const refusal = refusalOfNames(post, issuance, identifiers);
  const replaces = (!refusal && asked.replaces) || null;
  const createdAt = new Date();
  // A refused order is stored too, as one that has expired, so that an admin can see what was asked.
  const expiresAt = refusal
    ? createdAt
    : new Date(
        Math.min(createdAt.getTime() + ORDER_LIFETIME_MS, asked.notAfter?.getTime() ?? Infinity),
      );
  const order: Order = {
    id: uuidV7(),
    authorityId: account.authorityId,
    accountId: account.id,
    authorizations: identifiers.map((identifier) => ({
      identifier,
      token: randomBytes(32).toString("base64url"),
    })),
    notBefore: asked.notBefore,
    notAfter: asked.notAfter,
    replaces,
    replacesId: replaces && (await requireReplaceable(post, replaces, identifiers)),
    refusal: refusal?.message ?? null,
    createdAt,
    expiresAt,
    keepUntil: addDays(expiresAt, ORDER_KEPT_DAYS),
    issuedId: null,
    lineage: null,
    overdueAt: null,
  };
  const problem = (await storeOrder({ post, issuance, order })) ?? refusal;
  if (problem) throw problem;
  return orderReply(directory, order, 201);
}
