import { ECDH, X509Certificate } from "node:crypto";
import { describe, expect, it } from "vitest";
import { issue, javaVerdicts, newKey, writeChain } from "@/testing/issuing";
import { attempt, missing, scratchFolder } from "@/testing/tools";
import { Asn1 } from "../asn1/reader";
import * as der from "../asn1/writer";
import { parseExtensionOptions } from "../extensions/keytool-option";
import { createCertificate } from "../issuing/certificate";
import { parseHostNames, parseSubtrees } from "../issuing/host-names";
import { planCertificate } from "../issuing/pipeline";
import { builtInProfile } from "../issuing/profiles";
import { viewChain } from "../view/certificate-view";
import { parseCertificate } from "../x509/certificate";
import { readName } from "../x509/name";
import { parseName } from "../x509/name-parser";
import { signEnvelope } from "../x509/signer";

const root = await issue("intermediate-ca", "CN=Root");
const leafKey = await newKey();

const ext = (...options) => ({ extensions: parseExtensionOptions(options) });
const subject = (text) => ({ subject: parseName(text) });
/** As a request would bring it, unchecked. */
function rawName(tag: number, text: string) {
  const names = der.sequence(der.tagged(tag, [Buffer.from(text)]));
  return { ...subject("CN=A leaf"), ...ext(`2.5.29.17=${names.toString("hex")}`) };
}

function plan(spec, issuer = root) {
  const usual = {
    profile: builtInProfile("tls-server"),
    key: leafKey.spki,
    names: parseHostNames("a.test"),
  };
  return planCertificate({ ...usual, ...spec }, issuer);
}

const codes = (spec, issuer?) => plan(spec, issuer).findings.map(({ code }) => code);

function compressed(spki: Buffer) {
  const [algorithm, key] = Asn1.parse(spki).children;
  const point = ECDH.convertKey(key.bits(), "prime256v1", undefined, undefined, "compressed");
  return der.sequence(algorithm.bytes, der.bitString(point as Buffer));
}

describe.skipIf(missing("openssl", "java"))("a certificate that a client refuses", () => {
  it("has a finding", async () => {
    const cwd = scratchFolder();
    const authorityWith = (option) => issue("intermediate-ca", "CN=Sub", root, ext(option));
    const nameConstraints = { permitted: parseSubtrees("a.test uri:a.test"), excluded: [] };
    const limited = await issue("intermediate-ca", "CN=Limited", root, { nameConstraints });
    const client = { profile: builtInProfile("tls-client") };
    const cases = [
      { code: undefined, spec: {} },
      { code: "address-as-dns-name", spec: rawName(0x82, "192.0.2.9"), address: "192.0.2.9" },
      { code: "java-cannot-read", spec: { key: compressed(leafKey.spki) } },
      {
        code: "java-cannot-read",
        spec: { ...client, names: parseHostNames("URI:spiffe://a.test/{b}") },
      },
      { code: "unknown-critical-extension", spec: ext("ian:c=dns:ca.test") },
      { code: "unknown-critical-extension", spec: ext("2.5.29.14:c=04020102") },
      { code: "netscape-type", spec: ext("2.16.840.1.113730.1.1=03020780") },
      { code: "empty-extension", spec: ext("2.5.29.15=030100") },
      { code: "malformed-subject", spec: subject("CN=#0c02c328") },
      { code: "malformed-subject", spec: subject("CN=#1a0161") },
      { code: "malformed-subject", spec: subject("CN=#1e0161") },
      { code: "malformed-subject", spec: subject("CN=#020101") },
      { code: "policy-required", spec: {}, issuer: await authorityWith("2.5.29.36:c=3003800100") },
      {
        code: "subject-not-der",
        spec: { subject: readName(Buffer.from("3080310a300806035504031301610000", "hex")) },
      },
      {
        code: "common-name-as-host",
        spec: { ...client, ...subject("CN=9lives"), names: [] },
        issuer: limited,
      },
      {
        code: "common-name-as-address",
        spec: { names: parseHostNames("10.0.0.1") },
        issuer: limited,
      },
      { code: "uri-under-constraints", spec: rawName(0x86, "https://me@a.test/"), issuer: limited },
      { code: "issuer-purposes", spec: {}, issuer: await authorityWith("eku=anyExtendedKeyUsage") },
      { code: "issuer-critical-extension", spec: {}, issuer: await authorityWith("1.2.3:c=0500") },
    ];
    writeChain(cwd, "root.pem", root.chain);
    const judged = [];
    for (const [at, { spec, issuer = root, address }] of cases.entries()) {
      const { draft, findings } = plan(spec, issuer);
      const signed = await signEnvelope(draft.tbs, draft.signatureAlgorithm, issuer.key);
      const file = writeChain(cwd, `${at}.pem`, [parseCertificate(signed), ...issuer.chain]);
      const purpose = spec.profile ? "sslclient" : "sslserver";
      const leaf = writeChain(cwd, "leaf.pem", [parseCertificate(signed)]);
      const verify = [
        "verify",
        "-purpose",
        purpose,
        "-CAfile",
        "root.pem",
        "-untrusted",
        file,
        leaf,
      ];
      const accepted =
        attempt("openssl", verify, { cwd }).status === 0 &&
        (!address || new X509Certificate(signed).checkIP(address) !== undefined);
      judged.push({ file, accepted, found: findings.map(({ code }) => code) });
    }
    const java = javaVerdicts(
      cwd,
      judged.map(({ file }) => file),
    );
    expect(
      judged.map(({ file, accepted, found }) => ({
        usable: accepted && java.includes(`${file}: OK`),
        found,
      })),
    ).toEqual(
      cases.map(({ code }) => ({
        usable: !code,
        found: code ? expect.arrayContaining([code]) : [],
      })),
    );
  });
});

