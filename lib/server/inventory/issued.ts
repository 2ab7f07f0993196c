/** What anyone signed in may read about issued certificates. */
import { z } from "zod";
import type { Certificate } from "@/lib/pki/certificate";
import type { RevocationReason } from "@/lib/pki/extensions/identifiers";
import { fingerprint } from "@/lib/pki/fingerprint";
import { addDays } from "@/lib/pki/issuing/validity";
import { type Principal, requireRole } from "../access/principal";
import { searchFilter } from "./search";
import { db } from "../base/db";
import type { IssuedCertificate, Prisma } from "../base/database/generated/sqlite/client";
import { parseInput, queryInput } from "../base/input";
import { visibleKeystores } from "../keystores/access";
import { type Page, pageInput, readPage } from "../base/paging";
import { findHeldKey } from "../issuing/held-keys";
import { requireIssued } from "../issuing/ledger";
import { listProfiles } from "../issuing/profiles";
import { chainOf } from "../authorities/record";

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

async function viewer(principal: Principal): Promise<(row: Named) => IssuedView> {
  const profiles = new Map((await listProfiles(principal)).map(({ id, name }) => [id, name]));
  return (row) => {
    const {
      id,
      name,
      serial,
      profileId,
      issuedBy,
      issuedAt,
      notAfter,
      revokedAt,
      renewedById,
      renewalOfId,
    } = row;
    return {
      ...{
        id,
        name,
        serial,
        profileId,
        issuedBy,
        issuedAt,
        notAfter,
        revokedAt,
        renewedById,
        renewalOfId,
      },
      sha256: row.certificateId,
      authority: { id: row.authority.id, name: row.authority.name },
      profile: profiles.get(profileId) ?? "A deleted profile",
      reason: row.reason as RevocationReason | null,
    };
  };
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
  input: unknown = {},
): Promise<Page<IssuedView>> {
  const view = await viewer(principal);
  const { q, authority, profile, status, sort, page } = parseInput(issuedQuery, input);
  const where = {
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
  requireRole(principal, "viewer");
  const issued = await requireIssued(id);
  const { certificate, renewalOfId } = issued;
  const where = {
    kind: "private-key",
    certificate: { publicKeySha256: fingerprint(certificate.spki) },
    keystore: visibleKeystores(principal),
  };
  const entries = await db().entry.findMany({ where, select: { keystoreId: true } });
  return {
    ...(await viewer(principal))(issued),
    chain: [certificate, ...chainOf(issued.authority)],
    keyHeldUntil: (await findHeldKey(principal, certificate))?.expiresAt,
    keystoreIds: entries.map(({ keystoreId }) => keystoreId),
    previous: renewalOfId ? (await requireIssued(renewalOfId)).certificate : undefined,
  };
}
