/** -verify: RFC 5280 path validation. */
import { existsSync } from "node:fs";
import { readCertificates, readEndCertificate } from "@/lib/pki/input/read";
import { parseStartDate } from "@/lib/pki/issuing/validity";
import { CHECKED_PURPOSES, type CheckedPurpose } from "@/lib/pki/validation/purpose";
import { validateCertificate } from "@/lib/pki/validation/validate";
import { formatName } from "@/lib/pki/x509/name";
import { keytoolError } from "../io/errors";
import { readSource } from "../io/files";
import { print, warn } from "../io/output";
import type { Invocation } from "../support/invocation";
import { openNamedKeystore, warnIfIntegrityUnchecked } from "../support/keystore-file";
import { keystorePath } from "../support/locations";
import { trustedCacerts, type TrustedCertificate, trustedIn } from "../support/trusted";
import { givenCrls } from "./crl";

async function readAnchors(call: Invocation): Promise<TrustedCertificate[]> {
  const cacerts = await trustedCacerts(call);
  if (call.has("trustcacerts") && !call.has("keystore") && !existsSync(keystorePath(call)))
    return cacerts;
  const { store } = await openNamedKeystore(call, "if-needed");
  warnIfIntegrityUnchecked(store);
  return [...trustedIn(store), ...cacerts];
}

function purposeNamed(word: string | undefined): CheckedPurpose | undefined {
  const purpose = CHECKED_PURPOSES.find((known) => known.toLowerCase() === word?.toLowerCase());
  if (purpose || word === undefined) return purpose;
  throw keytoolError(`-purpose is one of ${CHECKED_PURPOSES.join(", ")}.`);
}

export async function verify(call: Invocation): Promise<number> {
  // An unset shell variable must not turn the check off.
  if (call.get("hostname")?.trim() === "") throw keytoolError("-hostname is empty.");
  const trusted = await readAnchors(call);
  const { end, certificates } = readEndCertificate(readSource(call.get("file")), warn);
  const untrusted = call
    .all("untrusted")
    .flatMap((path) => readCertificates(readSource(path), warn));
  const at = call.get("at");
  const { valid, path, anchored, problems, warnings } = validateCertificate(end, {
    anchors: trusted.map((one) => one.certificate),
    intermediates: [...certificates, ...untrusted],
    crls: call.has("crlfile") ? givenCrls(call) : undefined,
    hostname: call.get("hostname"),
    purpose: purposeNamed(call.get("purpose")),
    at: at === undefined ? undefined : parseStartDate(at),
  });
  const links = path.map(({ subject }, index) => {
    const mark = anchored && index === path.length - 1 ? " (trusted)" : "";
    return `  [${index + 1}] ${formatName(subject)}${mark}`;
  });
  const verdict = `The certificate is ${valid ? "valid" : "NOT valid"}.`;
  print([verdict, ...problems.map(({ message }) => message), "Path:", ...links, ""].join("\n"));
  for (const { message } of warnings) warn(message);
  return valid ? 0 : 1;
}
