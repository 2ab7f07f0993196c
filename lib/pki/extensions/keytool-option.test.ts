import { describe, expect, it } from "vitest";
import { attempt, keytool, missing, scratchFolder } from "@/testing/tools";
import { withoutKeyIds } from "../issuing/key-identifiers";
import { parseRequest } from "../objects/request";
import { parseCertificate } from "../x509/certificate";
import { parseName } from "../x509/name-parser";
import { describeExtensions } from "./describe";
import { parseExtensionOptions } from "./keytool-option";

const byOid = (extensions) => extensions.toSorted((a, b) => a.oid.localeCompare(b.oid));
const words = (options, requested) =>
  describeExtensions(parseExtensionOptions(options, requested)).map(
    ({ name, critical, lines }) => `${name}${critical ? "!" : ""}: ${lines.join("; ")}`,
  );

describe.skipIf(missing("keytool"))("-ext and -dname give the bytes that keytool gives", () => {
  const store = [
    "-keystore",
    "store.jks",
    "-storetype",
    "jks",
    "-storepass",
    "changeit",
    "-keypass",
    "changeit",
  ];
  const cwd = scratchFolder();

  it("for every named extension, abbreviation and kind of name", () => {
    keytool(["-genkeypair", "-keyalg", "EC", "-dname", "CN=a", ...store], { cwd });
    const cases = [
      [
        "cn=Jack, ou=Java\\, Product Development, o=Oracle, s=California, c=US",
        "bc:c",
        "ku:critical=dS,cRLS,kCS,kE,kA,dE,nR,eO",
        "eku=sA,clientAuth,1.2.3.4,OCSP",
      ],
      [
        'CN="a, \\"b\\" + c"; O=Zürich 認証局 + OU=x, EMAIL=a@b.test, DC=test',
        "BasicConstraints=3",
        "KU=contentCommitment,decipherOnly",
        "san=dns:*.A.test,ip:::1,IP:10.0.0.1,email:a@b.test,uri:https://a.test/x?y=z,oid:1.2.3",
      ],
      [
        "OID.1.2.3=#0c0141, 2.5.4.3=caf\\C3\\A9, UID=u, SERIALNUMBER=1, STREET=s, T=t",
        "bc=ca:false",
        "ian=e:a@b.test",
        "aia=ocsp:uri:http://a.test,cI:uri:http://b.test",
        "sia=caR:dns:a.test,1.2.3:ip:1.1.1.1",
      ],
      [
        "CN=a  b ,O= c\\ , L=",
        "b=ca:true,pathlen:0",
        "1.2.3.4:c=01:02:0A",
        "1.2.3.5",
        "crl=uri:http://a.test/c.crl",
        "ku=dig",
        "2.5.29.15=03020106",
      ],
    ];
    for (const [dname, ...options] of cases) {
      const pem = keytool(
        ["-certreq", "-dname", dname, ...options.flatMap((option) => ["-ext", option]), ...store],
        { cwd },
      );
      const request = parseRequest(Buffer.from(pem.replace(/-----.*-----/g, ""), "base64"));
      expect(parseName(dname).der.toString("hex")).toBe(request.subject.der.toString("hex"));
      expect(byOid(parseExtensionOptions(options))).toEqual(
        byOid(withoutKeyIds(request.extensions)),
      );
    }
  });
});

