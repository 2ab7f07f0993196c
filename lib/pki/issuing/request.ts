import { constructedTag } from "../asn1/tags";
import * as der from "../asn1/writer";
import type { Extension } from "../certificate";
import { encodeExtensions } from "../extensions/build";
import type { Name } from "../name";
import { type CertificateRequest, EXTENSION_REQUEST, parseRequest } from "../request";
import { signatureAlgorithmFor } from "../signature";
import { signEnvelope, type Signer } from "../signer";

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
  const extensions = encodeExtensions(fields.extensions ?? []);
  const attribute = extensions && der.sequence(der.oid(EXTENSION_REQUEST), der.setOf([extensions]));
  const info = der.sequence(
    der.integer(0),
    fields.subject.der,
    signer.publicKey,
    der.tagged(constructedTag(0), [attribute]),
  );
  return parseRequest(await signEnvelope(info, algorithm, signer));
}
