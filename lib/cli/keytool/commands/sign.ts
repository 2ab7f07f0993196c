/** -certreq, -gencert and -selfcert: what a stored key signs. */
import { replaceChain } from "@/lib/keystore/edit";
import { mergeExtensions } from "@/lib/pki/extensions/build";
import { parseExtensionOptions } from "@/lib/pki/extensions/keytool-option";
import { openRequest } from "@/lib/pki/input/read";
import { createCertificate } from "@/lib/pki/issuing/certificate";
import {
  keyIdOf,
  subjectKeyIdExtension,
  withoutAuthorityKeyId,
} from "@/lib/pki/issuing/key-identifiers";
import { createRequest } from "@/lib/pki/issuing/request";
import { keepNamedSerial } from "@/lib/pki/issuing/self-signing";
import { isIssuedBy } from "@/lib/pki/objects/chain";
import { type Certificate, type Extension, parseCertificate } from "@/lib/pki/x509/certificate";
import { verifySignature } from "@/lib/pki/x509/signature";
import { inAngleBrackets, keytoolError } from "../io/errors";
import { readInput } from "../io/files";
import { printMessage, warn } from "../io/output";
import {
  certificateOptions,
  dnameOption,
  openSigningEntry,
  type SigningEntry,
} from "../support/certificate-options";
import type { Invocation } from "../support/invocation";
import { adviseMigration, openNamedKeystore } from "../support/keystore-file";
import { writeResult } from "../support/result";
import { numberedLabel, warnIfWeak } from "../support/weakness";
import { javaPem } from "../text/java-forms";

export async function writeRequest(
  call: Invocation,
  { key, certificate }: SigningEntry,
  asked: readonly Extension[],
): Promise<void> {
  const keyId = subjectKeyIdExtension(keyIdOf(certificate));
  const request = await createRequest(
    {
      subject: dnameOption(call) ?? certificate.subject,
      extensions: mergeExtensions([keyId, ...asked]),
      signatureAlgorithm: call.get("sigalg"),
    },
    key,
  );
  const file = call.get("file");
  writeResult(call, file, javaPem("NEW CERTIFICATE REQUEST", request.der));
  if (file !== undefined && call.has("v"))
    printMessage(
      `Certification request stored in file ${inAngleBrackets(file)}\nSubmit this to your CA`,
    );
  warnIfWeak("The generated certificate request", request);
}

export async function certreq(call: Invocation): Promise<void> {
  const asked = parseExtensionOptions(call.all("ext"));
  const { path, store } = await openNamedKeystore(call, "required");
  await writeRequest(call, await openSigningEntry(call, store, call.alias), asked);
  adviseMigration(path, store);
}

export async function signRequest(call: Invocation, signer: SigningEntry): Promise<void> {
  const request = await openRequest(readInput(call.get("infile")), warn);
  if (!verifySignature(request, request.spki))
    throw keytoolError("Invalid PKCS #10 signature", "java.security.SignatureException");
  warnIfWeak("The certificate request", request);
  const fields = certificateOptions(call, request.extensions);
  const certificate = await createCertificate(
    { ...fields, subject: dnameOption(call) ?? request.subject, spki: request.spki },
    signer.key,
    signer.certificate,
  );
  // The reply carries the signer's chain, but for the root, which its reader must have already.
  const issuers = signer.chain.map(parseCertificate);
  const reply = [certificate, ...issuers.filter((one) => !isIssuedBy(one, one))];
  writeResult(
    call,
    call.get("outfile"),
    call.has("rfc")
      ? reply.map(({ der }) => javaPem("CERTIFICATE", der)).join("")
      : Buffer.concat(reply.map(({ der }) => der)),
  );
  issuers.forEach((one, at) => warnIfWeak(numberedLabel("The issuer", at, issuers.length), one));
  warnIfWeak("The generated certificate", certificate);
}

export async function gencert(call: Invocation): Promise<void> {
  const { path, store } = await openNamedKeystore(call, "required");
  await signRequest(call, await openSigningEntry(call, store, call.alias));
  adviseMigration(path, store);
}

export async function selfSign(
  call: Invocation,
  { key, certificate: old }: SigningEntry,
  fields: ReturnType<typeof certificateOptions>,
): Promise<Certificate> {
  const kept = fields.version === 3 ? withoutAuthorityKeyId(old.extensions) : [];
  const renewed = {
    ...fields,
    subject: dnameOption(call) ?? old.subject,
    spki: old.spki,
    extensions: mergeExtensions([...kept, ...fields.extensions]),
  };
  const certificate = await createCertificate(keepNamedSerial(renewed, old), key);
  if (call.has("v")) {
    const { certificateText } = await import("../text/certificate");
    printMessage(`New certificate (self-signed):\n${await certificateText(certificate)}`);
  }
  warnIfWeak("The generated certificate", certificate);
  return certificate;
}

export async function selfcert(call: Invocation): Promise<void> {
  const fields = certificateOptions(call);
  const file = await openNamedKeystore(call, "required");
  const signing = await openSigningEntry(call, file.store, call.alias);
  const certificate = await selfSign(call, signing, fields);
  const { saveEdit } = await import("../support/saving");
  await saveEdit(call, file, (store) => replaceChain(store, call.alias, [certificate.der]));
}
