/** Old against new, before a renewal. It reads the index, so it needs no password. */
import type { z } from "zod";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import type { Finding } from "@/lib/pki/base/finding";
import { COMPROMISES } from "@/lib/pki/extensions/identifiers";
import { subjectAltNames, unlessDamaged } from "@/lib/pki/extensions/read";
import { compareFields, type FieldPair } from "@/lib/pki/issuing/comparison";
import { type Plan, planCertificate } from "@/lib/pki/issuing/pipeline";
import type { CertificateSpec } from "@/lib/pki/issuing/spec";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { describeKey } from "@/lib/pki/keys/keys";
import { isSelfIssued } from "@/lib/pki/objects/chain";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import type { Principal } from "../access/principal";
import type { Authority } from "../authorities/record";
import { db } from "../base/db";
import { runtime } from "../base/runtime";
import { loadIssuer } from "../issuing/issuer";
import { specimenKey, withUndecided } from "../issuing/preview";
import { findKeystore } from "../keystores/access";
import { describeEntry } from "../keystores/catalog";
import { entryNameInput } from "../keystores/inputs";
import { type Chain, renewableChain } from "./current-key";
import { holdersOf } from "./other-holders";
import {
  ledgerRecordOf,
  newKeySpec,
  settleTerms,
  type TermChoices,
  termFields,
  wantsNewKey,
} from "./terms";

export const renewalPreviewInput = entryNameInput.extend(termFields);

export interface RenewalPreview {
  readonly fields: readonly FieldPair[];
  readonly findings: readonly Finding[];
  /** Why these choices give no certificate at all. */
  readonly refusal?: string;
}

async function readRenewableChain(principal: Principal, id: string, alias: string): Promise<Chain> {
  await findKeystore(principal, id, "entry.renew");
  const { kind, certificates } = await describeEntry(principal, id, alias);
  if (kind === "private-key") return renewableChain(certificates);
  throw new KeyloftError("invalid-input", "Only a key pair can be renewed.");
}

export interface Renewable {
  readonly alias: string;
  readonly notAfter: Date | null;
  /** Why it cannot be renewed in place. */
  readonly refusal: string | undefined;
  /** The authority whose key this is, and on whose page it is renewed. */
  readonly ownAuthorityId: string | undefined;
  /** The authority here that issued it. */
  readonly issuerId: string | undefined;
  /** The outside directory that it renews from unattended. */
  readonly directoryId: string | undefined;
  /** Neither issued here nor self-signed. */
  readonly fromOutside: boolean;
  readonly names: readonly string[];
  readonly needsNewKey: boolean;
  /** How many other key entries have the same certificate. */
  readonly otherHolders: number;
}

/** What the form starts from. */
export async function describeRenewable(
  principal: Principal,
  id: string,
  typed: string,
): Promise<Renewable> {
  const { alias, notAfter, chain, certificates } = await describeEntry(principal, id, typed);
  const refusal = await readRenewableChain(principal, id, typed).then(
    () => undefined,
    (error: unknown) =>
      isKeyloftError(error, "invalid-input") ? error.message : Promise.reject(error),
  );
  const own = certificates[0] && parseCertificate(certificates[0]);
  const record = own && (await ledgerRecordOf(principal, own));
  const authorities = await runtime().wiring.authorityKeys.list();
  const holders = await holdersOf(principal, chain[0] ?? "");
  const managed = await db().managedEntry.findFirst({ where: { keystoreId: id, alias } });
  return {
    alias,
    notAfter,
    refusal,
    ownAuthorityId: own && authorities.find((key) => key.keyIdentity === keyIdentity(own.spki))?.id,
    issuerId: record?.authorityId,
    directoryId: managed?.directoryId ?? undefined,
    fromOutside: own !== undefined && !record && !isSelfIssued(own),
    names: (own && unlessDamaged(() => subjectAltNames(own).map(({ value }) => value))) ?? [],
    needsNewKey:
      Boolean(own && describeKey(own.spki).weakness) ||
      COMPROMISES.some((reason) => reason === record?.reason),
    otherHolders: holders.filter(({ hasKey }) => hasKey).length - 1,
  };
}

/** Lints the successor that these choices would give. Nothing is signed, and no key is made for it. */
export async function planSuccessor(
  principal: Principal,
  chain: Chain,
  choices: TermChoices,
): Promise<Plan & { authority: Authority; spec: CertificateSpec }> {
  const [old] = chain;
  const { authority, specFor } = await settleTerms(principal, chain, choices);
  const spec = specFor(
    wantsNewKey(choices) ? await specimenKey(newKeySpec(old, choices)) : old.spki,
  );
  return {
    ...planCertificate(spec, await loadIssuer(principal, authority, spec)),
    authority,
    spec,
  };
}

export async function previewRenewal(
  principal: Principal,
  choices: z.output<typeof renewalPreviewInput>,
): Promise<RenewalPreview> {
  const chain = await readRenewableChain(principal, choices.id, choices.alias);
  try {
    const { spec, draft, findings } = await planSuccessor(principal, chain, choices);
    const pairs = compareFields(chain[0], draft);
    return { findings, fields: withUndecided(pairs, spec, draft, wantsNewKey(choices)) };
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    return { fields: [], findings: [], refusal: error.message };
  }
}
