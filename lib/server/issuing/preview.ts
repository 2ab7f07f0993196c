import type { z } from "zod";
import type { Finding } from "@/lib/pki/base/finding";
import { EXTENSIONS } from "@/lib/pki/extensions/identifiers";
import { findExtension } from "@/lib/pki/extensions/read";
import { compareFields, type FieldPair } from "@/lib/pki/issuing/comparison";
import { planCertificate } from "@/lib/pki/issuing/pipeline";
import type { CertificateSpec } from "@/lib/pki/issuing/spec";
import type { KeySpec } from "@/lib/pki/keys/key-algorithms";
import { describeKey, generateKeyPair } from "@/lib/pki/keys/keys";
import type { CertificateDraft } from "@/lib/pki/x509/certificate";
import { authorize } from "../access/authorize";
import type { Principal } from "../access/principal";
import { keySpecOf } from "../authorities/inputs";
import { authorityChain, findAuthority } from "../authorities/record";
import { cached } from "../base/cache";
import { requireIssuableProfile } from "./issue";
import { loadIssuer } from "./issuer";
import { certificateSpecOf, issueInput, requestIn } from "./order";

export interface Preview {
  readonly fromRequest: boolean;
  /** What was requested, beside what would be issued. */
  readonly fields: readonly FieldPair[];
  readonly findings: readonly Finding[];
}

/** Lint needs only a key of the right kind, and RSA keys are slow to make. */
export function specimenKey(spec: KeySpec): Promise<Buffer> {
  return cached(
    `specimen key ${JSON.stringify(spec)}`,
    async () => (await generateKeyPair(spec)).spki,
  );
}

/** The certificate itself will get another serial than its draft has and, with `newKey`, another key. */
export function withUndecided(
  pairs: readonly FieldPair[],
  spec: CertificateSpec,
  draft: CertificateDraft,
  newKey: boolean,
): FieldPair[] {
  const undecided: Partial<Record<string, string | false>> = {
    "Serial number": spec.serial === undefined && "Random",
    Key: newKey && `A new ${describeKey(draft.spki).label} key`,
    [EXTENSIONS.subjectKeyIdentifier.label]:
      newKey &&
      !findExtension({ extensions: spec.extensions ?? [] }, "subjectKeyIdentifier") &&
      "From the new key",
  };
  return pairs.map((pair) => {
    const instead = undecided[pair.label];
    return instead ? { ...pair, after: [instead] } : pair;
  });
}

/** What `issueCertificate` would do with the same input. Nothing is signed or stored. */
export async function previewCertificate(
  principal: Principal,
  fields: z.output<typeof issueInput>,
): Promise<Preview> {
  authorize(principal, "certificate.preview");
  const authority = await findAuthority(principal, fields.authorityId, "certificate.preview");
  const profile = await requireIssuableProfile(principal, authority, fields.profile);
  const request = await requestIn(fields);
  const spec = await certificateSpecOf(
    fields,
    profile,
    request ?? (await specimenKey(keySpecOf(fields.key))),
    authorityChain(authority)[0].spki,
  );
  const { draft, findings } = planCertificate(spec, await loadIssuer(principal, authority, spec));
  const pairs = withUndecided(compareFields(request, draft), spec, draft, !request);
  return { fromRequest: request !== undefined, fields: pairs, findings };
}
