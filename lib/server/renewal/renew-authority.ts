/** A later certificate for an authority. Its name, key and key identifier stay, so what it issued stays valid. */
import { z } from "zod";
import { BACKDATE_MS, DAY_MS } from "@/lib/pki/base/days";
import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { toPem } from "@/lib/pki/base/pem";
import { createCertificate } from "@/lib/pki/issuing/certificate";
import { withoutAuthorityKeyId } from "@/lib/pki/issuing/key-identifiers";
import { usualSignature } from "@/lib/pki/issuing/pipeline";
import { extensionsToRenew, lifeInDays } from "@/lib/pki/issuing/renewal";
import { createRequest } from "@/lib/pki/issuing/request";
import { keepNamedSerial } from "@/lib/pki/issuing/self-signing";
import { addDays } from "@/lib/pki/issuing/validity";
import { firstToExpire } from "@/lib/pki/lint/issuer-rules";
import { formatUtcMinute } from "@/lib/pki/objects/wording";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { shortName } from "@/lib/pki/x509/name";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { describeAuthority } from "../authorities/catalog";
import { authorityUnlockInput, daysInput, secretInput } from "../authorities/inputs";
import {
  type Authority,
  authorityChain,
  authorityObject,
  findAuthority,
  replaceInChains,
  requireActive,
} from "../authorities/record";
import { signerOf } from "../authorities/signer";
import { certificateRow, storeCertificates } from "../certificates/store";
import { openKeyHome } from "../hierarchy/key-home";
import { checkKeyIdChange, checkSerialChange } from "../hierarchy/key-id-change";
import { requireAuthorityUnchanged } from "../issuing/issue";
import { forgetSignedAuthorities } from "../issuing/signed-authorities";
import { inOtherFields } from "./fields";
import { signSuccessor, type Successor } from "./successor";

export const authorityRenewalInput = authorityUnlockInput.extend({
  days: daysInput,
  /** For the authority above an intermediate, while that is offline. */
  parentPassword: secretInput,
  parentKeyPassword: secretInput,
});

type RenewalFields = z.output<typeof authorityRenewalInput>;
type NextCertificate = Pick<Successor, "chain" | "warnings" | "record">;

export interface RenewedAuthority {
  readonly sha256: string;
  readonly notAfter: Date;
  readonly warnings: readonly string[];
}

async function signRootAgain(
  principal: Principal,
  authority: Authority,
  fields: RenewalFields,
): Promise<NextCertificate> {
  if (fields.parentPassword ?? fields.parentKeyPassword) {
    throw new KeyloftError("invalid-input", "A root signs itself, so leave this out.", {
      field: fields.parentPassword ? "parentPassword" : "parentKeyPassword",
    });
  }
  const [old] = authorityChain(authority);
  const notBefore = new Date(Date.now() - BACKDATE_MS);
  const content = {
    subject: old.subject,
    spki: old.spki,
    version: old.version as 1 | 2 | 3,
    extensions: withoutAuthorityKeyId(old.extensions),
    notBefore,
    notAfter: addDays(notBefore, fields.days ?? lifeInDays(old)),
    signatureAlgorithm: usualSignature(old.spki),
  };
  const signer = await signerOf(principal, authority, fields);
  const certificate = await createCertificate(keepNamedSerial(content, old), signer);
  return {
    chain: [certificate],
    warnings: [],
    record: (tx) => storeCertificates(tx, [certificateRow(certificate)]),
  };
}

async function signUnderParent(
  principal: Principal,
  authority: Authority,
  parent: Authority,
  fields: RenewalFields,
): Promise<NextCertificate> {
  const chain = authorityChain(authority);
  const limit = firstToExpire(authorityChain(parent)) as Certificate;
  if (limit.notAfter <= chain[0].notAfter) {
    throw new KeyloftError(
      "conflict",
      `It cannot outlast ${shortName(limit.subject)}, which ends on ${formatUtcMinute(limit.notAfter)}. Renew that first.`,
    );
  }
  return signSuccessor(
    principal,
    chain,
    { authorityId: parent.id, days: fields.days, newKey: false },
    { keystorePassword: fields.parentPassword, keyPassword: fields.parentKeyPassword },
  ).catch(
    inOtherFields({
      keystorePassword: "parentPassword",
      authorityKeyPassword: "parentKeyPassword",
    }),
  );
}

/** The authority here that signs its successor. Undefined for a root. */
async function parentOf(principal: Principal, id: string): Promise<Authority | undefined> {
  const { root, parentId, issuerName } = await describeAuthority(principal, id);
  if (root) return undefined;
  if (parentId) return findAuthority(principal, parentId, "authority.renew");
  throw new KeyloftError(
    "conflict",
    `${issuerName} signed it, and is not an authority here. On its Renew page, download a request and import the reply.`,
  );
}

function requireNotSooner(old: Certificate, renewed: Certificate): void {
  if (renewed.notAfter >= old.notAfter) return;
  const daysLeft = Math.ceil((old.notAfter.getTime() - Date.now()) / DAY_MS);
  throw new KeyloftError(
    "invalid-input",
    `It would end sooner than it does now. Give more than ${daysLeft} days.`,
    { field: "days" },
  );
}

/** The certificate, its record, the keystore's revision and the chains below commit together. */
export async function renewAuthority(
  principal: Principal,
  fields: RenewalFields,
): Promise<RenewedAuthority> {
  const renewed = await change(principal, "authority.renew", async ({ note, commit }) => {
    const authority = await findAuthority(principal, fields.id, "authority.renew");
    note({ object: authorityObject(authority) });
    requireActive(authority);
    const [old] = authorityChain(authority);
    const parent = await parentOf(principal, authority.id);
    const home = await openKeyHome(principal, authority, fields);
    const next = parent
      ? await signUnderParent(principal, authority, parent, fields)
      : await signRootAgain(principal, authority, fields);
    const [certificate] = next.chain;
    requireNotSooner(old, certificate);

    const revision = await home.prepareChain(next.chain, "Renewed the authority's certificate");
    const warnings = [
      ...next.warnings,
      ...(await checkKeyIdChange(authority, certificate)),
      ...(await checkSerialChange(authority, certificate)),
      ...revision.warnings,
    ];
    const sha256 = fingerprint(certificate.der);
    note({ fingerprint: sha256, details: { days: lifeInDays(certificate) } });
    const committed = await commit(async (tx) => {
      await requireAuthorityUnchanged(authority);
      await next.record(tx);
      await revision.write(tx);
      await replaceInChains(tx, old, next.chain);
      return { sha256, notAfter: certificate.notAfter, warnings };
    });
    warnings.push(...(await revision.finish()));
    return committed;
  });
  forgetSignedAuthorities();
  return renewed;
}

/** For an authority that an outside one signed, as PEM. It asks for the same key identifier and limits. */
export function requestAuthorityRenewal(
  principal: Principal,
  { id, ...passwords }: z.output<typeof authorityUnlockInput>,
): Promise<{ name: string; pem: string }> {
  return change(principal, "authority.request-renewal", async ({ note, commit }) => {
    const authority = await findAuthority(principal, id, "authority.request-renewal");
    note({ object: authorityObject(authority) });
    requireActive(authority);
    const [old] = authorityChain(authority);
    const { der } = await createRequest(
      { subject: old.subject, extensions: extensionsToRenew(old, old.spki, () => true) },
      await signerOf(principal, authority, passwords),
    );
    return commit(() => ({ name: authority.name, pem: toPem("CERTIFICATE REQUEST", der) }));
  });
}
