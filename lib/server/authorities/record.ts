/** An authority's row, and what follows from it. */
import { Asn1 } from "@/lib/pki/asn1/reader";
import { sequenceOf } from "@/lib/pki/asn1/writer";
import { type Certificate, parseCertificate } from "@/lib/pki/certificate";
import { KeyloftError } from "@/lib/pki/error";
import { keyUsage, unlessDamaged } from "@/lib/pki/extensions/read";
import { fingerprint } from "@/lib/pki/fingerprint";
import type { Publication } from "@/lib/pki/issuing/spec";
import type { Issuer } from "@/lib/pki/issuing/pipeline";
import type { AuditObject } from "../access/audit-chain";
import { db, toBuffer, toBytes } from "../base/db";
import type { Authority } from "../base/database/generated/sqlite/client";
import { runtime } from "../base/runtime";

export type { Authority };
export type Chain = readonly [Certificate, ...Certificate[]];
export type AuthorityState = "active" | "pending" | "retired" | "revoked";

export async function requireAuthority(id: string): Promise<Authority> {
  const authority = id.includes("\0") ? null : await db().authority.findUnique({ where: { id } });
  if (authority) return authority;
  throw new KeyloftError("not-found", "There is no such authority. It may have been deleted.");
}

export function authorityObject({ id, name }: Pick<Authority, "id" | "name">): AuditObject {
  return { type: "authority", id, name };
}

export function chainOf({ chain }: Pick<Authority, "chain">): Chain {
  return Asn1.parse(toBuffer(chain)).children.map(({ bytes }) =>
    parseCertificate(bytes),
  ) as unknown as Chain;
}

export function chainColumns(chain: Chain): Pick<Authority, "chain" | "certificateId"> {
  return {
    chain: toBytes(sequenceOf(chain.map(({ der }) => der))),
    certificateId: fingerprint(chain[0].der),
  };
}

export function stateOf({
  request,
  retired,
  revoked,
}: Pick<Authority, "request" | "retired" | "revoked">): AuthorityState {
  return request ? "pending" : revoked ? "revoked" : retired ? "retired" : "active";
}

const CANNOT_ISSUE = {
  pending: "is waiting for its own certificate. Import the reply to its request first.",
  retired: "is retired, and issues nothing. An admin can bring it back.",
  revoked: "is revoked, or stands under a revoked authority. Use another.",
};

export function requireActive(
  authority: Pick<Authority, "name" | "request" | "retired" | "revoked">,
): void {
  const state = stateOf(authority);
  if (state !== "active")
    throw new KeyloftError("conflict", `${authority.name} ${CANNOT_ISSUE[state]}`);
}

export function signsCrls(certificate: Certificate): boolean {
  return unlessDamaged(() => keyUsage(certificate))?.includes("cRLSign") ?? true;
}

/** Issued certificates carry these addresses for years, so they never change. */
export function publicPath(id: string, file: string): string {
  return `/pki/${id}/${file}`;
}

export function allowedProfiles({ profiles }: Pick<Authority, "profiles">): string[] {
  return profiles.split(" ").filter(Boolean);
}

/** Undefined without KEYLOFT_URL: the address that one visitor used may mean nothing to others. */
export function publicationOf(id: string, certificate: Certificate): Publication | undefined {
  const { publicUrl } = runtime().config;
  if (!publicUrl) return undefined;
  const url = (file: string): string => publicUrl + publicPath(id, file);
  return {
    certificateUrl: url("ca.crt"),
    crlUrl: signsCrls(certificate) ? url("ca.crl") : undefined,
  };
}

export function issuerOf(authority: Authority): Issuer {
  const chain = chainOf(authority);
  return {
    chain,
    publication: publicationOf(authority.id, chain[0]),
    exactPurposes: authority.profiles !== "",
  };
}

/** Call it in the transaction that revokes or releases an authority, or changes a chain. */
export async function markRevokedAuthorities(): Promise<void> {
  for (const authority of await db().authority.findMany()) {
    const certificateId = { in: chainOf(authority).map(({ der }) => fingerprint(der)) };
    const revoked =
      (await db().issuedCertificate.count({ where: { certificateId, revokedAt: { not: null } } })) >
      0;
    if (revoked !== authority.revoked)
      await db().authority.update({ where: { id: authority.id }, data: { revoked } });
  }
}

/** Every authority at or under `old` goes on under its successor. Call it inside a transaction. */
export async function replaceInChains(old: Certificate, successor: Chain): Promise<void> {
  for (const authority of await db().authority.findMany()) {
    const chain = chainOf(authority);
    const at = chain.findIndex(({ der }) => der.equals(old.der));
    if (at < 0) continue;
    const data = chainColumns([...chain.slice(0, at), ...successor] as unknown as Chain);
    await db().authority.updateMany({ where: { id: authority.id }, data });
  }
  await markRevokedAuthorities();
}
