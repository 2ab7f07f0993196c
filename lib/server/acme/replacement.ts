/** Which certificate an order replaces. The ledger then counts that one as renewed. */
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { subjectAltNames } from "@/lib/pki/extensions/read";
import { describeKey } from "@/lib/pki/keys/keys";
import { db, type Transaction } from "../base/db";
import { selectRow } from "../base/sql";
import type { AccountPost } from "./caller";
import type { Identifier } from "./identifiers";
import { identifiersOf, type Order, orderFromRow, orderStatus } from "./order-record";
import { accountOwnerId } from "./principal";
import { AcmeProblem, malformed } from "./problem";
import { findByCertificateId } from "./renewal-info";

/** RFC 9773 §5. Returns the ledger's ID of the certificate. */
export async function requireReplaceable(
  { directory, account }: AccountPost,
  replaces: string,
  identifiers: readonly Identifier[],
): Promise<string> {
  const issued = await findByCertificateId(directory, replaces);
  if (!issued)
    throw malformed('This authority did not issue the certificate in "replaces". Leave it out.');
  if (issued.issuedById !== accountOwnerId(account)) {
    throw new AcmeProblem(
      "unauthorized",
      'The certificate in "replaces" was not ordered by this account. Leave it out.',
    );
  }
  const oldNames = subjectAltNames(issued.certificate).map(({ value }) => value);
  if (!identifiers.some(({ value }) => oldNames.includes(value)))
    throw malformed('The certificate in "replaces" has none of this order\'s names. Leave it out.');
  return issued.id;
}

/** Call it in the transaction that stores the new order. */
export async function refusalToReplaceAgain(replacesId: string): Promise<AcmeProblem | undefined> {
  const rivals = await db().acmeOrder.findMany({ where: { replacesId } });
  if (rivals.every((row) => orderStatus(orderFromRow(row)) === "invalid")) return undefined;
  return new AcmeProblem(
    "alreadyReplaced",
    'Another order replaces this certificate already. Finish that one, or leave out "replaces".',
  );
}

/**
 * Most clients do not say what they replace. A server may keep an RSA and an ECDSA certificate for
 * the same names, and one must not hide that the other is no longer renewed.
 */
export function lineageOf(order: Order, spki: Buffer): string {
  const names = identifiersOf(order).map(({ value }) => value);
  const text = [order.accountId, describeKey(spki).algorithm, ...names.sort()].join(" ");
  return fingerprint(Buffer.from(text));
}

/** Call it in the transaction that records the new certificate, before its order has the lineage. */
export async function markReplaced(
  tx: Transaction,
  { replacesId }: Order,
  lineage: string,
  newId: string,
): Promise<void> {
  // A client that names a certificate may hold others for the same names, and keeps those.
  const old = await (replacesId
    ? selectRow<
        Pick<Order, "id" | "issuedId">
      >`SELECT "id", "issuedId" FROM "AcmeOrder" WHERE "issuedId" = ${replacesId}`
    : selectRow<Pick<Order, "id" | "issuedId">>`
        SELECT "id", "issuedId" FROM "AcmeOrder" WHERE "lineage" = ${lineage} ORDER BY "id" DESC LIMIT 1`);
  if (!old?.issuedId) return;
  await tx.acmeOrder.updateMany({ where: { id: old.id }, data: { lineage: null } });
  await tx.issuedCertificate.updateMany({
    where: { id: old.issuedId },
    data: { renewedById: newId },
  });
  await tx.issuedCertificate.updateMany({
    where: { id: newId },
    data: { renewalOfId: old.issuedId },
  });
}
