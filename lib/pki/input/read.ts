/** What a form field, an upload or a command's file holds, when one kind of object is expected. */
import { type Certificate, parseCertificate } from "../certificate";
import { KeyloftError } from "../error";
import { readPkcs7 } from "../pkcs7";
import {
  decryptPkcs8,
  decryptTraditional,
  traditionalToPkcs8,
  withoutPublicKey,
} from "../private-key";
import { checkItemCount, type FoundObject, identify, OBJECT_KINDS } from "./identify";
import { findObjects, type Input } from "./objects";

/** Replaces each PKCS#7 bundle with the certificates and CRLs inside it. */
export function unbundle(objects: readonly FoundObject[]): FoundObject[] {
  return objects.flatMap((object): FoundObject[] => {
    if (object.kind !== "pkcs7") return [object];
    const { certificates, crls } = readPkcs7(object.bytes);
    checkItemCount(certificates.length + crls.length);
    return [
      ...certificates.map((bytes) => ({ kind: "certificate" as const, bytes })),
      ...crls.map((bytes) => ({ kind: "crl" as const, bytes })),
    ];
  });
}

export function wrongKind(found: readonly FoundObject[], wanted: string): KeyloftError {
  const kinds = [...new Set(found.map(({ kind }) => OBJECT_KINDS[kind]))].join(" and ");
  return new KeyloftError("unrecognised", `This holds ${kinds}, but ${wanted} is needed here.`);
}

function all(input: Input, wanted: string): FoundObject[] {
  const found = findObjects(input);
  const matching = unbundle(found).filter(({ kind }) => OBJECT_KINDS[kind] === wanted);
  if (matching.length === 0) throw wrongKind(found, wanted);
  return matching;
}

function one(input: Input, wanted: string): FoundObject {
  const [first, ...others] = all(input, wanted) as [FoundObject, ...FoundObject[]];
  if (others.every(({ bytes }) => bytes.equals(first.bytes))) return first;
  throw new KeyloftError(
    "invalid-input",
    `This holds more than one ${wanted.slice(2)}. Give only the one that you mean.`,
  );
}

/** At least one certificate, in the order given. Anything else beside them is passed over. */
export function readCertificates(input: Input): [Certificate, ...Certificate[]] {
  const certificates = all(input, OBJECT_KINDS.certificate).map(({ bytes }) =>
    parseCertificate(bytes),
  );
  return certificates as [Certificate, ...Certificate[]];
}

/** The DER of the one certificate request. */
export function readRequest(input: Input): Buffer {
  return one(input, OBJECT_KINDS.request).bytes;
}

/** The DER of each CRL, of which there is at least one. */
export function readCrls(input: Input): Buffer[] {
  return all(input, OBJECT_KINDS.crl).map(({ bytes }) => bytes);
}

/** A private key of any encoding as plain PKCS#8, or undefined if `password` does not open it. */
export async function openPrivateKey(
  { kind, bytes, dekInfo = "" }: FoundObject,
  password = "",
): Promise<Buffer | undefined> {
  if (kind === "pkcs8") return withoutPublicKey(bytes);
  if (kind === "RSA" || kind === "EC" || kind === "DSA") return traditionalToPkcs8(kind, bytes);
  if (kind !== "encrypted-pkcs8" && kind !== "encrypted-pem") return undefined;
  const plain = await (kind === "encrypted-pem"
    ? decryptTraditional(bytes, dekInfo, password)
    : decryptPkcs8(bytes, password));
  const inner = plain && identify(plain).objects[0];
  return inner && inner.kind !== "encrypted-pkcs8" ? openPrivateKey(inner) : undefined;
}

/** The one private key, as plain PKCS#8. */
export async function readPrivateKey(input: Input, password?: string): Promise<Buffer> {
  const pkcs8 = await openPrivateKey(one(input, OBJECT_KINDS.pkcs8), password);
  if (pkcs8) return pkcs8;
  throw password
    ? new KeyloftError("wrong-password", "That password does not open this private key.")
    : new KeyloftError("password-required", "This private key is encrypted. Give its password.");
}
