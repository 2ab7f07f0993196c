import { describe, expect, it } from "vitest";
import { issue, newKey } from "@/testing/issuing";
import * as der from "../asn1/writer";
import { parseExtensionOptions } from "../extensions/keytool-option";
import { subjectAltNames, subjectKeyId } from "../extensions/read";
import { rsaPublicKeyInfo } from "../keys/keys";
import { readName } from "../x509/name";
import { parseName } from "../x509/name-parser";
import { signatureAlgorithmFor } from "../x509/signature";
import { parseHostNames, parseSubtrees } from "./host-names";
import { planCertificate, signPlan } from "./pipeline";
import { builtInProfile } from "./profiles";
import { createRequest } from "./request";
import { addDays } from "./validity";

const root = await issue("intermediate-ca", "CN=Corp Root, O=Straße", undefined, { days: 9000 });
const issuing = await issue("intermediate-ca", "CN=Corp Issuing", root, { days: 4000 });
const sibling = await issue("intermediate-ca", "CN=Corp Sibling", root);
const leafKey = await newKey();
const publication = {
  certificateUrl: "http://ca.corp.test/ca.crt",
  crlUrl: "http://ca.corp.test/ca.crl",
};
const issuer = { chain: issuing.chain, publication, otherAuthorities: sibling.chain };

const ext = (...options) => ({ extensions: parseExtensionOptions(options) });
const subject = (text) => ({ subject: parseName(text) });
const kind = (id) => ({ profile: builtInProfile(id) });
const narrowed = (id, more = {}) => ({ profile: { ...builtInProfile(id), id: "own", ...more } });
const startingIn = (days) => ({ notBefore: addDays(new Date(), days) });
const hex = (bytes) => bytes.toString("hex");
const keyIdOption = (keyId) => `2.5.29.14=${hex(der.octetString(keyId))}`;
const applicationPolicy = (oid) =>
  `1.3.6.1.4.1.311.21.10=${hex(der.sequence(der.sequence(der.oid(oid))))}`;

function plan(spec, from: object = issuer) {
  const usual = { ...kind("tls-server"), key: leafKey.spki, names: parseHostNames("a.corp.test") };
  return planCertificate({ ...usual, ...spec }, from);
}

function errors(spec, from?: object) {
  return plan(spec, from)
    .findings.filter(({ severity }) => severity === "error")
    .map(({ code }) => code);
}

/** The errors under a built-in profile, a narrowed profile and a restricted authority. */
const underEachPolicy = (spec) => [
  errors(spec),
  errors({ ...spec, ...narrowed(spec.profile?.kind ?? "tls-server") }),
  errors(spec, { ...issuer, restricted: true }),
];

