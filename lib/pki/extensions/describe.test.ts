import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { makeCertificate } from "@/testing/openssl-pki";
import { RARE_EXTENSIONS } from "@/testing/rare-extensions";
import { missing } from "@/testing/tools";
import { lintCertificate } from "../lint/lint";
import type { Certificate } from "../x509/certificate";
import { describeExtension, describeExtensions } from "./describe";

const EXPECTED = {
  "Qualified certificate statements": [
    "EU qualified certificate (0.4.0.1862.1.1)",
    "Limit on transactions (0.4.0.1862.1.2)",
    "  50,000 EUR",
    "Limit on transactions (0.4.0.1862.1.2)",
    "  3,000,000,000 in ISO 4217 currency 978",
    "Retention of records (0.4.0.1862.1.3)",
    "  10 years after the certificate expires",
    "Key held in a qualified device (0.4.0.1862.1.4)",
    "Disclosure statements (0.4.0.1862.1.5)",
    "  https://ca.test/pds.pdf (en)",
    "Type of qualified certificate (0.4.0.1862.1.6)",
    "  For website authentication",
    "Qualified under the law of (0.4.0.1862.1.7)",
    "  CH",
    "Payment service provider under PSD2 (0.4.0.19495.2)",
    "  Role: Payment initiation (PSP_PI)",
    "  Supervised by Example Supervisor (XX-ES)",
    "Follows RFC 3739 (1.3.6.1.5.5.7.11.2)",
    "  Legal person (0.4.0.194121.1.2)",
    "  Registered by URI: https://register.test",
  ],
  Logotypes: [
    "Community logo",
    "  Described in another file",
    "  Address: http://ca.test/logos.ltd",
    "  SHA-256: 01:02",
    "Issuer's logo",
    "  Image: image/png, 120 × 60 pixels",
    "  Address: http://ca.test/logo.png",
    "  SHA-256: 01:02",
    "Subject's logo",
    "  Image: image/svg+xml",
    "  Embedded in the certificate, 34 characters",
    "  SHA-256: 01:02",
    "Loyalty logo",
    "  Sound: audio/mpeg",
    "  Address: http://ca.test/logo.mp3",
    "  SHA-256: 01:02",
  ],
  "Biometric information": ["Picture", "  SHA-256: 03:04", "  Address: http://ca.test/face"],
  "Legal entity identifier (LEI)": ["5493001KJTIIGC8Y1R12"],
  "Role in the legal entity": ["CEO"],
  "Android key attestation": [
    "Attested in a trusted execution environment, version 300",
    "Key held in StrongBox, version 300",
    "Challenge: 61:62",
    "Enforced by hardware",
    "  Purposes: sign, verify",
    "  Algorithm: EC",
    "  Curve: P-256",
    "  The user need not authenticate",
    "  Boot: verified",
    "  Bootloader: locked",
    "  Boot key: 07:08",
    "  Android version: 14.0.0",
    "  Vendor patch level: 2024-01-05",
    "  Model: Phone",
    "  Other: BF:87:67:03:02:01:01",
    "Enforced by software",
    "  Created: 2023-11-14 22:13:20 UTC",
    "  App: test.example.app, version 7",
    "  App's signer, SHA-256: 05:06",
  ],
  "Adobe timestamp server": ["http://time.test", "Requires authentication"],
  "Adobe revocation archiving": ["Signatures should include revocation information"],
  "Microsoft application policies": ["TLS server (1.3.6.1.5.5.7.3.1)"],
  "S/MIME capabilities": ["AES-256-CBC"],
  "Entrust version": ["V8.1", "Key update allowed"],
  "Attribute authority controls": [
    "Authorities below it: at most 1",
    "Permitted: 2.5.4.72",
    "Other attributes are permitted",
  ],
  "Telephone numbers": [
    "Service provider code 123A",
    "10 numbers from 12025550100",
    "Number 12025550199",
  ],
  "JWT claim constraints": ["Must include: attest", "attest must be one of: A"],
  "Netscape policy address": ["http://ca.test/policy"],
  "Domain's owner": ["O=Example Ltd"],
  "Domain's relationships": [
    "Beneficiary and owner: 80",
    "Beneficiary and technical operator: 40",
    "Owner and technical operator: none",
  ],
  "Business activity": ["Software: Programming", "Code 1.2.62 of codes.test"],
  "GDPR assessment": [
    "Compliant",
    "Assessed by audit.test",
    "Reference: 1.2.7",
    "Published at https://audit.test/7",
    "Data is stored in FR",
  ],
  "Insured value": ["50,000 EUR"],
  Ratings: ["5 stars: 50", "4 stars: 4", "3 stars: 3", "2 stars: 2", "1 star: 1"],
};

const fromHex = (oid: string, hex: string, critical = false) => ({
  oid,
  critical,
  value: Buffer.from(hex, "hex"),
});

describe.skipIf(missing("openssl"))("rare extensions that OpenSSL wrote", () => {
  let certificate: Certificate;
  beforeAll(() => {
    ({ certificate } = makeCertificate("rare.test", { extensions: RARE_EXTENSIONS }));
  });

  it.each(Object.entries(EXPECTED))("%s", (label, lines) => {
    const found = describeExtensions(certificate.extensions).find(({ name }) => name === label);
    expect(found).toMatchObject({ state: "decoded", lines });
  });

  it("survive mutation", { timeout: 0 }, () => {
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
    fc.assert(
      fc.property(fc.constantFrom(...certificate.extensions), edits, (extension, changes) => {
        const value = Buffer.from(extension.value);
        for (const [place, byte] of changes) value[place % value.length] = byte;
        const text = describeExtension({ ...extension, value }).lines.join("");
        expect(text).not.toMatch(/[\p{Cc}\p{Cf}]|undefined|NaN|\[object/u);
      }),
      { seed: 7, numRuns: Number(process.env.MUTATION_CASES ?? 3000) },
    );
  });

  it("are still unknown to lint, as they are to most clients", () => {
    const damagedLogotypes = fromHex("1.3.6.1.5.5.7.1.12", "0500", true);
    const findings = lintCertificate({ ...certificate, extensions: [damagedLogotypes] }, []);
    const codes = findings.map(({ code }) => code);
    expect(codes).toContain("unknown-critical-extension");
    expect(codes).not.toContain("damaged-extension");
  });
});

it("reads a legal entity identifier in its older form, with the role inside", () => {
  const { lines } = describeExtension(fromHex("1.3.6.1.4.1.52266.1", "300a130141a005130343454f"));
  expect(lines).toEqual(["A", "Role: CEO"]);
});

it("shows one damaged qualified statement in hex, beside the others", () => {
  const statements = "3017300b060604008e4601060101ff3008060604008e460101";
  expect(describeExtension(fromHex("1.3.6.1.5.5.7.1.3", statements)).lines).toEqual([
    "Type of qualified certificate (0.4.0.1862.1.6)",
    "  Cannot be decoded: 01:01:FF",
    "EU qualified certificate (0.4.0.1862.1.1)",
  ]);
});

it.each(["130141", "13ff41"])("hides a challenge password among extensions: %s", (hex) => {
  const { lines } = describeExtension(fromHex("1.2.840.113549.1.9.7", hex));
  expect(lines).toEqual(["Present. Its value is not shown"]);
});
