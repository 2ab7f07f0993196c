/** From a ready order to its certificate, through the pipeline that the form uses (RFC 8555 §7.4). */
import { z } from "zod";
import { BACKDATE_MS, DAY_MS } from "@/lib/pki/base/days";
import { isKeyloftError } from "@/lib/pki/base/error";
import type { CertificateSpec } from "@/lib/pki/issuing/spec";
import { addDays } from "@/lib/pki/issuing/validity";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { MAX_ATTRIBUTE_LENGTH } from "@/lib/pki/lint/subject-rules";
import type { CertificateRequest } from "@/lib/pki/objects/request";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { nameValues } from "@/lib/pki/x509/name";
import { nameFromFields } from "@/lib/pki/x509/name-parser";
import { change } from "../access/change";
import { authorityObject } from "../authorities/record";
import { transaction, type Transaction } from "../base/db";
import { execute, selectRow } from "../base/sql";
import { signAndRecord } from "../issuing/issue";
import type { AccountPost } from "./caller";
import { badRequest, readRequestFor } from "./certificate-request";
import { nameOf } from "./identifiers";
import { base64url, parseAs } from "./jws";
import { ORDER_KEPT_DAYS } from "./new-order";
import { orderReply } from "./order-objects";
import { type Issuance, refusalOfNames, requireIssuance } from "./order-policy";
import { identifiersOf, type Order, orderStatus, requireOwnOrder } from "./order-record";
import { AcmeProblem, toProblem } from "./problem";
import { countAgainst, mistakeLimit, requireRoom } from "./rate-limits";
import { overdueAt } from "./renewal-state";
import { lineageOf, markReplaced } from "./replacement";
import type { Reply } from "./reply";

const FINALIZATION = z.object({ csr: base64url });

const NOT_READY = {
  pending: "Not every name of this order has been validated. Answer its challenges first.",
  valid: "This order has its certificate already. Fetch that, or place a new order.",
  invalid: "This order has failed or expired. Place a new one.",
};

/** §11.1: a key that signs ACME requests must not also answer TLS. */
async function requireNoAccountKey({ spki }: CertificateRequest): Promise<void> {
  if (
    await selectRow`SELECT "id" FROM "AcmeAccount" WHERE "keyIdentity" = ${keyIdentity(spki)} LIMIT 1`
  )
    throw badRequest("The request's key is an ACME account's. Make another for the certificate.");
}

function validityOf(order: Order, days: number): Pick<CertificateSpec, "notBefore" | "days"> {
  if (!order.notBefore && !order.notAfter) return { days };
  const now = Math.floor(Date.now() / 1000) * 1000;
  const longest = days * DAY_MS;
  const askedEnd = order.notAfter?.getTime();
  const start =
    order.notBefore?.getTime() ?? Math.max(now - BACKDATE_MS, (askedEnd ?? 0) - longest);
  const end = askedEnd ?? Math.min(start, now) + longest;
  // Half a second more, so that no rounding of the fraction ends it a second early.
  return { notBefore: new Date(start), days: (end - start + 500) / DAY_MS };
}

function specOf(order: Order, request: CertificateRequest, issuance: Issuance): CertificateSpec {
  const names = identifiersOf(order).map(nameOf);
  // The request's own choice comes first. It is one of the order's names, as is checked before.
  const asked = nameValues(request.subject, "CN").map((text) => text.toLowerCase());
  const fitting = names
    .map(({ value }) => value)
    .filter(({ length }) => length <= MAX_ATTRIBUTE_LENGTH.CN);
  const commonName = fitting.find((name) => asked.includes(name)) ?? fitting[0];
  return {
    profile: issuance.profile,
    key: request,
    subject: nameFromFields({ commonName }),
    names,
    ...validityOf(order, issuance.days),
  };
}

/** Nothing that allowed the certificate may have changed while it was being signed. */
async function completeOrder(
  tx: Transaction,
  { directory: { settings } }: AccountPost,
  order: Order,
  issuedId: string,
  certificate: Certificate,
): Promise<void> {
  const lineage = lineageOf(order, certificate.spki);
  await markReplaced(tx, order, lineage, issuedId);
  const count = await execute(tx)`
    UPDATE "AcmeOrder"
    SET "issuedId" = ${issuedId}, "lineage" = ${lineage}, "refusal" = NULL,
      "overdueAt" = ${overdueAt(certificate)},
      "keepUntil" = ${addDays(certificate.notAfter, ORDER_KEPT_DAYS)}
    WHERE "id" = ${order.id} AND "issuedId" IS NULL
      AND "authorizations" = ${JSON.stringify(order.authorizations)}
      AND EXISTS (
        SELECT 1 FROM "AcmeAccount" account JOIN "AcmeServer" settings USING ("authorityId")
        WHERE account."id" = ${order.accountId} AND account."status" = 'valid'
          AND settings."enabled" AND settings."allowedNames" = ${settings.allowedNames})`;
  if (count === 0)
    throw new AcmeProblem(
      "orderNotReady",
      "The order or its account has just changed. Read the order again.",
    );
}

function issue(post: AccountPost, order: Order, der: Buffer, issuance: Issuance): Promise<string> {
  const { principal } = post;
  const { authority } = issuance;
  return change(principal, "certificate.issue", async (steps) => {
    steps.note({ object: authorityObject(authority) });
    const refusal = refusalOfNames(post, issuance, identifiersOf(order));
    if (refusal) throw refusal;
    const request = readRequestFor(identifiersOf(order), der);
    await requireNoAccountKey(request);
    return signAndRecord(principal, steps, {
      authority,
      spec: specOf(order, request, issuance),
      passwords: {},
      generated: undefined,
      writeAlongside: (tx, id, certificate) => completeOrder(tx, post, order, id, certificate),
    });
  }).then(({ id }) => id);
}

/** The order stays ready, so that the client can send a better request. */
async function recordRefusal(post: AccountPost, { id }: Order, error: unknown): Promise<never> {
  const blamesRequest =
    isKeyloftError(error) && (error.code === "lint-failed" || error.field === "csr");
  const problem = blamesRequest ? badRequest(error.message) : toProblem(error);
  if (problem.type === "badCSR" || problem.type === "rejectedIdentifier") {
    await transaction(async (tx) => {
      await tx.acmeOrder.updateMany({
        where: { id, issuedId: null },
        data: { refusal: problem.message },
      });
      await countAgainst(tx, mistakeLimit(post.directory.settings, post.account.id));
    });
  }
  throw problem;
}

export async function finalizeOrder(post: AccountPost, id: string): Promise<Reply> {
  const { directory, account } = post;
  const order = await requireOwnOrder(post, id);
  const status = orderStatus(order);
  if (status !== "ready") throw new AcmeProblem("orderNotReady", NOT_READY[status]);
  const der = Buffer.from(parseAs(FINALIZATION, post.payload, "The payload").csr, "base64url");
  if (order.refusal) await requireRoom([mistakeLimit(directory.settings, account.id)]);
  const issuedId = await issue(post, order, der, await requireIssuance(post)).catch(
    (error: unknown) => recordRefusal(post, order, error),
  );
  return orderReply(directory, { ...order, issuedId });
}