describe("under every policy", () => {
  it.each([
    ["CRL signing", ext("ku=dig,cRLSign"), "profile-usages"],
    ["certificate signing", ext("ku=dig,keyCertSign"), "signs-without-being-ca"],
    ["a path length", { pathLength: 1 }, "path-length-on-leaf"],
    ["OCSP signing", ext("eku=serverAuth,OCSPSigning"), "profile-purposes"],
    ["any purpose", ext("eku=anyExtendedKeyUsage"), "profile-purposes"],
    ["timestamping", ext("eku:c=timeStamping"), "profile-purposes"],
    ["an enrolment agent", ext("eku=1.3.6.1.4.1.311.20.2.1"), "profile-purposes"],
    ["an application policy", ext(applicationPolicy("1.3.6.1.5.5.7.3.9")), "profile-extensions"],
    ["an empty list of purposes", ext("2.5.29.37=3000"), "empty-extension"],
    ["no usage", ext("2.5.29.15=030100"), "empty-extension"],
    ["no CRL address", ext("2.5.29.31=3000"), "empty-extension"],
    ["another CRL issuer", ext("2.5.29.31=30073005a203860161"), "profile-extensions"],
    [
      "a CRL for some reasons",
      ext("2.5.29.31=300d300ba005a00386016181020308"),
      "profile-extensions",
    ],
    ["OCSP no check", ext("1.3.6.1.5.5.7.48.1.5=0500"), "profile-extensions"],
    ["noRevAvail", ext("2.5.29.56=0500"), "profile-extensions"],
    [
      "a server that OCSP cannot revoke",
      { ...kind("ocsp-signer"), ...ext("eku=OCSPSigning,serverAuth") },
      "profile-extensions",
    ],
    ["a Netscape authority", ext("2.16.840.1.113730.1.1=03020244"), "profile-extensions"],
    ["the old basic constraints", ext("2.5.29.10=300403020780"), "profile-extensions"],
    [
      "two values of cA",
      ext("2.5.29.19=30060101000101ff"),
      /profile-extensions|damaged|profile-ca/,
    ],
    ["a proxy", ext("1.3.6.1.5.5.7.1.14:c=300c300a06082b06010505071501"), "profile-extensions"],
    ["a precertificate", ext("1.3.6.1.4.1.11129.2.4.3:c=0500"), "profile-extensions"],
    ["the issuer's name", subject("CN=Corp Issuing"), "authority-name"],
    ["the root's name, respelt", subject("CN=ｃorp  ROOT, O=STRASSE"), "authority-name"],
    ["another authority's name", subject("CN=corp sibling"), "authority-name"],
    [
      "the issuer's name with an empty part",
      { subject: readName(der.sequence(der.setOf([]), issuing.chain[0].subject.der.subarray(2))) },
      "authority-name",
    ],
    [
      "the issuer's name as an alternative name",
      ext(`2.5.29.17=${hex(der.sequence(der.explicit(4, issuing.chain[0].subject.der)))}`),
      "authority-name",
    ],
    ["a name in pieces", subject("CN=#2c06040161040162"), "malformed-subject"],
    ["the issuer's key", { key: issuing.key.publicKey }, "authority-key"],
    ["another authority's key", { key: sibling.key.publicKey }, "authority-key"],
    [
      "the root's key identifier",
      ext(keyIdOption(subjectKeyId(root.chain[0]))),
      "authority-key-id",
    ],
    ["another issuer's identifier", ext("2.5.29.35=300480020102"), "key-id-replaced"],
    [
      "SHA-1 with a chosen serial",
      { serial: 5n, signatureAlgorithm: "SHA1withECDSA" },
      "forgeable-signature",
    ],
  ])("refuses %s", (_, spec, code) => {
    for (const found of underEachPolicy(spec)) expect(found.join()).toMatch(code);
  });

  it.each([
    ["nothing more", {}],
    ["fewer usages", { ...kind("email"), ...ext("ku=dig") }],
    ["fewer purposes", { ...kind("tls-server-client"), ...ext("eku=clientAuth") }],
    ["an OCSP signer by its own profile", kind("ocsp-signer")],
    ["timestamping by its own profile", kind("timestamping")],
    ["a start of yesterday", startingIn(-1)],
    ["a stronger hash", { signatureAlgorithm: "SHA512withECDSA" }],
    ["must-staple", ext("1.3.6.1.5.5.7.1.24=3003020105")],
  ])("allows %s", (_, spec) => expect(underEachPolicy(spec)).toEqual([[], [], []]));

  it("refuses the serial number of an authority with the same issuer", () => {
    const fromRoot = { chain: root.chain, otherAuthorities: sibling.chain };
    for (const { chain } of [root, sibling]) {
      expect(errors({ serial: chain[0].serial }, fromRoot)).toEqual(["authority-serial"]);
    }
    expect(errors({ serial: root.chain[0].serial })).toEqual([]);
  });

  it("gives its findings with the error", async () => {
    await expect(signPlan(plan(ext("ku=dig,cRLSign")), issuing.key)).rejects.toMatchObject({
      code: "lint-failed",
      findings: [{ code: "profile-usages", severity: "error", citation: 'Profile "TLS server"' }],
    });
  });
});

