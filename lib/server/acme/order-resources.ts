/** The URLs of an order that exists: itself, its authorizations, challenges and certificate. */
import { z } from "zod";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { sameName } from "@/lib/pki/x509/name";
import { authorityChain } from "../authorities/record";
import { db, toBuffer } from "../base/db";
import { selectRow } from "../base/sql";
import { requireOwnAccount } from "./account-changes";
import { type AccountPost, requirePostAsGet } from "./caller";
import { authorityOf, urlIn } from "./directory";
import { challengeTypesFor } from "./identifiers";
import { parseAs } from "./jws";
import {
  type AuthorizationAt,
  authorizationAt,
  authorizationReply,
  challengeReply,
  orderReply,
} from "./order-objects";
import { orderFromRow, orderStatus, requireOwnOrder } from "./order-record";
import { malformed } from "./problem";
import { jsonReply, link, type Reply } from "./reply";
import { answerChallenge, resumeValidations, updateAuthorization } from "./validation";

const ORDERS_ON_A_PAGE = 100;

/** lego also sends the other members of an authorization, empty. */
const AUTHORIZATION_UPDATE = z.object({
  status: z.literal("deactivated", 'can only be set to "deactivated"').optional(),
});

export async function showOrder(post: AccountPost, id: string): Promise<Reply> {
  const order = await requireOwnOrder(post, id);
  requirePostAsGet(post);
  return orderReply(post.directory, await resumeValidations(post, order));
}

/** RFC 8555 §7.1.2.1, newest first. */
export async function listOrders(
  post: AccountPost,
  accountId: string,
  before?: string,
): Promise<Reply> {
  requireOwnAccount(post, accountId);
  requirePostAsGet(post);
  const { directory } = post;
  const rows = await db().acmeOrder.findMany({
    where: { accountId, id: { lt: before } },
    orderBy: { id: "desc" },
    take: ORDERS_ON_A_PAGE,
  });
  const orders = rows
    .filter((row) => orderStatus(orderFromRow(row)) !== "invalid")
    .map(({ id }) => urlIn(directory, "order", id));
  const last = rows[ORDERS_ON_A_PAGE - 1];
  const links = last && [link(urlIn(directory, "account", accountId, "orders", last.id), "next")];
  return { ...jsonReply(200, { orders }), links };
}

async function requireOwnAuthorization(
  post: AccountPost,
  orderId: string,
  position: string,
): Promise<AuthorizationAt> {
  const order = await requireOwnOrder(post, orderId);
  const index = Number(position);
  if (!order.authorizations[index]) throw malformed("The order has no such authorization.", 404);
  return { order: await resumeValidations(post, order), index };
}

/** §7.5 and §7.5.2. */
export async function postAuthorization(
  post: AccountPost,
  orderId: string,
  position: string,
): Promise<Reply> {
  const at = await requireOwnAuthorization(post, orderId, position);
  const { status } = parseAs(AUTHORIZATION_UPDATE, post.payload ?? {}, "The payload");
  const order = status
    ? await updateAuthorization({ post, at, changes: { deactivated: true } })
    : at.order;
  return authorizationReply(post.directory, { ...at, order });
}

/** §7.5.1. Any object starts the validation, and an empty payload only reads. */
export async function postChallenge(
  post: AccountPost,
  orderId: string,
  position: string,
  typeName: string,
): Promise<Reply> {
  const at = await requireOwnAuthorization(post, orderId, position);
  const type = challengeTypesFor(authorizationAt(at).identifier).find((one) => one === typeName);
  if (!type) throw malformed("The authorization has no such challenge.", 404);
  if (post.payload === undefined) return challengeReply(post.directory, at, type);
  parseAs(z.object({}), post.payload, "The payload");
  const order = await answerChallenge(post, at, type);
  return challengeReply(post.directory, { ...at, order }, type);
}

/** §7.4.2. The root is left out, unless it is the issuer: certbot refuses a chain of one. */
export async function downloadCertificate(post: AccountPost, orderId: string): Promise<Reply> {
  const { issuedId } = await requireOwnOrder(post, orderId);
  requirePostAsGet(post);
  const issued =
    issuedId &&
    (await selectRow<{ der: Uint8Array }>`
      SELECT "der" FROM "IssuedCertificate" JOIN "Certificate" ON "sha256" = "certificateId"
      WHERE "id" = ${issuedId}`);
  if (!issued) throw malformed("This order has no certificate. Finalize it first.", 404);
  const issuers = authorityChain(await authorityOf(post.directory))
    .filter(({ subject, issuer }, index) => index === 0 || !sameName(subject, issuer))
    .map(({ der }) => der);
  return {
    status: 200,
    headers: { "content-type": "application/pem-certificate-chain" },
    body: certificatesToPem([toBuffer(issued.der), ...issuers]),
  };
}
