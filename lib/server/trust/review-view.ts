import { z } from "zod";
import { suggestAlias } from "@/lib/keystore/core/alias";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { describeKey } from "@/lib/pki/keys/keys";
import { buildChain } from "@/lib/pki/objects/chain";
import { describePowers, type Powers } from "@/lib/pki/validation/powers";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { formatName, shortName } from "@/lib/pki/x509/name";
import type { Principal } from "../access/principal";
import { db, inBatches } from "../base/db";
import { findKeystore } from "../keystores/access";
import { shownAlias } from "../keystores/aliases";
import { copiedEntry, findReview, type Review } from "./reviews";

export interface Reviewed extends Powers {
  readonly sha256: string;
  readonly sha1: string;
  readonly name: string;
  readonly subject: string;
  readonly issuer: string;
  readonly notBefore: Date;
  readonly notAfter: Date;
  readonly weakness: string | undefined;
  /** A server sent it, but it is no part of the chain of that server's certificate. */
  readonly stray: boolean;
  readonly suggestedAlias: string;
  /** Whether it takes the place of the entry that has that alias now. */
  readonly replaces: boolean;
  /** How the chosen keystore holds it already. */
  readonly held: { readonly alias: string; readonly trusted: boolean } | undefined;
}

export interface ReviewView extends Review {
  /** In the order in which they came, without repeats. */
  readonly items: readonly Reviewed[];
}

async function heldIn(
  principal: Principal,
  id: string,
  sha256s: readonly string[],
): Promise<Map<string | null, Reviewed["held"]>> {
  await findKeystore(principal, id);
  const held = new Map<string | null, Reviewed["held"]>();
  for (const batch of inBatches(sha256s)) {
    const rows = await db().entry.findMany({
      where: { keystoreId: id, certificateId: { in: batch } },
      orderBy: { trusted: "asc" },
      select: { certificateId: true, alias: true, trusted: true },
    });
    for (const { certificateId, ...entry } of rows) held.set(certificateId, entry);
  }
  return held;
}

export const reviewQuery = z.object({
  id: z.string().catch(""),
  keystore: z.string().optional().catch(undefined),
});

/** What someone needs to know to decide, against the keystore that they have in mind. */
export async function describeReview(
  principal: Principal,
  { id, keystore }: z.output<typeof reviewQuery>,
): Promise<ReviewView> {
  const review = await findReview(principal, id);
  const certificates = new Map(
    review.certificates.map((certificate) => [fingerprint(certificate.der), certificate]),
  );
  const held = keystore ? await heldIn(principal, keystore, [...certificates.keys()]) : undefined;
  const chain =
    review.server && buildChain(review.certificates[0] as Certificate, review.certificates);

  const items = [...certificates].map(([sha256, certificate]) => ({
    ...describePowers(certificate),
    sha256,
    sha1: fingerprint(certificate.der, "sha1"),
    name: shortName(certificate.subject) || "(no name)",
    subject: formatName(certificate.subject),
    issuer: formatName(certificate.issuer),
    notBefore: certificate.notBefore,
    notAfter: certificate.notAfter,
    weakness: describeKey(certificate.spki).weakness,
    stray: chain !== undefined && !chain.some(({ der }) => der.equals(certificate.der)),
    suggestedAlias: shownAlias(
      copiedEntry(review, sha256, keystore)?.alias ?? suggestAlias(certificate.der),
    ),
    replaces: copiedEntry(review, sha256, keystore)?.replaces !== undefined,
    held: held?.get(sha256),
  }));
  return { ...review, items };
}
