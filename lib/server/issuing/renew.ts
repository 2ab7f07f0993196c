import { z } from "zod";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { describeExtension } from "@/lib/pki/extensions/describe";
import { isStrict } from "@/lib/pki/issuing/policy";
import { makesAuthority, type Profile } from "@/lib/pki/issuing/profiles";
import { extensionsToRenew, lifeInDays } from "@/lib/pki/issuing/renewal";
import type { KeySpec } from "@/lib/pki/keys/key-algorithms";
import { describeKey, generateKeyPair, samePublicKey } from "@/lib/pki/keys/keys";
import type { Certificate, Extension } from "@/lib/pki/x509/certificate";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import {
  daysInput,
  idInput,
  keyInput,
  keySpecOf,
  optionalContentInput,
  passwordFields,
} from "../authorities/inputs";
import { authorityChain, issuerOf, publicPath, replaceInChains } from "../authorities/record";
import type { Transaction } from "../base/db";
import { flagInput } from "../base/input";
import { type IssuedResult, requireIssuableProfile, signAndRecord } from "./issue";
import { authorizeForCertificate, findIssued, type Issued, issuedEventFacts } from "./ledger";
import { requestIn } from "./order";

export const renewInput = z.object({
  id: idInput,
  /** Generates a key like the old one, or of the kind in `key`. */
  newKey: flagInput,
  key: keyInput,
  /** Takes the new key, and nothing else, from a request. */
  csr: optionalContentInput,
  days: daysInput,
  ...passwordFields,
});

export function keySpecLike(spki: Buffer): KeySpec {
  const { algorithm, bits, curve, weakness } = describeKey(spki);
  return algorithm && !weakness ? { algorithm, bits, curve } : keySpecOf();
}

/**
 * Addresses of the authority are replaced by today's, since Keyloft may have moved. When it
 * publishes none, the old ones stay if policy lets them.
 */
export function carriedExtensions(
  old: Pick<Issued, "authority" | "certificate">,
  profile: Profile,
  spki: Buffer,
): Extension[] {
  const issuer = issuerOf(old.authority);
  const replacesAddresses = issuer.publication !== undefined || isStrict(profile, issuer);
  const ownPath = publicPath(old.authority.id, "");
  const isOwnAddress = (extension: Extension): boolean =>
    replacesAddresses && describeExtension(extension).lines.every((line) => line.includes(ownPath));
  return extensionsToRenew(old.certificate, spki, isOwnAddress);
}

/** Policy says to leave things out, which a renewal cannot do. */
function explainRefusal(error: unknown): never {
  if (!isKeyloftError(error, "lint-failed")) throw error;
  const { message, findings } = error;
  throw new KeyloftError(
    "lint-failed",
    `${message} A renewal keeps the old names and extensions. To change them, issue a new certificate.`,
    { findings },
  );
}

/** The same names and extensions with new dates. The old certificate stays valid until revoked. */
export function renewCertificate(
  principal: Principal,
  fields: z.output<typeof renewInput>,
): Promise<IssuedResult> {
  return change(principal, "certificate.renew", async (steps) => {
    const old = await findIssued(principal, fields.id, "certificate.renew");
    const { authority, certificate } = old;
    steps.note({ object: issuedEventFacts(old).object, details: { renews: old.serial } });
    authorizeForCertificate(principal, old);
    const profile = await requireIssuableProfile(principal, authority, old.profileId);
    const request = await requestIn(fields);
    const generate = !request && (fields.newKey || fields.key !== undefined);
    const pair = generate
      ? await generateKeyPair(fields.key ? keySpecOf(fields.key) : keySpecLike(certificate.spki))
      : undefined;
    const spki = request?.spki ?? pair?.spki ?? certificate.spki;

    const spec = {
      profile,
      key: request ?? spki,
      subject: certificate.subject,
      names: [],
      days: fields.days ?? Math.min(lifeInDays(certificate), profile.maxDays ?? Infinity),
      extensions: carriedExtensions(old, profile, spki),
    };
    async function linkRenewal(tx: Transaction, id: string, renewed: Certificate): Promise<void> {
      await tx.issuedCertificate.update({ where: { id: old.id }, data: { renewedById: id } });
      if (makesAuthority(profile) && samePublicKey(spki, certificate.spki))
        await replaceInChains(tx, certificate, [renewed, ...authorityChain(authority)]);
    }
    return signAndRecord(principal, steps, {
      authority,
      spec,
      passwords: fields,
      generated: pair?.pkcs8,
      renewalOfId: old.id,
      writeAlongside: linkRenewal,
    }).catch(explainRefusal);
  });
}