it.each([
  ["CN", 64],
  ["O", 64],
  ["OU", 64],
  ["T", 64],
  ["SERIALNUMBER", 64],
  ["L", 128],
  ["ST", 128],
  ["EMAILADDRESS", 255],
])("finds a %s of more than %i characters, or of none", (keyword, most) => {
  const letter = keyword === "EMAILADDRESS" ? "a" : "𝒜";
  const withLength = (length) => codes(subject(`${keyword}=${letter.repeat(length)}`));
  expect([most, most + 1, 0].map(withLength)).toEqual([[], ["subject-length"], ["subject-length"]]);
});

it.each([
  ["not-a-host-name", rawName(0x82, "-a.test")],
  ["not-a-host-name", rawName(0x82, "192.0.2")],
  ["rare-signature", { signatureAlgorithm: "SHA3-256withECDSA" }],
  ["subject-string-type", subject("O=#1303615f62")],
  ["nothing-to-staple", ext("1.3.6.1.5.5.7.1.24=3003020105")],
  [
    "too-large-for-tls",
    { names: parseHostNames(Array.from({ length: 3000 }, (_, at) => `h${at}.a.test`).join()) },
  ],
  [
    "key-unfit-for-tls",
    {
      profile: builtInProfile("tls-client"),
      key: (await newKey({ algorithm: "EC", curve: "secp256k1" })).spki,
    },
  ],
])("warns of %s", (code, spec) => expect(codes(spec)).toEqual([code]));

it("tells the viewer's reader what it could not check", async () => {
  const [own] = root.chain;
  const damaged = await createCertificate(
    {
      ...own,
      signatureAlgorithm: undefined,
      extensions: [...own.extensions, ...ext("2.5.29.37=0500").extensions],
    },
    root.key,
  );
  const [leaf] = (await issue("tls-server", "CN=a.test", root, { days: 1 })).chain;
  const [below, above] = viewChain([leaf, damaged]);
  expect(below.findings).toMatchObject([{ code: "could-not-check" }]);
  expect(above.findings[0].message).toContain("could not check");
});
