/** What anyone signed in may read about authorities. */
import { type Certificate, formatSerial } from "@/lib/pki/certificate";
import { isSelfIssued } from "@/lib/pki/chain";
import { parseCrl, revocationReason } from "@/lib/pki/crl";
import type { RevocationReason } from "@/lib/pki/extensions/identifiers";
import { basicConstraints, nameConstraints, unlessDamaged } from "@/lib/pki/extensions/read";
import { fingerprint } from "@/lib/pki/fingerprint";
import type { KeyAlgorithm } from "@/lib/pki/key-algorithms";
import { describeKey } from "@/lib/pki/keys";
import { shortName } from "@/lib/pki/name";
import { toPem } from "@/lib/pki/pem";
import { visible } from "@/lib/pki/visible-text";
import { z } from "zod";
import { type Actor, requireRole } from "../accounts/actor";
import { db, toBuffer } from "../database/client";
import { parseInput, queryInput } from "../input";
import { visibleKeystores } from "../keystores/access";
import { unlockedKeystores } from "../keystores/passwords";
import { type Page, pageInput, readPage } from "../paging";
import type { PublishedCrl } from "./crl";
import {
  allowedProfiles,
  type AuthorityState,
  type Chain,
  chainOf,
  requireAuthority,
  stateOf,
} from "./record";

export interface AuthorityView {
  readonly id: string;
  readonly name: string;
  readonly state: AuthorityState;
  readonly online: boolean;
  /** Whether it signs for this person without being given a password. */
  readonly ready: boolean;
  readonly root: boolean;
  /** The authority here that signed it. */
  readonly parentId: string | undefined;
  readonly issuerName: string;
  readonly sha256: string;
  readonly key: string;
  readonly keyAlgorithm: KeyAlgorithm | undefined;
  readonly notAfter: Date;
  /** Whether its own path length leaves room for an authority below it. */
  readonly signsAuthorities: boolean;
  readonly permittedNames: readonly string[];
  /** Empty when it may issue any. */
  readonly profiles: readonly string[];
  /** Undefined when the keystore is hidden from this person. */
  readonly keystore: { readonly id: string; readonly name: string } | undefined;
  readonly crlDays: number;
  /** `stale`: it does not yet show the latest changes. `due`: the next should be signed now. */
  readonly crl: (PublishedCrl & { readonly stale: boolean; readonly due: boolean }) | undefined;
}

const CRL_FACTS = {
  select: { number: true, changes: true, entryCount: true, thisUpdate: true, nextUpdate: true },
};

export async function listAuthorities(actor: Actor): Promise<AuthorityView[]> {
  requireRole(actor, "viewer");
  const rows = await db().authority.findMany({
    include: { crl: CRL_FACTS },
    orderBy: [{ createdAt: "asc" }, { id: "asc" }],
  });
  const where = { authorities: { some: {} }, ...visibleKeystores(actor) };
  const keystores = await db().keystore.findMany({
    where,
    select: { id: true, name: true, needsPassword: true },
  });
  const unlocked = await unlockedKeystores(actor);
  return rows.map((row) => {
    const { id, name, crlDays, crlDueAt } = row;
    const [own, above] = chainOf(row);
    const keystore = keystores.find((one) => one.id === row.keystoreId);
    const key = describeKey(own.spki);
    const { changes, ...crl } = row.crl ?? {};
    return {
      ...{ id, name, crlDays, state: stateOf(row), online: row.sealedKey !== null },
      ready:
        row.sealedKey !== null ||
        (keystore !== undefined && (!keystore.needsPassword || unlocked.has(keystore.id))),
      root: !row.request && isSelfIssued(own),
      parentId:
        above &&
        rows.find((other) => other.id !== id && other.publicKeySha256 === fingerprint(above.spki))
          ?.id,
      issuerName: shortName(own.issuer),
      sha256: row.certificateId,
      key: key.label,
      keyAlgorithm: key.algorithm,
      notAfter: own.notAfter,
      signsAuthorities: unlessDamaged(() => basicConstraints(own))?.pathLength !== 0,
      permittedNames: permittedNames(own),
      profiles: allowedProfiles(row),
      keystore: keystore && { id: keystore.id, name: keystore.name },
      crl: row.crl
        ? {
            ...(crl as PublishedCrl),
            stale: changes !== row.crlChanges,
            due: crlDueAt !== null && crlDueAt <= new Date(),
          }
        : undefined,
    };
  });
}

function permittedNames(certificate: Certificate): string[] {
  return (
    unlessDamaged(() => nameConstraints(certificate))?.permitted.map(({ value }) =>
      visible(value),
    ) ?? []
  );
}

export interface AuthorityDetails extends AuthorityView {
  readonly chain: Chain;
  /** As PEM, while it waits for an outside root. */
  readonly request: string | undefined;
}

export async function describeAuthority(actor: Actor, id: string): Promise<AuthorityDetails> {
  const views = await listAuthorities(actor);
  const row = await requireAuthority(id);
  const request = row.request ? toPem("CERTIFICATE REQUEST", toBuffer(row.request)) : undefined;
  return {
    ...(views.find((view) => view.id === id) as AuthorityView),
    chain: chainOf(row),
    request,
  };
}

export interface CrlEntryView {
  readonly serial: string;
  readonly revokedAt: Date;
  readonly reason: RevocationReason;
  /** Absent for a certificate that was issued elsewhere. */
  readonly issued: { readonly id: string; readonly name: string } | undefined;
}

/** The entries of the published CRL itself, newest first. */
export async function listCrlEntries(
  actor: Actor,
  authorityId: string,
  input: unknown = {},
): Promise<Page<CrlEntryView>> {
  requireRole(actor, "viewer");
  const { q = "", page } = parseInput(z.object({ q: queryInput, page: pageInput }), input);
  await requireAuthority(authorityId);
  const crl = await db().crl.findUnique({ where: { authorityId }, select: { der: true } });
  const wanted = serialQuery(q);
  const entries = (crl ? parseCrl(toBuffer(crl.der)).entries : [])
    .filter(({ serial }) => wanted === "" || formatSerial(serial).startsWith(wanted))
    .sort((a, b) => b.revokedAt.getTime() - a.revokedAt.getTime());
  return readPage(page, async ({ skip, take }) => {
    const shown = entries
      .slice(skip, skip + take)
      .map((entry) => ({
        serial: formatSerial(entry.serial),
        revokedAt: entry.revokedAt,
        reason: revocationReason(entry),
      }));
    const where = { authorityId, serial: { in: shown.map(({ serial }) => serial) } };
    const own = await db().issuedCertificate.findMany({
      where,
      select: { id: true, serial: true, certificate: { select: { name: true } } },
    });
    return shown.map((entry) => {
      const row = own.find(({ serial }) => serial === entry.serial);
      return { ...entry, issued: row && { id: row.id, name: row.certificate.name } };
    });
  });
}

/** A serial number as other tools print it, in the form that is stored. */
export function serialQuery(text: string): string {
  return text
    .toLowerCase()
    .replace(/[:\s]/g, "")
    .replace(/^(?:0x)?0*/, "");
}
