import { beforeAll, describe, expect, it } from "vitest";
import { zipOf } from "@/testing/archives";
import { sample, scratchFile } from "@/testing/keystores";
import { CA, LOCALHOST, makeCertificate } from "@/testing/openssl-pki";
import { attempt, missing, openssl } from "@/testing/tools";
import { Asn1 } from "../asn1/reader";
import * as der from "../asn1/writer";
import { toPem } from "../base/pem";
import { PURPOSES } from "../extensions/identifiers";
import { selectTrustable } from "../objects/trust-settings";
import { validateCertificate } from "../validation/validate";
import { readCertificates } from "./read";

const percent = (bytes) => bytes.toString("hex").replace(/../g, "%$&");
const octal = (bytes) =>
  `MULTILINE_OCTAL\n${[...bytes].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("")}\nEND`;

describe.skipIf(missing("openssl"))("a bundle's trust settings", () => {
  let root, leaf;
  beforeAll(() => {
    root = makeCertificate("Listed Root", { extensions: CA });
    leaf = makeCertificate("localhost", { issuer: root, extensions: LOCALHOST });
  });

  const withOpenssl = (options) =>
    openssl(["x509", "-in", root.file, "-trustout", ...options.split(" ")]);
  const p11Kit = (attributes) =>
    `[p11-kit-object-v1]\nlabel: "Listed Root"\nclass: certificate\n${attributes}\n${root.pem}\n`;
  const p11KitExtension = (oid, value) =>
    `[p11-kit-object-v1]\nclass: x-certificate-extension\nobject-id: ${oid}\nvalue: "${percent(der.sequence(der.oid(oid), der.octetString(value)))}"\n${toPem("PUBLIC KEY", root.certificate.spki)}\n${p11Kit("trusted: true")}`;
  const purposes = (name) => der.sequence(der.oid(PURPOSES[name].oid));
  const certdata = (level, more = "") => `BEGINDATA
CKA_CLASS CK_OBJECT_CLASS CKO_CERTIFICATE
CKA_VALUE ${octal(root.der)}
${more}
CKA_CLASS CK_OBJECT_CLASS CKO_NSS_TRUST
CKA_ISSUER ${octal(root.certificate.issuer.der)}
CKA_SERIAL_NUMBER ${octal(der.integer(root.certificate.serial))}
CKA_TRUST_SERVER_AUTH CK_TRUST CKT_NSS_${level}
CKA_TRUST_EMAIL_PROTECTION CK_TRUST CKT_NSS_TRUSTED_DELEGATOR
`;

  /** Whether the root may go into a keystore, and whether it anchors a server's certificate. */
  function verdicts(bundle) {
    const anchors = readCertificates(bundle);
    const { trustable } = selectTrustable([...anchors, ...readCertificates(sample("root.pem"))]);
    const { valid } = validateCertificate(leaf.certificate, { anchors, purpose: "serverAuth" });
    return [trustable.length > 1, valid];
  }

  it.each([
    [true, "-addtrust serverAuth"],
    [true, "-addtrust anyExtendedKeyUsage"],
    [true, "-addreject emailProtection"],
    [true, "-setalias name"],
    [false, "-addreject anyExtendedKeyUsage"],
    [false, "-addreject serverAuth"],
    [false, "-addtrust serverAuth -addreject serverAuth"],
    [false, "-addtrust emailProtection"],
  ])("give %s for %s, as in OpenSSL", (trusted, options) => {
    const bundle = withOpenssl(options);
    const judge = ["verify", "-purpose", "sslserver", "-trusted", scratchFile(bundle), leaf.file];
    expect([attempt("openssl", judge).status === 0, ...verdicts(bundle)]).toEqual([
      trusted,
      trusted,
      trusted,
    ]);
  });

  it.each([
    [true, "a p11-kit anchor", () => p11Kit('trusted: true\nnss-server-distrust-after: "%00"')],
    [false, "p11-kit's distrust", () => p11Kit("trusted: true\nx-distrusted: true")],
    [false, "p11-kit's neutrality", () => p11Kit("trusted: false")],
    [
      false,
      "a p11-kit cut-off",
      () => p11Kit('trusted: true\nnss-server-distrust-after: "200101000000Z"'),
    ],
    [
      true,
      "p11-kit's trust for servers",
      () => p11KitExtension("2.5.29.37", purposes("serverAuth")),
    ],
    [
      false,
      "p11-kit's trust for mail",
      () => p11KitExtension("2.5.29.37", purposes("emailProtection")),
    ],
    [
      false,
      "p11-kit's rejection",
      () => p11KitExtension("1.3.6.1.4.1.3319.6.10.1", purposes("serverAuth")),
    ],
    [
      false,
      "p11-kit's distrust by serial number",
      () =>
        `${p11Kit("trusted: true")}[p11-kit-object-v1]\nclass: certificate\nx-distrusted: true\nissuer: "${percent(root.certificate.issuer.der)}"\nserial-number: "${percent(der.integer(root.certificate.serial))}"\n`,
    ],
    [
      false,
      "p11-kit's distrust in JSON",
      () => JSON.stringify({ roots: p11Kit("x-distrusted: true") }),
    ],
    [
      true,
      "an NSS anchor",
      () => certdata("TRUSTED_DELEGATOR", "CKA_NSS_SERVER_DISTRUST_AFTER CK_BBOOL CK_FALSE"),
    ],
    [false, "NSS's distrust", () => certdata("NOT_TRUSTED")],
    [false, "NSS's trust for mail", () => certdata("MUST_VERIFY_TRUST")],
    [
      false,
      "an NSS cut-off",
      () =>
        certdata(
          "TRUSTED_DELEGATOR",
          `CKA_NSS_SERVER_DISTRUST_AFTER ${octal(Buffer.from("200101000000Z"))}`,
        ),
    ],
    [
      false,
      "a plain copy beside a rejection",
      () => withOpenssl("-addreject serverAuth") + root.pem,
    ],
    [
      false,
      "a rejection in another file of a ZIP",
      () => zipOf({ "a.pem": root.pem, "b.pem": withOpenssl("-addreject serverAuth") }),
    ],
    [
      false,
      "a rejection in DER",
      () => Buffer.from(withOpenssl("-addreject serverAuth").replace(/-----.*/g, ""), "base64"),
    ],
  ])("give %s for %s", (trusted, _, bundle) => {
    expect(verdicts(bundle())).toEqual([trusted, trusted]);
  });

  it("that a keystore cannot hold are pointed out, and still bind a root given as a file", () => {
    const permitted = der.tagged(0xa0, [der.sequence(der.tagged(0x82, [Buffer.from("a.test")]))]);
    const bundle = p11KitExtension("2.5.29.30", der.sequence(permitted));
    expect(verdicts(bundle)).toEqual([true, false]);
    expect(selectTrustable(readCertificates(bundle)).caveats).toEqual([
      expect.stringContaining('"Listed Root"'),
    ]);
  });

  it("that are damaged are never taken for absent", () => {
    const bytes = Buffer.from(
      withOpenssl("-addreject serverAuth").replace(/-----.*/g, ""),
      "base64",
    );
    const cut = bytes.subarray(0, Asn1.parsePrefix(bytes).bytes.length + 5);
    expect(() => readCertificates(toPem("TRUSTED CERTIFICATE", cut))).toThrow("damaged");
  });
});
