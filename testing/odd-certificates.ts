/** Certificates with any field in any shape, for readers that do not check signatures. */
import { generateKeyPairSync } from "node:crypto";
import * as der from "../lib/pki/asn1/writer";
import { parseName } from "../lib/pki/x509/name-parser";
import { javaProgram } from "./java";
import { run } from "./tools";

export const EC_KEY = generateKeyPairSync("ec", { namedCurve: "P-256" }).publicKey.export({
  type: "spki",
  format: "der",
});
const ECDSA = der.algorithm("1.2.840.10045.4.3.2");

export const rawExtension = (oid: string, value: Buffer, critical = true) =>
  der.sequence(der.oid(oid), critical ? der.boolean(true) : undefined, der.octetString(value));

export function oddCertificate({
  version = 3,
  signature = ECDSA,
  signatureAlgorithm = signature,
  issuer = parseName("CN=Issuer").der,
  notBefore = der.time(new Date("2020-01-01")),
  subject = parseName("CN=Subject").der,
  spki = EC_KEY,
  extensions = [],
}: {
  version?: number;
  signature?: Buffer;
  signatureAlgorithm?: Buffer;
  issuer?: Buffer;
  notBefore?: Buffer;
  subject?: Buffer;
  spki?: Buffer;
  extensions?: Buffer[];
} = {}) {
  const tbs = der.sequence(
    version === 1 ? undefined : der.explicit(0, der.integer(version - 1)),
    der.integer(1),
    signature,
    issuer,
    der.sequence(notBefore, der.time(new Date("2040-01-01"))),
    subject,
    spki,
    extensions.length > 0 ? der.explicit(3, der.sequenceOf(extensions)) : undefined,
  );
  return der.sequence(tbs, signatureAlgorithm, der.bitString(Buffer.alloc(8, 1)));
}

/** For each certificate, "loads" or Java's exception. */
export function javaVerdicts(certificates: Buffer[]) {
  const input = certificates.map((one) => one.toString("base64")).join("\n");
  return run("java", javaProgram("LoadsCertificate"), { input }).trim().split("\n");
}
