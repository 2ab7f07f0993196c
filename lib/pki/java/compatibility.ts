/**
 * Which certificates Java cannot parse. Java parses every certificate in a keystore as it loads the
 * file, so one of these makes the whole keystore unusable. The rules are those of OpenJDK 17 to 25
 * with its own providers, and the test holds them against the installed Java.
 */
import { type AlgorithmIdentifier, Asn1, readAlgorithm } from "../asn1/reader";
import { constructedTag, Tag } from "../asn1/tags";
import { isKeyloftError } from "../base/error";
import { findExtension } from "../extensions/read";
import { KEY_ALGORITHMS } from "../keys/key-algorithms";
import { postQuantumAlgorithmOf, readKeyParts } from "../keys/post-quantum-forms";
import type { Certificate } from "../x509/certificate";
import type { Name } from "../x509/name";
import { checkExtensions } from "./extensions";
import { checkPssParameters, checkPublicKey, fieldBitsOfCurve } from "./keys";
import { checkName } from "./names";
import { checkBits, checkPart, refuse, requireWellFormed } from "./refusal";

type SignedOrDraft = Omit<Certificate, "der" | "signature"> & { readonly der?: Buffer };

/** A sentence that names Java and the cause, or undefined if Java reads the certificate. */
export function whyJavaRefuses(certificate: SignedOrDraft): string | undefined {
  try {
    checkPart("its encoding", () => checkEnvelope(certificate));
    checkNames(certificate);
    checkPart("its public key", () => checkPublicKey(certificate.spki));
    checkExtensions(certificate.extensions);
    return undefined;
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    return `Java cannot read this certificate, or load a keystore that holds it: ${error.message}.`;
  }
}

/** The same for a PKCS#8 private key. Java loads a keystore that holds such a key, but cannot use it. */
export function whyJavaRefusesKey(pkcs8: Buffer): string | undefined {
  try {
    const privateKeyAlgorithm = Asn1.parse(pkcs8).at(1);
    const { oid, parameters } = readAlgorithm(privateKeyAlgorithm);
    if (oid === KEY_ALGORITHMS.EC.oid) fieldBitsOfCurve(parameters);
    const postQuantum = postQuantumAlgorithmOf(pkcs8);
    if (postQuantum && readKeyParts(postQuantum, pkcs8).seed) {
      const family = postQuantum.mlDsa ? "ml-dsa" : "ml-kem";
      return `Java 25 and earlier cannot use this entry: its ${postQuantum.name} key holds a seed. "openssl pkey -provparam ${family}.output_formats=priv-only" rewrites a key in the form that Java 24 and 25 read.`;
    }
    return undefined;
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    return `Java cannot use this entry: ${error.message}.`;
  }
}

const isEmpty = ({ rdns }: Name): boolean => rdns.every((rdn) => rdn.length === 0);

function checkNames(certificate: SignedOrDraft): void {
  const { issuer, subject, version, extensions } = certificate;
  if (isEmpty(issuer)) refuse("its issuer is empty");
  checkPart("its issuer", () => checkName(Asn1.parse(issuer.der)));
  checkPart("its subject", () => checkName(Asn1.parse(subject.der)));
  // Java skips this rule for a certificate after version 1 that ends with its key.
  const isChecked = version === 1 || extensions.length > 0;
  if (isChecked && isEmpty(subject) && !findExtension(certificate, "subjectAltName")?.critical) {
    refuse("its subject is empty, and it has no alternative names that are marked critical");
  }
}

function checkEnvelope({ der, tbs, version, signatureAlgorithm }: SignedOrDraft): void {
  const [, , signatureValue, ...trailing] = der ? Asn1.parse(der).children : [];
  if (signatureValue) checkBits(signatureValue);
  if (trailing.length > 0) refuse("it has data after its signature");

  const fields = Asn1.parse(tbs).children.filter(({ tag }) => tag !== constructedTag(0));
  const [, signature, , validity, , , ...optionalFields] = fields;
  const extensions = optionalFields.find(({ tag }) => tag === constructedTag(3))?.at(0);
  for (const { tag } of extensions?.children ?? [])
    requireWellFormed(tag === Tag.sequence || tag === Tag.set);
  for (const uniqueId of optionalFields) if (!uniqueId.constructed) checkBits(uniqueId);
  if (version === 1 ? optionalFields.length > 0 : version !== 3 && extensions) {
    refuse(`it is of version ${version}, and has fields that belong to version 3`);
  }
  if (!signature || !sameAlgorithm(readAlgorithm(signature), signatureAlgorithm)) {
    refuse("it names two different signature algorithms");
  }
  if (signatureAlgorithm.oid === KEY_ALGORITHMS["RSASSA-PSS"].oid) {
    checkPssParameters(signatureAlgorithm.parameters);
  }
  const dates =
    validity?.expect(Tag.sequence).children.map(({ content }) => content.toString("latin1")) ?? [];
  if (dates.length !== 2 || !dates.every((date) => /(?:Z|\d{12}[+-]\d{4})$/.test(date))) {
    refuse("its validity dates lack a time zone or seconds");
  }
}

/** Java treats NULL parameters as absent. */
function sameAlgorithm(a: AlgorithmIdentifier, b: AlgorithmIdentifier): boolean {
  const parametersOf = ({ parameters }: AlgorithmIdentifier): Buffer =>
    parameters && parameters.tag !== Tag.null ? parameters.bytes : Buffer.alloc(0);
  return a.der.equals(b.der) || (a.oid === b.oid && parametersOf(a).equals(parametersOf(b)));
}
