/** Getting the certificate that takes an entry's place, ready to be committed with its revision. */
import { generateKeyPair, type KeyPair } from "@/lib/pki/keys/keys";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { appendEvent } from "../access/audit-chain";
import type { Principal } from "../access/principal";
import type { Passwords } from "../authorities/inputs";
import { authorityChain } from "../authorities/record";
import type { PreparedWrite } from "../base/db";
import { recordCertificates, signCertificate } from "../issuing/issue";
import { issuedEventFacts } from "../issuing/ledger";
import type { Chain } from "./current-key";
import { inOtherFields } from "./fields";
import { newKeySpec, settleTerms, type TermChoices, wantsNewKey } from "./terms";

export interface Successor {
  readonly chain: Chain;
  /** Plain PKCS#8. Undefined when the key stays. */
  readonly newKey: Buffer | undefined;
  /** Who signed it, for the history. */
  readonly issuerName: string;
  readonly warnings: readonly string[];
  /** What must commit with the revision. It is written first. */
  readonly record: PreparedWrite;
}

export async function generateIfWanted(
  old: Certificate,
  choices: Pick<TermChoices, "newKey" | "key">,
): Promise<KeyPair | undefined> {
  return wantsNewKey(choices) ? generateKeyPair(newKeySpec(old, choices)) : undefined;
}

/** The issuing form's fields have other names here, where `keyPassword` is the entry's. */
const inRenewalFields = inOtherFields({ keyPassword: "authorityKeyPassword", csr: "newKey" });

/** Signs under an authority here. `passwords` are the authority's, should it be offline. */
export async function signSuccessor(
  principal: Principal,
  chain: Chain,
  choices: TermChoices,
  passwords: Passwords = {},
): Promise<Successor> {
  const [old] = chain;
  const { authority, record, specFor } = await settleTerms(principal, chain, choices);
  const pair = await generateIfWanted(old, choices);
  const spec = specFor(pair?.spki ?? old.spki);
  const signed = await signCertificate(principal, {
    authority,
    spec,
    passwords,
    renewalOfId: record?.id,
  }).catch(inRenewalFields);
  const { sha256, name, serial } = signed.entry.row;
  const facts = issuedEventFacts({ authority, certificateId: sha256, name, serial });
  return {
    chain: [signed.certificate, ...authorityChain(authority)],
    newKey: pair?.pkcs8,
    issuerName: authority.name,
    warnings: signed.findings.map(({ message }) => message),
    async record(tx) {
      const [renewedById] = await recordCertificates(tx, [signed]).catch(inRenewalFields);
      if (record)
        await tx.issuedCertificate.updateMany({ where: { id: record.id }, data: { renewedById } });
      // The authority's history shows all that it signed. The keystore's gets an event of its own.
      appendEvent(tx, principal, record ? "certificate.renew" : "certificate.issue", "succeeded", {
        ...facts,
        details: { ...facts.details, profile: spec.profile.name, renews: record?.serial },
      });
    },
  };
}
