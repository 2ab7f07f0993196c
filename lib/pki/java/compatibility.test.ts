/** `whyJavaRefuses`, with Java as the judge. */
import { expect, test } from "vitest";
import { javaVerdicts, oddCertificate, rawExtension } from "@/testing/odd-certificates";
import { missing } from "@/testing/tools";
import * as der from "../asn1/writer";
import { EXTENSIONS } from "../extensions/identifiers";
import { KEY_ALGORITHMS } from "../keys/key-algorithms";
import { parseCertificate } from "../x509/certificate";
import { whyJavaRefuses } from "./compatibility";

const hex = (text: string) => Buffer.from(text, "hex");
const text = (tag: number, value: string) => der.tagged(tag, [Buffer.from(value, "latin1")]);
const key = (name: string, parameters: Buffer | undefined, bits: Buffer) => ({
  spki: der.sequence(
    der.algorithm(KEY_ALGORITHMS[name]?.oid ?? name, parameters),
    der.bitString(bits),
  ),
});
const point = (form: number, length: number) =>
  Buffer.concat([Buffer.of(form), Buffer.alloc(length, 1)]);
const rsa = (bits: number, exponent: bigint) =>
  der.sequence(der.integer((1n << BigInt(bits - 1)) + 1n), der.integer(exponent));
const withExtension = (name: string, value: Buffer, critical = true) => ({
  extensions: [rawExtension(EXTENSIONS[name].oid, value, critical)],
});
const altName = (name: Buffer, critical = true) =>
  withExtension("subjectAltName", der.sequence(name), critical);
const constraint = (name: Buffer) =>
  withExtension("nameConstraints", der.sequence(der.explicit(0, der.sequence(name))));
const range = (length: number) => Array.from({ length }, (_, at) => at + 1);
const P256 = der.oid("1.2.840.10045.3.1.7");
const EMPTY = der.sequence();
const SHA256 = der.algorithm("2.16.840.1.101.3.4.2.1");
const PSS = KEY_ALGORITHMS["RSASSA-PSS"].oid;
const pss = (mask: Buffer, ...more: Buffer[]) =>
  der.sequence(der.explicit(0, SHA256), der.explicit(1, mask), ...more);
const MGF1 = der.algorithm("1.2.840.113549.1.1.8", SHA256);
const numbers = (count: number) => der.sequenceOf(range(count).map((n) => der.integer(n + 20)));

const URIS =
  `http://a.test/ http://a.test./ http://1.2.3.4./ http://a_b.test/ http://a_b.test./ a.test /path
  urn:uuid:1 urn: http:// file:///x http://a.test/% http://a.test/%41 http://a.test/{x} http://a.test/[x]
  http://a.test/?[x] http://[::1]:80/ http://[x]/ http://a.test/#a#b http://u:p@a.test:1/ http://a.test:x/
  spiffe://*.a.test/x ldap:///CN=A,DC=b?c 1a:b http://a.test/\xe9 http://a.test/\\ mailto:a@b.test`.split(
    /\s+/,
  );
const HOSTS = [
  "a.test",
  ".a.test",
  "a.test.",
  "",
  "http://a.test",
  "a_b.test",
  "*.a.test",
  "a..test",
  "1.2.3.4",
];
// prettier-ignore
const VALUES = [
  "", "0500", "3000", "020101", "0201fe", "0101ff", "0400", "030100", "03020780", "030108", "0a0101",
  "30030101ff", "30060101ff020101", "30060101ff040101", "3003020101", "3003800101", "3006800101800101",
  "3003830101", "3003820161", "3003060129", "30053003060129", "300730050601293000", "30023000",
  "30083006060129060129", "30083006060129820161", "3002a000", "3007a0053003820161", "30093007a005a003820161",
  "3006300481020780", "3002a100",
];