describe("only a built-in profile on an unrestricted authority", () => {
  it.each([
    ["another usage", ext("KU:critical=digitalSignature,nonRepudiation"), "profile-usages"],
    ["another purpose", ext("eku=serverAuth,clientAuth,1.2.3.4"), "profile-purposes"],
    ["a responder", ext("AIA=ocsp:uri:http://ocsp.example.com"), "profile-extensions"],
    ["another CRL address", ext("crl=uri:http://example.com/a.crl"), "profile-extensions"],
    ["a private extension", ext("1.3.6.1.4.1.99999.1=0c:02:68:69"), "profile-extensions"],
    ["a policy", { policies: ["2.23.140.1.1"] }, "profile-extensions"],
    ["an issuer's name", ext("ian=dns:bank.test"), "profile-extensions"],
    ["a Windows account", ext("1.3.6.1.4.1.311.25.2=3000"), "profile-extensions"],
    ["a Windows template", ext("1.3.6.1.4.1.311.20.2=1e020041"), "profile-extensions"],
    ["an application policy", ext(applicationPolicy("1.3.6.1.5.5.7.3.2")), "profile-extensions"],
    ["a Netscape type", ext("2.16.840.1.113730.1.1=030206c0"), "profile-extensions"],
    ["a key identifier", ext("2.5.29.14=04020102"), "profile-extensions"],
    ["a serial number", { serial: 7n }, "profile-serial"],
    ["a start last month", startingIn(-30), "profile-validity"],
    ["SHA-1", { signatureAlgorithm: "SHA1withECDSA" }, "profile-signature"],
  ])("allows %s", (_, spec, code) => expect(underEachPolicy(spec)).toEqual([[], [code], [code]]));

  it("warns when the authority's CRL address is left out", () => {
    const codes = (urls) => plan(ext(`crl=${urls}`)).findings.map(({ code }) => code);
    expect(codes("uri:http://example.com/a.crl")).toEqual(["crl-address-replaced"]);
    expect(codes(`uri:http://example.com/a.crl,uri:${publication.crlUrl}`)).toEqual([]);
  });
});

it("counts a profile's longest validity from now", () => {
  const month = narrowed("tls-server", { maxDays: 30 });
  expect(errors({ ...month, ...startingIn(10), days: 19 })).toEqual([]);
  expect(errors({ ...month, ...startingIn(30), days: 30 })).toEqual(["profile-validity"]);
});

it("refuses hand-encoded values that clients take for an invalid certificate", () => {
  expect(errors(ext("2.5.29.32=300c300406022a03300406022a03"))).toEqual(["repeated-policy"]);
  const negative = { ...kind("intermediate-ca"), ...ext("2.5.29.19:c=30060101ff0201ff") };
  expect(errors(negative, { chain: root.chain })).toEqual(["negative-path-length"]);
});

describe("allowed names", () => {
  const allowedNames = "corp.test, xn--b-eha.test, 10.0.0.0/8, @corp.test";
  const server = narrowed("tls-server", { allowedNames });

  it.each([
    "CN=Vault",
    "CN=LOCALHOST.",
    "CN=9lives",
    "CN=_ldap",
    "CN=*",
    "CN=*corp.test",
    "CN=Bank.Test.",
    'CN=" bank.test "',
    "CN=bank。test",
    "CN=bänk.test",
    "CN=bank.test/.corp.test",
    "CN=https://bank.test:8443/",
    "CN=a.corp.test bank.test",
    "CN=192.0.2.7",
    "CN=192.0.2.7:443",
    "CN=3221225991",
    "CN=2001:db8::1",
    "CN=[2001:db8::1]",
    "CN=ceo@bank.test",
    'CN="The Boss <ceo@bank.test>"',
    "CN=a.corp.test, CN=Vault",
    "CN=Vault + CN=a.corp.test",
    "CN=#1e0a005600610075006c0074",
    "CN=a.corp.test, EMAILADDRESS=ceo@bank.test",
    "CN=a.corp.test, EMAILADDRESS=ceo@bank.test@corp.test",
    "CN=a.corp.test, UID=ceo@bank.test",
    "CN=a.corp.test, 0.9.2342.19200300.100.1.3=ceo@bank.test",
    "CN=a.corp.test, 1.2.840.113549.1.9.2=router.bank.test",
    "CN=a.corp.test, DC=bank, DC=test",
  ])("refuse %s", (name) =>
    expect(errors({ ...server, ...subject(name) })).toEqual(["profile-names"]),
  );

  it.each([
    "CN=A.Corp.Test.",
    "CN=*.corp.test",
    "CN=www.bü.test",
    "CN=10.1.2.3",
    "CN=ops@corp.test",
    'CN=Web server v1.2, OU=R.D., O="Corp, Inc.", L=St. Gallen, C=CH',
    "CN=a.corp.test, UID=alice, O=corp.test, DC=corp, DC=test",
    "CN=a.corp.test, UID=alice.smith, OU=R&D.Europe, O=Example.com, L=St.Gallen",
  ])("allow %s", (name) => expect(errors({ ...server, ...subject(name) })).toEqual([]));

  it("take a client's one-word name for a name, not a host", () => {
    expect(errors({ ...narrowed("tls-client", { allowedNames }), ...subject("CN=alice") })).toEqual(
      [],
    );
  });

  it("refuse a Windows user principal name", () => {
    const upn = Buffer.concat([
      der.oid("1.3.6.1.4.1.311.20.2.3"),
      der.explicit(0, der.tagged(0x0c, [Buffer.from("admin@corp.test")])),
    ]);
    const names = ext(`2.5.29.17=${hex(der.sequence(der.explicit(0, upn)))}`);
    expect(errors({ ...server, ...names })).toEqual(["profile-names"]);
  });
});

