/** What an entry's next certificate says, and which authority here signs it. */
import { z } from "zod";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import type { GeneralName } from "@/lib/pki/extensions/general-name";
import { isCa } from "@/lib/pki/extensions/read";
import { parseHostNames } from "@/lib/pki/issuing/host-names";
import { makesAuthority, type Profile } from "@/lib/pki/issuing/profiles";
import {
  extensionsFromElsewhere,
  identityToRenew,
  kindsToRenewAs,
  lifeInDays,
} from "@/lib/pki/issuing/renewal";
import type { CertificateSpec } from "@/lib/pki/issuing/spec";
import type { KeySpec } from "@/lib/pki/keys/key-algorithms";
import { isIssuedBy } from "@/lib/pki/objects/chain";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { visibleAuthorities } from "../access/authorize";
import type { Principal } from "../access/principal";
import {
  daysInput,
  idInput,
  keyInput,
  keySpecOf,
  linesInput,
  optional,
} from "../authorities/inputs";
import {
  allowedProfiles,
  type Authority,
  authorityChain,
  findAuthority,
} from "../authorities/record";
import type { IssuedCertificate } from "../base/database/generated/sqlite/client";
import { db } from "../base/db";
import { flagInput, labelInput } from "../base/input";
import { requireIssuableProfile } from "../issuing/issue";
import { authorizeForCertificate } from "../issuing/ledger";
import { allProfiles } from "../issuing/profiles";
import { carriedExtensions, keySpecLike } from "../issuing/renew";
import type { Chain } from "./current-key";

export const successorFields = {
  /** They replace the certificate's alternative names. */
  names: linesInput,
  /** Generates a key like the old one, or of the kind in `key`. */
  newKey: flagInput,
  key: keyInput,
};

export const termFields = {
  ...successorFields,
  /** Needed for a certificate that no authority here issued. */
  authorityId: optional(idInput),
  profile: optional(labelInput),
  days: daysInput,
};

export type TermChoices = z.output<z.ZodObject<typeof termFields>>;

export interface Terms {
  readonly authority: Authority;
  /** The old certificate's record, if it was issued here. */
  readonly record: IssuedCertificate | null;
  specFor(spki: Buffer): CertificateSpec;
}

export function ledgerRecordOf(
  principal: Principal,
  certificate: Certificate,
): Promise<IssuedCertificate | null> {
  return db().issuedCertificate.findFirst({
    where: {
      certificateId: fingerprint(certificate.der),
      authority: visibleAuthorities(principal),
    },
  });
}

export function wantsNewKey({ newKey, key }: Pick<TermChoices, "newKey" | "key">): boolean {
  return newKey || key !== undefined;
}

export function newKeySpec(old: Certificate, { key }: Pick<TermChoices, "key">): KeySpec {
  return key ? keySpecOf(key) : keySpecLike(old.spki);
}

export function typedNames({
  names,
}: Pick<TermChoices, "names">): Promise<GeneralName[] | undefined> {
  return inField("names", () => (names?.trim() ? parseHostNames(names) : undefined));
}

/** The first profile that the authority issues among those that suit the old certificate. */
async function suitableProfile(
  authority: Authority,
  old: Certificate,
  names: readonly GeneralName[] | undefined,
): Promise<string> {
  const allowed = allowedProfiles(authority);
  const profiles = (await allProfiles()).filter(
    ({ id }) => allowed.length === 0 || allowed.includes(id),
  );
  const [best] = kindsToRenewAs(old, names).flatMap((kind) =>
    profiles.filter((profile) => profile.kind === kind),
  );
  if (best) return best.id;
  throw new KeyloftError(
    "invalid-input",
    `${authority.name} has no profile for what this certificate is used for. Choose a profile, or another authority.`,
    { field: "profile" },
  );
}

/** The life that was last asked for. One that ended with its issuer's was cut short, and is no guide. */
async function usualDays(
  [own, ...above]: Chain,
  record: IssuedCertificate,
  profile: Profile,
): Promise<number> {
  if (!above.some(({ notAfter }) => +notAfter === +own.notAfter)) return lifeInDays(own);
  for (let id = record.renewalOfId; id !== null;) {
    const earlier = await db().issuedCertificate.findUnique({
      where: { id },
      select: { renewalOfId: true, certificate: { select: { notBefore: true, notAfter: true } } },
    });
    if (earlier && earlier.certificate.notAfter < own.notAfter)
      return lifeInDays(earlier.certificate);
    id = earlier?.renewalOfId ?? null;
  }
  return profile.defaultDays;
}

export async function settleTerms(
  principal: Principal,
  chain: Chain,
  choices: TermChoices,
): Promise<Terms> {
  const [old] = chain;
  const record = await ledgerRecordOf(principal, old);
  if (record) authorizeForCertificate(principal, { certificate: old });
  const authorityId = choices.authorityId ?? record?.authorityId;
  if (authorityId === undefined) {
    throw new KeyloftError(
      "invalid-input",
      "No authority here issued this certificate. Choose one to sign its successor, or get a request for an outside authority.",
      { field: "authorityId" },
    );
  }
  const authority = await inField("authorityId", () =>
    findAuthority(principal, authorityId, "certificate.renew"),
  );
  const names = await typedNames(choices);
  const sameAuthority = record?.authorityId === authority.id;
  const profileId =
    choices.profile ??
    (sameAuthority ? record.profileId : await suitableProfile(authority, old, names));
  const profile = await inField("authorityId", () =>
    requireIssuableProfile(principal, authority, profileId),
  );
  const days =
    choices.days ??
    Math.min(
      record ? await usualDays(chain, record, profile) : profile.defaultDays,
      profile.maxDays ?? Infinity,
    );
  const identity = identityToRenew(old, names);
  // An intermediate that this authority signed before it came here keeps every limit that it was given.
  const unchanged = record
    ? sameAuthority && profile.id === record.profileId
    : makesAuthority(profile) && isCa(old) && isIssuedBy(old, authorityChain(authority)[0]);
  return {
    authority,
    record,
    specFor: (spki) => ({
      profile,
      days,
      key: spki,
      subject: identity.subject,
      names: identity.names,
      extensions: (unchanged
        ? carriedExtensions({ authority, certificate: old }, profile, spki)
        : extensionsFromElsewhere(old, makesAuthority(profile))
      ).filter(identity.keeps),
    }),
  };
}