const CASES = {
  plain: {},
  "explicit curve": key("EC", numbers(6), point(4, 64)),
  "no curve": key("EC", der.NULL, point(4, 64)),
  "compressed point": key("EC", P256, point(2, 32)),
  "hybrid point": key("EC", P256, point(6, 64)),
  "short point": key("EC", P256, point(4, 62)),
  SM2: key("EC", der.oid("1.2.156.10197.1.301"), point(4, 64)),
  ...Object.fromEntries(
    Object.entries({
      "1.3.132.0": 40,
      "1.2.840.10045.3.0": 20,
      "1.2.840.10045.3.1": 8,
      "1.3.36.3.3.2.8.1.1": 14,
    })
      .flatMap(([arc, count]) => range(count).map((last) => `${arc}.${last}`))
      .flatMap((curve) =>
        [14, 15, 16, 17, 20, 21, 24, 25, 28, 30, 32, 36, 40, 45, 48, 52, 54, 64, 66, 72].map(
          (size) => [
            `curve ${curve} with ${size} bytes`,
            key("EC", der.oid(curve), point(4, size * 2)),
          ],
        ),
      ),
  ),
  ...Object.fromEntries(
    [504, 505, 3072, 3073, 16_384, 16_385].flatMap((bits) =>
      [1n, 3n, 2n ** 64n - 1n, 2n ** 64n + 1n, 2n ** 600n].map((exponent) => [
        `RSA ${bits} with exponent ${exponent}`,
        key("RSA", der.NULL, rsa(bits, exponent)),
      ]),
    ),
  ),
  "damaged RSA": key("RSA", der.NULL, hex("0500")),
  "PSS key": key("RSASSA-PSS", pss(MGF1), rsa(2048, 3n)),
  "PSS key with another mask": key("RSASSA-PSS", pss(SHA256), rsa(2048, 3n)),
  "PSS signature": { signature: der.algorithm(PSS, pss(MGF1)) },
  "PSS signature with another trailer": {
    signature: der.algorithm(PSS, pss(MGF1, der.explicit(3, der.integer(2)))),
  },
  Ed25519: key("Ed25519", undefined, Buffer.alloc(32, 1)),
  "short Ed25519": key("Ed25519", undefined, Buffer.alloc(31, 1)),
  "short Ed448": key("Ed448", undefined, Buffer.alloc(56, 1)),
  "short X448": key("X448", undefined, Buffer.alloc(55, 1)),
  "short X25519": key("X25519", undefined, Buffer.alloc(31, 1)),
  DSA: key("DSA", numbers(3), der.integer(5)),
  "DSA with inherited parameters": key("DSA", undefined, der.integer(5)),
  "DSA with too few parameters": key("DSA", numbers(2), der.integer(5)),
  DH: key("DH", numbers(2), der.integer(5)),
  "DH without parameters": key("DH", undefined, der.integer(5)),
  "unknown algorithm": key("1.2.3.4", undefined, hex("01")),
  "empty issuer": { issuer: EMPTY },
  "empty subject": { subject: EMPTY },
  "empty subject in version 1": { subject: EMPTY, version: 1 },
  "empty subject with names": { subject: EMPTY, ...altName(text(0x82, "a.test"), false) },
  "empty subject with critical names": { subject: EMPTY, ...altName(text(0x82, "a.test")) },
  "subject of one empty RDN": { subject: der.sequence(der.setOf([])) },
  "extensions in version 4": { version: 4, ...altName(text(0x82, "a.test")) },
  "version 4": { version: 4 },
  "extensions in version 1": { version: 1, ...altName(text(0x82, "a.test")) },
  "extensions in version 2": { version: 2, ...altName(text(0x82, "a.test")) },
  "two signature algorithms": { signatureAlgorithm: der.algorithm("1.2.840.10045.4.3.3") },
  "NULL in one signature algorithm": {
    signatureAlgorithm: der.algorithm("1.2.840.10045.4.3.2", der.NULL),
  },
  ...Object.fromEntries(
    ["2001010000Z", "200101000000", "200101000000+0100", "2001010000+0100"].map((date) => [
      date,
      { notBefore: text(0x17, date) },
    ]),
  ),
  "repeated extension": { extensions: [0, 1].map(() => rawExtension("2.5.29.19", EMPTY, false)) },
  "repeated unknown extension": {
    extensions: [0, 1].map(() => rawExtension("1.2.3", EMPTY, false)),
  },
  "repeated damaged extension": {
    extensions: [0, 1].map(() => rawExtension("2.5.29.19", der.NULL, false)),
  },
  "bad URI that is not critical": altName(text(0x86, "a b"), false),
  "URI with a space": altName(text(0x86, "http://a.test/a b")),
  "odd DNS name": altName(text(0x82, "a b_.")),
  "short IP address": altName(text(0x87, "abc")),
  ...Object.fromEntries([
    ...URIS.map((uri) => [`URI ${uri}`, altName(text(0x86, uri))]),
    ...HOSTS.map((host) => [`URI constraint ${host}`, constraint(text(0x86, host))]),
    ...["", "a@", "a@.", "a@b", ".b"].map((mail) => [
      `email constraint ${mail}`,
      constraint(text(0x81, mail)),
    ]),
    ...Object.keys(EXTENSIONS).flatMap((name) =>
      VALUES.map((value) => [`${name} ${value}`, withExtension(name, hex(value))]),
    ),
  ]),
};

test.skipIf(missing("java"))("Java refuses exactly the certificates that it is said to", () => {
  const certificates = Object.values(CASES).map(oddCertificate);
  const verdicts = javaVerdicts(certificates);
  const disagreements = Object.keys(CASES).flatMap((name, at) => {
    const reason = whyJavaRefuses(parseCertificate(certificates[at]));
    return (reason === undefined) === (verdicts[at] === "loads")
      ? []
      : [`${name}: ${verdicts[at]} / ${reason}`];
  });
  expect(disagreements).toEqual([]);
  expect(verdicts.filter((verdict) => verdict !== "loads").length).toBeGreaterThan(100);
});

test("a draft is judged as its certificate will be", () => {
  const certificate = parseCertificate(oddCertificate(CASES["compressed point"]));
  expect(whyJavaRefuses({ ...certificate, der: undefined })).toMatch(
    /^Java cannot read .* compressed/,
  );
});