describe("a common name that clients fall back on", async () => {
  const nameConstraints = { permitted: parseSubtrees("corp.test 10.0.0.0/8"), excluded: [] };
  const limited = await issue("intermediate-ca", "CN=Limited", root, { nameConstraints });

  it("becomes an alternative name in any letter case", () => {
    const { draft } = plan({ names: [], ...subject("CN=Vault") });
    expect(subjectAltNames(draft)).toMatchObject([{ type: "dns", value: "vault" }]);
  });

  it.each([
    ["CN=Vault", "10.0.0.1"],
    ["CN=192.0.2.7", "a.corp.test"],
  ])("is held to name constraints: %s beside %s", (name, names) => {
    expect(errors({ ...subject(name), names: parseHostNames(names) }, limited)).toEqual([
      "common-name-constraints",
    ]);
  });
});

describe("a check that cannot finish", () => {
  it("refuses a request whose key is too large to verify", async () => {
    const request = await createRequest(subject("CN=a.corp.test"), leafKey);
    const spki = rsaPublicKeyInfo(
      der.sequence(der.integer(2n ** 16_385n - 1n), der.integer(65_537)),
    );
    const key = { ...request, spki, signatureAlgorithm: signatureAlgorithmFor(leafKey.spki) };
    expect(errors({ key })).toEqual(["could-not-check"]);
  });

  it("refuses under an issuer whose purposes cannot be read", () => {
    const [own] = root.chain;
    const damaged = {
      ...own,
      extensions: [...own.extensions, ...ext("2.5.29.37=0500").extensions],
    };
    expect(errors({}, { chain: [damaged] })).toEqual(["could-not-check"]);
  });
});

describe("key identifiers", () => {
  const keyIdIn = (spec, from?: object) => hex(subjectKeyId(plan(spec, from).draft));
  const authority = { ...kind("intermediate-ca"), names: [] };
  const requestWith = (option, key = leafKey) =>
    createRequest({ ...subject("CN=Other CA"), ...ext(option) }, key);

  it("obeys one that was typed", () => {
    expect(keyIdIn(ext("2.5.29.14=04020102"))).toBe("0102");
  });

  it("takes an authority's from its request", async () => {
    expect(keyIdIn({ ...authority, key: await requestWith("2.5.29.14=04020304") }, root)).toBe(
      "0304",
    );
  });

  it("keeps that of a known authority that is cross-signed", async () => {
    const other = await issue(
      "intermediate-ca",
      "CN=Other CA",
      undefined,
      ext("2.5.29.14=04020506"),
    );
    const key = await requestWith("2.5.29.14=04020304", other.key);
    const from = { chain: root.chain, otherAuthorities: other.chain };
    expect(keyIdIn({ ...authority, key }, from)).toBe("0506");
  });

  it("says so when it replaces one that was honoured", async () => {
    const key = await requestWith("2.5.29.14=04020304");
    const { findings } = plan({
      key,
      extensions: parseExtensionOptions(["honored=all"], key.extensions),
    });
    expect(findings).toMatchObject([{ code: "key-id-replaced", severity: "warning" }]);
  });
});
