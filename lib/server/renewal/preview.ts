/** Old against new, before a renewal. It reads the index, so it needs no password. */
import { z } from "zod";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import type { Finding } from "@/lib/pki/base/finding";
import { compareFields, type FieldPair } from "@/lib/pki/issuing/comparison";
import { type Plan, planCertificate } from "@/lib/pki/issuing/pipeline";
import type { CertificateSpec } from "@/lib/pki/issuing/spec";
import type { Principal } from "../access/principal";
import type { Authority } from "../authorities/record";
import { loadIssuer } from "../issuing/issuer";
import { specimenKey, withUndecided } from "../issuing/preview";
import { findKeystore } from "../keystores/access";
import { describeEntry } from "../keystores/catalog";
import { keystoreIdInput } from "../keystores/inputs";
import { type Chain, renewableChain } from "./current-key";
import { newKeySpec, settleTerms, type TermChoices, termFields, wantsNewKey } from "./terms";

export const renewalPreviewInput = z.object({
  id: keystoreIdInput,
  alias: z.string(),
  ...termFields,
});

export interface RenewalPreview {
  readonly fields: readonly FieldPair[];
  readonly findings: readonly Finding[];
  /** Why these choices give no certificate at all. */
  readonly refusal?: string;
}

export async function readRenewableChain(
  principal: Principal,
  id: string,
  alias: string,
): Promise<Chain> {
  await findKeystore(principal, id, "entry.renew");
  const { kind, certificates } = await describeEntry(principal, id, alias);
  if (kind === "private-key") return renewableChain(certificates);
  throw new KeyloftError("invalid-input", "Only a key pair can be renewed.");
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