describe("-ext", () => {
  const requested = parseExtensionOptions(["bc:c", "ku=dig", "san=dns:a.test"]);

  it.each([
    [[], []],
    [["honored=san,eku"], ["Subject alternative names: DNS: a.test"]],
    [["honored=all,-BC,-san,KU:critical"], ["Key usage!: Digital signature"]],
    [["ku=keyA", "honored=2.5.29.15"], ["Key usage: Key agreement"]],
    [
      ["honored=bc:non-critical"],
      ["Basic constraints: Certificate authority; Any number of authorities below it"],
    ],
  ])("honours %j", (options, expected) => expect(words(options, requested)).toEqual(expected));

  it.each([
    ["s=dns:a", "ambiguous"],
    ["ku=key", "ambiguous"],
    ["nope=1", "not an extension's name"],
    ["san", "needs a value"],
    ["san=a.test", "has no type"],
    ["san=dns:10.0.0.1", "is an IP address"],
    ["san=ip:10.0.0", "not an IP address"],
    ["bc=ca:maybe", "not a basic constraint"],
    ["bc=pathlen:x", "whole number"],
    ["1.2.3=abc", "odd number"],
    ["aia:c=ocsp:uri:http://a", "cannot be marked critical"],
    ["sia=ocsp:uri:http://a", "not an access method"],
  ])("explains what is wrong with %s", (option, message) =>
    expect(() => parseExtensionOptions([option])).toThrow(message),
  );
});

describe("extensions in words", () => {
  it("shows unknown and damaged ones as hex, and hostile text visibly", () => {
    expect(
      describeExtensions(
        parseExtensionOptions(["1.2.3=0aff", "2.5.29.19=0500", "2.5.29.17=30058203610062"]),
      ),
    ).toMatchObject([
      { name: "1.2.3", state: "unknown", lines: ["0A:FF"] },
      { name: "Basic constraints", state: "damaged", lines: ["05:00"] },
      { state: "decoded", lines: ["DNS: a\\u{0000}b"] },
    ]);
  });

  it.skipIf(missing("openssl"))("decodes what OpenSSL writes", () => {
    const expected = {
      "nameConstraints=permitted;IP:10.0.0.0/255.0.0.0,excluded;DNS:a.test": [
        "Permitted IP: 10.0.0.0/8",
        "Excluded DNS: a.test",
      ],
      "subjectAltName=otherName:1.3.6.1.4.1.311.20.2.3;UTF8:a@b,IP:2001:db8::1": [
        "Other name: UPN=a@b",
        "IP: 2001:db8::1",
      ],
      "certificatePolicies=2.23.140.1.2.1": ["Domain validated (2.23.140.1.2.1)"],
      "policyConstraints=requireExplicitPolicy:2": [
        "A policy is required after 2 more in the chain",
      ],
      "policyMappings=1.2.3:1.2.4": ["1.2.3 counts as 1.2.4"],
      "crlDistributionPoints=URI:http://a.test/c": ["URI: http://a.test/c"],
      "authorityInfoAccess=OCSP;URI:http://o.test": ["OCSP responder: http://o.test"],
      "tlsfeature=status_request": ["The server must staple an OCSP response"],
      "nsCertType=server,objsign": ["TLS server", "Object signing"],
    };
    const additions = Object.keys(expected).flatMap((line) => ["-addext", line]);
    const { bytes } = attempt(
      "openssl",
      [
        "req",
        "-x509",
        "-newkey",
        "ed25519",
        "-nodes",
        "-keyout",
        "key",
        "-subj",
        "/CN=a",
        "-outform",
        "der",
        ...additions,
      ],
      { cwd: scratchFolder() },
    );
    expect(
      describeExtensions(parseCertificate(bytes).extensions).map(({ lines }) => lines),
    ).toEqual(expect.arrayContaining(Object.values(expected)));
  });
});

it.each(["san=uri:", "ian=URI:", "crl=uri:", "aia=caIssuers:uri:"])(
  "keeps the commas of an LDAP URL in %s",
  (start) => {
    const url = "ldap:///CN=Corp%20CA,DC=corp,DC=test?cACertificate;binary";
    const [{ value }] = parseExtensionOptions([`${start}${url},${start.slice(4)}http://a.test/`]);
    const uriOf = (text) => Buffer.concat([Buffer.of(0x86, text.length), Buffer.from(text)]);
    expect([url, "http://a.test/"].map((text) => value.includes(uriOf(text)))).toEqual([
      true,
      true,
    ]);
  },
);
