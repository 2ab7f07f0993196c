/** The certificates that a command may take on trust. */
import { existsSync } from "node:fs";
import { closedPartCount } from "@/lib/keystore/codecs";
import { certificatesOf, type Keystore } from "@/lib/keystore/core/model";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { readCertificates } from "@/lib/pki/input/read";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { shortName } from "@/lib/pki/x509/name";
import { readFile } from "../io/files";
import type { Invocation } from "./invocation";
import {
  chosenFormat,
  isVisibleToJava,
  openKeystoreAt,
  openKeystoreBytes,
  storePasswordOption,
} from "./keystore-file";
import { findCacerts, keystorePath } from "./locations";

export interface TrustedCertificate {
  readonly alias: string;
  readonly certificate: Certificate;
  readonly source: "keystore" | "cacerts";
}

/** As in Java, that includes the certificate of each of the keystore's own keys. */
export function trustedIn(
  store: Keystore,
  source: TrustedCertificate["source"] = "keystore",
): TrustedCertificate[] {
  return store.entries.filter(isVisibleToJava).flatMap((entry) => {
    const [der] = certificatesOf(entry);
    const certificate = der && unlessDamaged(() => parseCertificate(der));
    return certificate ? [{ alias: entry.alias, certificate, source }] : [];
  });
}

/** With `-trustcacerts`: Java's truststore or, where there is no Java, Node's bundled roots. */
export async function trustedCacerts(call: Invocation): Promise<TrustedCertificate[]> {
  if (!call.has("trustcacerts")) return [];
  const path = call.get("cacerts") || findCacerts(call);
  if (path) {
    const bytes = readFile(path);
    const store = await openKeystoreBytes(bytes, call.get("cacertspass"));
    const encrypted = closedPartCount(store) > 0;
    return trustedIn(encrypted ? await openKeystoreBytes(bytes, "changeit") : store, "cacerts");
  }
  const { rootCertificates } = await import("node:tls");
  return readCertificates(rootCertificates.join("\n")).map((certificate) => ({
    alias: shortName(certificate.subject),
    certificate,
    source: "cacerts",
  }));
}

/** For commands that work without a keystore too, and so never ask for its password. */
export async function trustedWithoutAsking(call: Invocation): Promise<TrustedCertificate[]> {
  chosenFormat(call);
  const [path, password] = [keystorePath(call), storePasswordOption(call)];
  const cacerts = await trustedCacerts(call);
  if (!call.has("keystore") && !existsSync(path)) return cacerts;
  const store =
    password === undefined
      ? await openKeystoreBytes(readFile(path), undefined)
      : (await openKeystoreAt(path, password, "required")).store;
  return [...trustedIn(store), ...cacerts];
}

export function findTrusted(
  trusted: readonly TrustedCertificate[],
  der: Buffer,
): TrustedCertificate | undefined {
  return trusted.find(({ certificate }) => certificate.der.equals(der));
}
