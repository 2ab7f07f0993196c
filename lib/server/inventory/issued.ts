/** What anyone signed in may read about issued certificates. */
import { z } from "zod";
import type { RevocationReason } from "@/lib/pki/extensions/identifiers";
import { addDays } from "@/lib/pki/issuing/validity";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { authorize, issuedInReach, visibleKeystores } from "../access/authorize";
import type { Principal } from "../access/principal";
import { authorityChain } from "../authorities/record";
import type { IssuedCertificate, Prisma } from "../base/database/generated/sqlite/client";
import { db } from "../base/db";
import { queryInput } from "../base/input";
import { type Page, pageInput, readPage } from "../base/paging";
import { findHeldKey } from "../issuing/held-keys";
import { findIssued } from "../issuing/ledger";
import { allProfiles } from "../issuing/profiles";
import { searchFilter } from "./search";

export interface IssuedView {
  readonly id: string;
  readonly name: string;
  readonly serial: string;
  readonly sha256: string;
  readonly authority: { readonly id: string; readonly name: string };
  readonly profileId: string;
  readonly profile: string;
  readonly issuedBy: string;
  readonly issuedAt: Date;
  readonly notAfter: Date;
  readonly revokedAt: Date | null;
  readonly reason: RevocationReason | null;
  readonly renewedById: string | null;
  readonly renewalOfId: string | null;
}

type Named = IssuedCertificate & { name: string; authority: { id: string; name: string } };

async function issuedViewMaker(): Promise<(row: Named) => IssuedView> {
  const profiles = new Map((await allProfiles()).map(({ id, name }) => [id, name]));
  return (row) => ({
    id: row.id,
    name: row.name,
    serial: row.serial,
    profileId: row.profileId,
    issuedBy: row.issuedBy,
    issuedAt: row.issuedAt,
    notAfter: row.notAfter,
    revokedAt: row.revokedAt,
    renewedById: row.renewedById,
    renewalOfId: row.renewalOfId,
    sha256: row.certificateId,
    authority: { id: row.authority.id, name: row.authority.name },
    profile: profiles.get(row.profileId) ?? "A deleted profile",
    reason: row.reason as RevocationReason | null,
  });
}

const EXPIRING_DAYS = 30;

const STATUSES = {
  valid: (now: Date) => ({ revokedAt: null, notAfter: { gte: now } }),
  expiring: (now: Date) => ({
    revokedAt: null,
    renewedById: null,
    notAfter: { gte: now, lt: addDays(now, EXPIRING_DAYS) },
  }),
  expired: (now: Date) => ({ notAfter: { lt: now } }),
  revoked: () => ({ revokedAt: { not: null } }),
} satisfies Record<string, (now: Date) => Prisma.IssuedCertificateWhereInput>;

const ORDERS = {
  "-issued": { id: "desc" },
  issued: { id: "asc" },
  expires: { notAfter: "asc" },
  "-expires": { notAfter: "desc" },
  name: { certificate: { search: "asc" } },
  "-name": { certificate: { search: "desc" } },
} satisfies Record<string, Prisma.IssuedCertificateOrderByWithRelationInput>;

export const issuedQuery = z.object({
  /** Part of a name, or the start of a serial number or SHA-256 fingerprint. */
  q: queryInput,
  authority: queryInput,
  profile: queryInput,
  status: z
    .enum(Object.keys(STATUSES) as (keyof typeof STATUSES)[])
    .optional()
    .catch(undefined),
  sort: z.enum(Object.keys(ORDERS) as (keyof typeof ORDERS)[]).catch("-issued"),
  page: pageInput,
});

export async function listIssued(
  principal: Principal,
  input: z.output<typeof issuedQuery>,
): Promise<Page<IssuedView>> {
  authorize(principal, "authority.read");
  const view = await issuedViewMaker();
  const { q, authority, profile, status, sort, page } = input;
  const where = {
    ...issuedInReach(principal, "authority.read"),
    authorityId: authority || undefined,
    profileId: profile || undefined,
    ...(status && STATUSES[status](new Date())),
    ...(q && { certificate: await searchFilter(principal, q) }),
  };
  const include = {
    authority: { select: { id: true, name: true } },
    certificate: { select: { name: true } },
  };
  const orderBy = sort.endsWith("issued") ? [ORDERS[sort]] : [ORDERS[sort], ORDERS.issued];
  return readPage(page, async (window) => {
    const rows = await db().issuedCertificate.findMany({ where, include, orderBy, ...window });
    return rows.map((row) => view({ ...row, name: row.certificate.name }));
  });
}

export interface IssuedDetails extends IssuedView {
  /** Its own certificate first. */
  readonly chain: readonly Certificate[];
  /** Set while a generated key waits for this person. */
  readonly keyHeldUntil: Date | undefined;
  /** The keystores in which an entry has its key. */
  readonly keystoreIds: readonly string[];
  /** The certificate that it renewed. */
  readonly previous: Certificate | undefined;
}

export async function describeIssued(principal: Principal, id: string): Promise<IssuedDetails> {
  const issued = await findIssued(principal, id);
  const { certificate, renewalOfId } = issued;
  const where = {
    kind: "private-key",
    certificate: { keyIdentity: keyIdentity(certificate.spki) },
    keystore: visibleKeystores(principal),
  };
  const entries = await db().entry.findMany({ where, select: { keystoreId: true } });
  return {
    ...(await issuedViewMaker())(issued),
    chain: [certificate, ...authorityChain(issued.authority)],
    keyHeldUntil: (await findHeldKey(principal, certificate))?.expiresAt,
    keystoreIds: entries.map(({ keystoreId }) => keystoreId),
    previous: renewalOfId ? (await findIssued(principal, renewalOfId)).certificate : undefined,
  };
}
