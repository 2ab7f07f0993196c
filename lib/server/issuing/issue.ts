/** Profile, request, lint, sign, record: the form, the API and renewal all go through `signCertificate`. */
import { isDeepStrictEqual } from "node:util";
import type { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import type { Finding } from "@/lib/pki/base/finding";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { planCertificate, requireNoErrors, signPlan } from "@/lib/pki/issuing/pipeline";
import { makesAuthority, type Profile } from "@/lib/pki/issuing/profiles";
import type { CertificateSpec } from "@/lib/pki/issuing/spec";
import { verifyRequestAhead } from "@/lib/pki/issuing/spec-rules";
import { generateKeyPair } from "@/lib/pki/keys/keys";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { authorize } from "../access/authorize";
import { type Change, change, type Committed } from "../access/change";
import type { Principal } from "../access/principal";
import { keySpecOf, type Passwords } from "../authorities/inputs";
import {
  allowedProfiles,
  type Authority,
  authorityChain,
  authorityObject,
  findAuthority,
  requireActive,
} from "../authorities/record";
import { signerOf } from "../authorities/signer";
import { sharedRead } from "../base/cache";
import type { Transaction } from "../base/db";
import { groupCommit } from "../base/group-commit";
import { selectRow } from "../base/sql";
import { holdKey } from "./held-keys";
import { loadIssuer } from "./issuer";
import {
  issuedEventFacts,
  type LedgerEntry,
  prepareLedgerEntry,
  requireUncompromised,
  writeLedger,
} from "./ledger";
import { certificateSpecOf, issueInput, requestIn } from "./order";
import { requireProfile } from "./profiles";
import { requireFreeSerial } from "./serials";
import { forgetSignedAuthorities } from "./signed-authorities";

export interface IssuedResult {
  readonly id: string;
  readonly serial: string;
  readonly sha256: string;
  readonly notAfter: Date;
  /** PEM. */
  readonly certificate: string;
  /** The certificates above it, nearest first, as PEM. */
  readonly chain: string;
  /** Whether a key was generated, which `downloadBundle` and `installIssued` then give out. */
  readonly keyHeld: boolean;
  readonly warnings: readonly Finding[];
}

/** The profile, if this person may have this authority issue it. */
export async function requireIssuableProfile(
  principal: Principal,
  authority: Authority,
  id: string,
): Promise<Profile> {
  requireActive(authority);
  const profile = await requireProfile(id);
  if (makesAuthority(profile)) authorize(principal, "certificate.handle-authority");
  const allowed = allowedProfiles(authority);
  if (allowed.length > 0 && !allowed.includes(profile.id)) {
    throw new KeyloftError(
      "forbidden",
      `${authority.name} does not issue the profile "${profile.name}".`,
      { field: "profile" },
    );
  }
  return profile;
}

interface Signing {
  readonly authority: Authority;
  readonly spec: CertificateSpec;
  readonly passwords: Passwords;
  /** The subject's private key, when it was generated here. */
  readonly generated?: Buffer | undefined;
  readonly renewalOfId?: string;
  /** Further writes for the same transaction. */
  readonly writeAlongside?: (
    tx: Transaction,
    id: string,
    certificate: Certificate,
  ) => Promise<void>;
}

/** Until `recordCertificates` has committed it, nobody may be given it. */
interface Signed {
  readonly signing: Signing;
  readonly certificate: Certificate;
  readonly entry: LedgerEntry;
  readonly findings: readonly Finding[];
}

/** Plans, lints and signs. `note` is told the findings even if they refuse the certificate. */
export async function signCertificate(
  principal: Principal,
  signing: Signing,
  note?: Change["note"],
): Promise<Signed> {
  const { authority, spec, renewalOfId } = signing;
  const [issuer] = await Promise.all([
    loadIssuer(principal, authority, spec),
    verifyRequestAhead(spec),
  ]);
  const plan = planCertificate(spec, issuer);
  const { findings } = plan;
  note?.({
    details: {
      profile: spec.profile.name,
      findings: findings.map(({ code }) => code).join(" ") || undefined,
    },
  });
  requireNoErrors(findings);
  const certificate = await signPlan(plan, await signerOf(principal, authority, signing.passwords));
  const entry = prepareLedgerEntry(principal, certificate, {
    authorityId: authority.id,
    profileId: spec.profile.id,
    renewalOfId,
  });
  return { signing, certificate, entry, findings };
}

/** Checks that what was read before signing still holds. Returns the ID of each record. */
export async function recordCertificates(
  tx: Transaction,
  group: readonly Signed[],
): Promise<string[]> {
  const checked: Authority[] = [];
  for (const { signing, certificate } of group) {
    const { authority, spec } = signing;
    if (!checked.some((other) => isDeepStrictEqual(other, authority)))
      await requireAuthorityUnchanged(authority);
    checked.push(authority);
    if (spec.serial !== undefined) await requireFreeSerial(authority, certificate);
  }
  const entries = group.map(({ entry }) => entry);
  await requireUncompromised(entries);
  return writeLedger(tx, entries);
}

interface Recording extends Signed {
  readonly principal: Principal;
  readonly commit: Change["commit"];
  readonly result: Omit<IssuedResult, "id">;
}

/** Each `commit` joins the group's transaction, so every certificate still has its own event in it. */
const recordTogether = groupCommit(async (tx, group: Recording[]) => {
  const ids = await recordCertificates(tx, group);
  const results: Committed<IssuedResult>[] = [];
  for (const [index, { principal, signing, certificate, result, commit }] of group.entries()) {
    const id = ids[index] as string;
    if (signing.generated) await holdKey(tx, principal, certificate, signing.generated);
    await signing.writeAlongside?.(tx, id, certificate);
    results.push(await commit(() => ({ id, ...result })));
  }
  return results;
});

/** The certificate leaves this function only as the result of its commit. */
export async function signAndRecord(
  principal: Principal,
  { note, commit }: Change,
  signing: Signing,
): Promise<Committed<IssuedResult>> {
  const { authority, generated } = signing;
  const signed = await signCertificate(principal, signing, note);
  const { certificate, entry, findings } = signed;
  const { row } = entry;
  note(
    issuedEventFacts({ authority, certificateId: row.sha256, name: row.name, serial: row.serial }),
  );
  const recorded = await recordTogether({
    principal,
    commit,
    result: {
      serial: row.serial,
      sha256: row.sha256,
      notAfter: certificate.notAfter,
      certificate: certificatesToPem([certificate.der]),
      chain: certificatesToPem(authorityChain(authority).map(({ der }) => der)),
      keyHeld: generated !== undefined,
      warnings: findings,
    },
    ...signed,
  });
  if (row.isCa) forgetSignedAuthorities();
  return recorded;
}

/** An admin may have stopped or narrowed the authority while the certificate was being signed. */
export async function requireAuthorityUnchanged({
  id,
  name,
  profiles,
  certificateId,
  sealedKey,
}: Authority): Promise<void> {
  const now = await selectRow<Pick<Authority, "sealedKey">>`
    SELECT "sealedKey" FROM "Authority" WHERE "id" = ${id} AND "profiles" = ${profiles}
      AND "certificateId" = ${certificateId} AND NOT "retired" AND NOT "revoked"`;
  if (!now || (sealedKey && !now.sealedKey)) {
    throw new KeyloftError(
      "conflict",
      `${name} was changed just now, so nothing was issued. Try again.`,
    );
  }
}

export function issueCertificate(
  principal: Principal,
  fields: z.output<typeof issueInput>,
): Promise<IssuedResult> {
  return change(principal, "certificate.issue", async (steps) => {
    const { authorityId } = fields;
    const authority = await sharedRead(
      `issuer ${JSON.stringify([authorityId, principal.grants])}`,
      () => findAuthority(principal, authorityId, "certificate.issue"),
    );
    steps.note({ object: authorityObject(authority) });
    const profile = await requireIssuableProfile(principal, authority, fields.profile);
    const request = await requestIn(fields);
    const pair = request ? undefined : await generateKeyPair(keySpecOf(fields.key));
    const spec = await certificateSpecOf(
      fields,
      profile,
      request ?? (pair?.spki as Buffer),
      authorityChain(authority)[0].spki,
    );
    return signAndRecord(principal, steps, {
      authority,
      spec,
      passwords: fields,
      generated: pair?.pkcs8,
    });
  });
}
