import { constructedTag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { encodeExtensionRequest } from "../extensions/build";
import { type CertificateRequest, parseRequest } from "../objects/request";
import type { Extension } from "../x509/certificate";
import type { Name } from "../x509/name";
import { signatureAlgorithmFor } from "../x509/signature";
import { signEnvelope, type Signer } from "../x509/signer";

export interface RequestFields {
  readonly subject: Name;
  readonly extensions?: readonly Extension[];
  /** keytool's name for it. keytool's default when left out. */
  readonly signatureAlgorithm?: string;
}

/** RFC 2986 §4. */
export async function createRequest(
  fields: RequestFields,
  signer: Signer,
): Promise<CertificateRequest> {
  const algorithm = signatureAlgorithmFor(signer.publicKey, fields.signatureAlgorithm);
  const attribute = encodeExtensionRequest(fields.extensions ?? []);
  const info = der.sequence(
    der.integer(0),
    fields.subject.der,
    signer.publicKey,
    der.tagged(constructedTag(0), [attribute]),
  );
  return parseRequest(await signEnvelope(info, algorithm, signer));
}
