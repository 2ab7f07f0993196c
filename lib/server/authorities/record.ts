/** An authority's row, and what follows from it. */
import { Asn1 } from "@/lib/pki/asn1/reader";
import { sequenceOf } from "@/lib/pki/asn1/writer";
import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { keyUsage, unlessDamaged } from "@/lib/pki/extensions/read";
import type { Issuer, Publication } from "@/lib/pki/issuing/issuer";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import type { Action } from "../access/actions";
import type { AuditObject } from "../access/audit-chain";
import {
  authorize,
  type Reach,
  reachOf,
  refusalError,
  visibleAuthorities,
} from "../access/authorize";
import type { Principal } from "../access/principal";
import { cached } from "../base/cache";
import type { Authority } from "../base/database/generated/sqlite/client";
import { db, toBuffer, toBytes, type Transaction } from "../base/db";
import { runtime } from "../base/runtime";
import { selectRow } from "../base/sql";

export type { Authority };
export type Chain = readonly [Certificate, ...Certificate[]];
export type AuthorityState = "active" | "pending" | "retired" | "revoked";

function noSuchAuthority(): KeyloftError {
  return new KeyloftError("not-found", "There is no such authority. It may have been deleted.");
}

/** For reading again an authority that `findAuthority` has already let the caller reach. */
export async function requireAuthority(id: string): Promise<Authority> {
  const authority = await selectRow<Authority>`SELECT * FROM "Authority" WHERE "id" = ${id}`;
  if (authority) return authority;
  throw noSuchAuthority();
}

/** An authority that `action` may be done to. A hidden one is reported exactly as one that does not exist. */
export async function findAuthority(
  principal: Principal,
  id: string,
  action: Action = "authority.read",
): Promise<Authority> {
  authorize(principal, action);
  if (id.includes("\0")) throw noSuchAuthority();
  const find = (filter: Reach["authorities"]): Promise<Authority | null> =>
    filter ? db().authority.findUnique({ where: { id, AND: filter } }) : requireAuthority(id);
  const authority = await find(reachOf(principal, action).authorities);
  if (authority) return authority;
  throw (await find(visibleAuthorities(principal)))
    ? refusalError(principal, action)
    : noSuchAuthority();
}

export function authorityObject({ id, name }: Pick<Authority, "id" | "name">): AuditObject {
  return { type: "authority", id, name };
}

const PARSED_FOR_MS = 10 * 60_000;

/** Every signature needs it, so it is parsed once. */
export function authorityChain({ chain }: Pick<Authority, "chain">): Chain {
  const parse = (): Certificate[] =>
    Asn1.parse(toBuffer(chain)).children.map(({ bytes }) => parseCertificate(bytes));
  return cached(`chain ${fingerprint(toBuffer(chain))}`, parse, PARSED_FOR_MS) as unknown as Chain;
}

export function chainColumns(chain: Chain): Pick<Authority, "chain" | "certificateId"> {
  return {
    chain: toBytes(sequenceOf(chain.map(({ der }) => der))),
    certificateId: fingerprint(chain[0].der),
  };
}

export function authorityState({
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
  const state = authorityState(authority);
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

/** Undefined unless configured: the address that one visitor used may mean nothing to others. */
export function publicationOf(
  id: string,
  certificate: Certificate,
  { online }: { online: boolean },
): Publication | undefined {
  const { pkiUrl } = runtime().config;
  if (!pkiUrl) return undefined;
  const url = (file: string): string => pkiUrl + publicPath(id, file);
  return {
    certificateUrl: url("ca.crt"),
    crlUrl: signsCrls(certificate) ? url("ca.crl") : undefined,
    ocspUrl: online ? url("ocsp") : undefined,
  };
}

export function issuerOf(authority: Authority): Issuer {
  const chain = authorityChain(authority);
  return {
    chain,
    publication: publicationOf(authority.id, chain[0], { online: authority.sealedKey !== null }),
    restricted: authority.profiles !== "",
  };
}

/** Call it in the transaction that revokes or releases an authority, or changes a chain. */
export async function markRevokedAuthorities(tx: Transaction): Promise<void> {
  for (const authority of await db().authority.findMany()) {
    const certificateId = { in: authorityChain(authority).map(({ der }) => fingerprint(der)) };
    const revoked =
      (await db().issuedCertificate.count({ where: { certificateId, revokedAt: { not: null } } })) >
      0;
    if (revoked !== authority.revoked)
      await tx.authority.update({ where: { id: authority.id }, data: { revoked } });
  }
}

/** Every authority at or under `old` goes on under its successor. Call it inside a transaction. */
export async function replaceInChains(
  tx: Transaction,
  old: Certificate,
  successor: Chain,
): Promise<void> {
  for (const authority of await db().authority.findMany()) {
    const chain = authorityChain(authority);
    const at = chain.findIndex(({ der }) => der.equals(old.der));
    if (at < 0) continue;
    const data = chainColumns([...chain.slice(0, at), ...successor] as unknown as Chain);
    await tx.authority.updateMany({ where: { id: authority.id }, data });
  }
  await markRevokedAuthorities(tx);
}
