/** What the library does to real values, and so why some are read and written by our own code. */
import { AsnConvert } from "@peculiar/asn1-schema";
import * as x509 from "@peculiar/asn1-x509";
import { describe, expect, it } from "vitest";
import { makeCertificate } from "@/testing/openssl-pki";
import { missing } from "@/testing/tools";
import { Asn1 } from "../asn1/reader";
import * as der from "../asn1/writer";
import { LIMITS } from "../base/limits";
import * as build from "./build";
import { DecodingBudget } from "./decoding-budget";
import { describeExtension, describeExtensions } from "./describe";
import { generalName, parseSubtree } from "./general-name-parser";
import { ACCESS_METHODS, type ExtensionName } from "./identifiers";
import { findExtension, nameConstraints, subjectAltNames } from "./read";

const throughLibrary = (value: Buffer, schema: new () => object) =>
  Buffer.from(AsnConvert.serialize(AsnConvert.parse(value, schema)));
const described = (name: ExtensionName, hex: string) =>
  describeExtension(build.extension(name, Buffer.from(hex, "hex")));

function byOpenssl(name: ExtensionName, configuration: string) {
  const { certificate } = makeCertificate("test", { extensions: configuration });
  return { certificate, value: findExtension(certificate, name)?.value as Buffer };
}

describe.skipIf(missing("openssl"))("names stay with our own code, because the library", () => {
  it("refuses an EDI party name", () => {
    const { certificate, value } = byOpenssl(
      "subjectAltName",
      "subjectAltName=ASN1:SEQUENCE:names\n[names]\na=IMPLICIT:5,SEQUENCE:edi\n[edi]\nparty=EXPLICIT:1,UTF8:Acme",
    );
    expect(() => throughLibrary(value, x509.SubjectAlternativeName)).toThrow();
    expect(build.encodeGeneralNames(subjectAltNames(certificate))).toEqual(value);
  });

  it("changes the mask of an address range", () => {
    const { certificate, value } = byOpenssl(
      "nameConstraints",
      "nameConstraints=permitted;IP:10.0.0.0/255.0.255.0",
    );
    expect(throughLibrary(value, x509.NameConstraints)).not.toEqual(value);
    expect(nameConstraints(certificate)?.permitted[0]?.value).toBe("10.0.0.0/255.0.255.0");
  });

  it("changes names that it is given as text", () => {
    const { value } = byOpenssl("subjectAltName", "subjectAltName=IP:::ffff:1.2.3.4");
    const name = new x509.GeneralName({ iPAddress: "::ffff:1.2.3.4" });
    expect(Buffer.from(AsnConvert.serialize(new x509.GeneralNames([name])))).not.toEqual(value);
    expect(build.encodeGeneralNames([generalName("ip", "::ffff:1.2.3.4")])).toEqual(value);
  });
});

describe.skipIf(missing("openssl"))("the library writes what OpenSSL writes", () => {
  const uuid = "2.25.329800735698586629295641978511506172918";
  const mapped = generalName("ip", "::ffff:1.2.3.4");
  const address = generalName("uri", "http://ca.test/a.crl");
  const subtrees = ["a.test", "10.0.0.0/8", "::ffff:1.2.3.0/120", "::/0"].map(parseSubtree);
  it.each<[ExtensionName, string, Buffer]>([
    [
      "extendedKeyUsage",
      `extendedKeyUsage=${uuid},2.999.1`,
      build.encodePurposes([uuid, "2.999.1"]),
    ],
    [
      "authorityInfoAccess",
      "authorityInfoAccess=OCSP;IP:::ffff:1.2.3.4",
      build.encodeInfoAccess([{ method: ACCESS_METHODS.ocsp.oid, location: mapped }]),
    ],
    [
      "crlDistributionPoints",
      "crlDistributionPoints=point\n[point]\nfullname=URI:http://ca.test/a.crl,IP:::ffff:1.2.3.4",
      build.encodeDistributionPoint([address, mapped]),
    ],
    [
      "nameConstraints",
      "nameConstraints=permitted;DNS:a.test,permitted;IP:10.0.0.0/255.0.0.0," +
        "excluded;IP:::ffff:1.2.3.0/ffff:ffff:ffff:ffff:ffff:ffff:ffff:ff00,excluded;IP:::/::",
      build.encodeNameConstraints({ permitted: subtrees.slice(0, 2), excluded: subtrees.slice(2) }),
    ],
    [
      "crlNumber",
      `2.5.29.20=ASN1:INTEGER:${2n ** 159n - 1n}`,
      build.encodeCrlNumber(2n ** 159n - 1n),
    ],
    ["crlNumber", "2.5.29.20=ASN1:INTEGER:128", build.encodeCrlNumber(128n)],
    ["reasonCode", "2.5.29.21=ASN1:ENUMERATED:4", build.encodeReasonCode("superseded")],
  ])("%s", (name, configuration, ours) => {
    expect(ours).toEqual(byOpenssl(name, configuration).value);
  });
});

describe("damage that the library lets through is still refused", () => {
  it.each<[string, ExtensionName, string]>([
    ["stray bytes", "policyConstraints", "30038001000000"],
    ["a tag in place of SEQUENCE", "policyConstraints", "a803800105"],
    ["an OID in a list of numbers", "tlsFeature", "300306012a"],
    ["an unfinished OID", "certificatePolicies", "3006300406022a80"],
    ["a distribution point that is no name", "crlDistributionPoints", "30093007a005a0030c0161"],
    [
      "a wrong tag in a directory name",
      "freshestCrl",
      "30163014a012a010a40e300ca00a30080603550403130141",
    ],
    ["the 45th of a month", "invalidityDate", "180f32303230303134353030303030305a"],
    ["half a timestamp", "signedTimestamps", "0406000400020000"],
  ])("%s", (_, name, hex) => {
    expect(described(name, hex).state).toBe("damaged");
  });
});

describe("what the published schemas refuse is still read", () => {
  it.each<[string, ExtensionName, string, string[]]>([
    [
      "a template without a minor version",
      "microsoftTemplate",
      "300606012a020164",
      ["1.2", "Major version 100"],
    ],
    ["a comment in UTF-8", "netscapeComment", "0c02c3a9", ["é"]],
    [
      "a notice as a PrintableString",
      "certificatePolicies",
      "3018301606012a3011300f06082b060105050702023003130141",
      ["1.2", "Notice: A"],
    ],
    ["an empty list of qualifiers", "certificatePolicies", "3007300506012a3000", ["1.2"]],
    [
      "a default that is written out",
      "issuingDistributionPoint",
      "30068101008401ff",
      ["Also covers other issuers"],
    ],
  ])("%s", (_, name, hex, lines) => {
    expect(described(name, hex).lines).toEqual(lines);
  });
});

describe("large extensions", () => {
  const policies = (count: number) =>
    build.extension(
      "certificatePolicies",
      der.sequenceOf(Array(count).fill(der.sequence(der.oid("1.2.3")))),
    );

  it("are decoded past the library's own limit of 10,000 values", () => {
    expect(describeExtension(policies(6000)).lines).toHaveLength(6000);
  });

  it("are shown in hex past ours, and do not hide the others", () => {
    const states = describeExtensions([policies(LIMITS.decodedValues), policies(1)]);
    expect(states.map(({ state }) => state)).toEqual(["too-large", "decoded"]);
  });

  it("share one budget", () => {
    const budget = new DecodingBudget();
    const value = Asn1.parse(policies(LIMITS.decodedValues / 5).value);
    expect([budget.trySpend(value), budget.trySpend(value)]).toEqual([true, false]);
  });
});
